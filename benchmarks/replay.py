"""Time, memory and archive size of replaying one year and ten, and the quick commands on those."""

import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks.processes import DAEMON, Cost, cost_of
from benchmarks.stations import QIQIHAR

_TRACKER = '[trackers.array]\nrole = "pv"\naxes = 2'


def _write_csv(path: Path, years: int) -> Path:
    """Qiqihar's 2024, and the same again for the years before it."""
    readings = QIQIHAR.readings()
    table = pd.DataFrame(dict(readings.values)).astype("Int64")
    stamps = pd.to_datetime(readings.times, unit="ms").strftime("%Y-%m-%dT%H:%M:%SZ")
    text = table.set_index(pd.Index(stamps)).to_csv(header=False)
    common_year = "".join(line for line in text.splitlines(True) if "-02-29" not in line)
    with path.open("w") as file:
        file.write(f"time,{','.join(table)}\n")
        for year in range(2025 - years, 2025):
            source = common_year if year % 4 else text
            file.write(source.replace("2024-", f"{year}-").replace("2025-", f"{year + 1}-"))
    return path


def _replay(folder: Path, years: int) -> tuple[Path, Cost]:
    folder.mkdir()
    config = QIQIHAR.write(folder, _TRACKER)
    return config, cost_of(*DAEMON, "replay", _write_csv(folder / "data.csv", years), "-c", config)


def main() -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        _, year = _replay(folder / "year", 1)
        plain = cost_of(
            *(sys.executable, "-m", "benchmarks.plain_script"),
            *(folder / "year" / "data.csv", folder / "plain.sqlite", *QIQIHAR.site),
        )
        config, decade = _replay(folder / "decade", 10)
        size = sum(path.stat().st_size for path in (folder / "year" / "data").iterdir()) / 1e6
        quick = {
            command: median(cost_of(*DAEMON, command, *rest).seconds for _ in range(7))
            for command, *rest in (("--help",), ("status", "-c", config), ("alerts", "-c", config))
        }
    print("| Measure | Result |\n|---|---|")
    print(f"| The plain script, one year | {plain.seconds:.1f} s, {plain.megabytes:.0f} MB |")
    print(
        f"| `replay`, one year | {year.seconds:.1f} s ({year.seconds / plain.seconds:.2f} × the "
        f"script), {year.megabytes:.0f} MB |"
    )
    print(
        f"| `replay`, ten years | {decade.seconds:.0f} s ({decade.seconds / year.seconds:.1f} × "
        f"one year), {decade.megabytes:.0f} MB |"
    )
    print(f"| Archive of that year | {size:.1f} MB, {size / 3:.1f} MB per channel |")
    for command, seconds in quick.items():
        print(f"| `{command}`, ten-year archive | {seconds:.2f} s |")


if __name__ == "__main__":
    main()
