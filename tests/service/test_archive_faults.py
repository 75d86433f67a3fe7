"""A disk that fills, an archive that is damaged, and other programs that use it."""

import asyncio
import sqlite3
import threading
import time
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

from station_daemon.archive import lock
from station_daemon.archive.archive import FILE_NAME, Archive
from station_daemon.archive.damage import kept_aside
from station_daemon.archive.database import DamagedArchiveError
from station_daemon.archive.layouts import RAW
from station_daemon.archive.soundness import check_chunks, check_pages
from station_daemon.minutes.statistics import minutes_of
from station_daemon.runtime.store import Store
from station_daemon.service import disk, waiting
from station_daemon.service.sink import ArchiveSink
from station_daemon.service.waiting import Stamped, WaitingSamples
from station_daemon.times import DAY
from station_drivers.readings import Readings
from tests.support.forwarding import NOON, next_minute, read, table
from tests.support.live import (
    alerts_of,
    live,
    open_alerts,
    polled_station,
    raw_minutes,
)
from tests.support.polling import until
from tests.support.receivers import HttpReceiver
from tests.support.stations import replay, rows

NOISE = np.random.default_rng(1).uniform(0, 900, 2 * DAY)
HISTORY = range(NOON + 1 - len(NOISE), NOON + 1)


@pytest.fixture(autouse=True)
def brisk(monkeypatch):
    monkeypatch.setattr(disk, "RETRY_SECONDS", 0.02)
    monkeypatch.setattr(disk, "_LOOK_SECONDS", 0.02)


def history_kept(station):
    stored = read(station, lambda archive: archive.series.read(RAW, "ghi", HISTORY))["mean"]
    assert np.all((stored == NOISE) | np.isnan(stored))
    return np.mean(stored == NOISE)


async def test_free_space_that_hovers_at_the_limit_raises_one_alert(station, clock, monkeypatch):
    looks = []

    def usage(_):
        looks.append(None)
        return SimpleNamespace(total=32e9, free=free * 1e6)

    free = 900
    monkeypatch.setattr(disk, "shutil", SimpleNamespace(disk_usage=usage))
    async with live(station, clock) as daemon:
        for free, is_open in ((199, True), (201, True), (199, True), (260, False)):
            looks.clear()
            await until(lambda: len(looks) > 1)
            await daemon.minutes()
            assert bool(open_alerts(station, "disk")) == is_open, free
    assert len(alerts_of(station, "disk")) == 1


async def test_a_full_archive_loses_no_minute_and_acknowledges_nothing(station, clock):
    def limit(pages):
        return lambda archive: archive.db.execute(f"PRAGMA max_page_count = {pages}")

    def fill_every_page(archive):
        archive.state.set("filler", "x" * 5000)

    async with live(station, clock) as daemon:
        runtime = daemon.runtime
        await runtime.store.write(limit(1))
        backlog = asyncio.create_task(
            ArchiveSink(runtime, "logger").store([rows(HISTORY[0], ghi=NOISE)])
        )
        runtime.store.write_later(fill_every_page)
        for _ in range(3):
            await daemon.polls()
            clock.close_minute()
        await until(lambda: runtime.troubles.get(("archive", "writing")))
        assert not backlog.done()
        assert not raw_minutes(station)
        runtime.store._later.insert(0, limit(10**6))
        await backlog
        await daemon.minutes()
        await until(lambda: alerts_of(station, "archive") and not open_alerts(station, "archive"))
    assert raw_minutes(station).items() >= {1: 1, 2: 2, 3: 3, 4: 4}.items()
    assert (history_kept(station), len(alerts_of(station, "archive"))) == (1, 1)
    read(station, lambda archive: check_pages(archive.db))


def test_waiting_samples_are_thinned_out_before_any_minute_is_dropped(monkeypatch):
    monkeypatch.setattr(waiting, "_MOST_VALUES", 2000)
    monkeypatch.setattr(waiting, "_ROWS_A_PIECE", 50)
    samples = WaitingSamples()

    def wait_for(minutes):
        for second in range(60 * minutes.start, 60 * minutes.stop, 10):
            samples.add(Stamped(Readings.at(second + 5, {"ghi": 1.0}), 0))
        samples.put_back(samples.take())
        samples.put_back(kept := samples.take())
        return minutes_of(np.concatenate([piece.readings.times for piece in kept]))

    kept = wait_for(range(500))
    assert (len(kept) <= 1000, set(kept)) == (True, set(range(1, 501)))
    assert samples.dropped == 3000 - len(kept)
    kept = wait_for(range(500, 1500))
    assert (len(kept) <= 1000, kept.max()) == (True, 1500)


def overwrite(path, place, length):
    with path.open("r+b") as file:
        file.seek(place)
        file.write(b"\xa5" * length)


def a_page_of_chunks(path):
    """Where in the file one of them begins."""
    with closing(sqlite3.connect(path)) as db:
        (data,) = db.execute("SELECT data FROM chunks ORDER BY hour LIMIT 1 OFFSET 100").fetchone()
    return path.read_bytes().index(data[:200]) // 4096 * 4096


