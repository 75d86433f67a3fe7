"""How long the status page takes with ten years in the archive."""

import asyncio
import gzip
import time
from datetime import timedelta
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from station_daemon.archive.archive import FILE_NAME, Archive
from station_daemon.config.station import Station
from station_daemon.demo.history import HISTORY_DAYS, fill_history, write_station
from station_daemon.minutes.days import solar_day
from station_daemon.times import DAY, HOUR, moment_of, parse_minute
from tests.support.page import chromium, get, new_page, served

_NOW = parse_minute("2025-06-21T12:00", "now")
_COPIES = 131
"""Of the demo's four weeks, which with them make over ten years."""
_RUNS = 7


def main() -> None:
    with TemporaryDirectory() as folder:
        station = write_station(Path(folder), _NOW * 60)
        fill_history(station, _NOW * 60)
        with Archive.for_writing(station.data_dir) as archive, archive.transaction():
            _repeat_backwards(station, archive)
            years = len(archive.extent()) / DAY / 365.25
        megabytes = (station.data_dir / FILE_NAME).stat().st_size / 1e6
        print(f"{years:.1f} years of {len(station.channels)} channels, {megabytes:.0f} MB.\n")
        asyncio.run(_measure(station))


def _repeat_backwards(station: Station, archive: Archive) -> None:
    """Copy stored hours, daily results and alerts into the past, which is quicker than a replay."""
    results, alerts = archive.daily.read(), archive.alerts.read()
    first_hour = (_NOW - HISTORY_DAYS * DAY) // HOUR
    archive.db.execute(
        "CREATE TEMP TABLE weeks AS SELECT * FROM chunks WHERE hour > ?", (first_hour,)
    )
    for days in range(HISTORY_DAYS, HISTORY_DAYS * _COPIES + 1, HISTORY_DAYS):
        archive.db.execute(
            "INSERT OR REPLACE INTO chunks SELECT series, hour - ?, data FROM weeks", (days * 24,)
        )
        for day in {result.day for result in results}:
            past = solar_day(station.site, day - timedelta(days))
            own = (result for result in results if result.day == day)
            archive.daily.replace(
                past.date, [result._replace(day=past.date, minute=past.due) for result in own]
            )
        moved = (alert._replace(opened=alert.opened - days * DAY) for alert in alerts)
        archive.alerts.replace([], [alert._replace(closed=alert.opened + DAY) for alert in moved])


async def _measure(station: Station) -> None:
    past = [moment_of(_NOW - (1 + 521 * run) * DAY).date() for run in range(_RUNS)]
    requests = {
        "The page, today": [""] * _RUNS,
        "The page, a past day": [f"?day={day}" for day in past],
        "The page, a past week": [f"?day={day}&view=week" for day in past],
        "`/api/minutes`, a past day": [f"api/minutes?day={day}" for day in past],
        "`/api/status`": ["api/status"] * _RUNS,
    }
    print("| Request | Answer, median | Slowest | Loaded in Chromium, slowest | Sent |")
    print("|---|--:|--:|--:|--:|")
    async with served(station, _NOW) as runtime, chromium() as browser:
        page, complaints = await new_page(browser)
        for name, paths in requests.items():
            answers, loads = [], []
            for path in paths:
                start = time.perf_counter()
                status, _, text = await get(runtime, path)
                answers.append(time.perf_counter() - start)
                assert status == 200 and "has no data" not in text, path
                if not path.startswith("api"):
                    start = time.perf_counter()
                    await page.goto(runtime.page_url + path)
                    await page.evaluate("new Promise(requestAnimationFrame)")
                    loads.append(time.perf_counter() - start)
            print(
                f"| {name} | {1000 * median(answers):.0f} ms | {1000 * max(answers):.0f} ms "
                f"| {f'{1000 * max(loads):.0f} ms' if loads else ''} "
                f"| {len(gzip.compress(text.encode())) / 1000:.0f} kB |"
            )
        assert not complaints, complaints


if __name__ == "__main__":
    main()