@pytest.mark.parametrize(("harm", "least_kept"), [("header", 0), ("page", 0.7), ("tail", 0.1)])
async def test_a_damaged_archive_is_kept_aside_and_measuring_goes_on(
    station, clock, harm, least_kept
):
    replay(station, rows(HISTORY[0], ghi=NOISE))
    path = station.data_dir / FILE_NAME
    if harm == "tail":
        path.write_bytes(path.read_bytes()[: -3 * 4096])
    else:
        overwrite(path, 0 if harm == "header" else a_page_of_chunks(path), 4096)
    damaged = path.read_bytes()
    async with live(station, clock) as daemon:
        (folder,) = await until(lambda: kept_aside(station.data_dir))
        await daemon.minutes(2)
        (alert,) = await until(lambda: open_alerts(station, "archive"))
        assert str(folder) in alert.message
        assert (folder / FILE_NAME).read_bytes() == damaged
        folder.rename(station.folder / "for the workshop")
        await until(lambda: not open_alerts(station, "archive"))
    assert raw_minutes(station).items() >= {1: 1, 2: 2}.items()
    assert history_kept(station) >= least_kept
    assert not alerts_of(station, "daemon_fault")
    read(station, lambda archive: (check_pages(archive.db), check_chunks(archive.db)))


@pytest.mark.parametrize("finder", ["read", "write"])
async def test_damage_found_while_running_costs_only_its_hour(station, clock, finder):
    replay(station, rows(HISTORY[0], ghi=NOISE))
    async with live(station, clock) as daemon:
        await daemon.minutes()
        with Archive.for_writing(station.data_dir) as other:
            other.db.execute("UPDATE chunks SET data = x'00' WHERE hour = ?", (HISTORY[99] // 60,))
        work = getattr(daemon.runtime.store, finder)
        found = await work(lambda archive: archive.series.read(RAW, "ghi", HISTORY))
        await daemon.minutes()
    assert np.isnan(found["mean"]).sum() == 60
    assert raw_minutes(station).items() >= {1: 1, 2: 2}.items()
    assert len(kept_aside(station.data_dir)) == 1


async def test_a_disk_that_spoils_every_archive_is_not_filled_with_them(tmp_path):
    def spoiled(_):
        raise DamagedArchiveError("spoiled")

    store = Store(tmp_path)
    with pytest.raises(sqlite3.OperationalError, match="one new archive after another"):
        await store.write(spoiled)
    await store.close()
    assert len(kept_aside(tmp_path)) == 3


def test_a_writer_that_waits_goes_before_one_that_begins_again(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "_TURN_SECONDS", 60)
    waits = threading.Event()

    def write():
        daemon.db.set_trace_callback(lambda sql: sql.startswith("BEGIN") and waits.set())
        with daemon.transaction():
            daemon.frontier = NOON

    with Archive.for_writing(tmp_path) as replaying, Archive.for_writing(tmp_path) as daemon:
        thread = threading.Thread(target=write)
        with replaying.transaction():
            thread.start()
            assert waits.wait(60)
            time.sleep(0.05)  # By now SQLite looks only now and then, and would miss the gap.
        with replaying.transaction():
            seen = replaying.frontier
        thread.join()
    assert seen == NOON


async def test_a_writer_that_never_pauses_lets_each_minute_through(station, clock):
    """As a long replay: it begins again the instant it has committed."""
    done, turns = threading.Event(), []

    def write_on():
        with Archive.for_writing(station.data_dir) as archive:
            while not done.is_set():
                with archive.transaction():
                    turns.append(archive.frontier)
                    time.sleep(0.05)

    async with live(station, clock) as daemon:
        writer = asyncio.create_task(asyncio.to_thread(write_on))
        try:
            await until(lambda: turns)
            await daemon.minutes(2)
        finally:
            done.set()
            await writer
        assert raw_minutes(station) == {1: 1, 2: 2}
    assert not alerts_of(station, "archive")


async def test_polled_data_costs_one_commit_a_minute(tmp_path, clock, influxdb, broker):
    """With every task running. A commit is counted by its mark in SQLite's write-ahead log."""

    def commits():
        log = (station.data_dir / f"{FILE_NAME}-wal").read_bytes()
        frames = [log[start : start + 24] for start in range(32, len(log), 24 + 4096)]
        return sum(any(frame[4:8]) for frame in frames if frame[8:16] == log[16:24])

    with HttpReceiver() as hook:
        tables = (
            table("influxdb", url=influxdb.url, database="solar")
            + table("publish", port=broker.port)
            + table("alerts", notify=[hook.url], digest=True)
            + table("trackers.array", role="pv", axes=2)
            + table("trackers.array.control", driver="mqtt", port=broker.port, topic="array")
        )
        with polled_station(tmp_path, clock, tables) as station:
            async with live(station, clock) as daemon:
                await daemon.minutes(4)
                before = commits()
                for _ in range(5):
                    await daemon.polls()
                    await next_minute(daemon.runtime)
                    query = f"SELECT raw FROM minute WHERE time = {clock.minute() * 60}s"
                    await until(lambda query=query: influxdb.query(query))
                assert 5 <= commits() - before <= 6
