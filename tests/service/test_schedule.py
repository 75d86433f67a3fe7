"""The daily checks, retention, the heartbeat and the watchdog of a running daemon."""

import asyncio
import socket
from datetime import UTC, date, timedelta

import pytest
from aiohttp import web
from aiohttp.test_utils import RawTestServer
from apscheduler.triggers.cron import CronTrigger

from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RAW
from station_daemon.archive.retention import remove_old
from station_daemon.minutes.days import solar_day
from station_daemon.service import daily_jobs, systemd, upkeep
from station_daemon.service.daemon import running
from station_daemon.service.sink import ArchiveSink
from station_daemon.times import DAY, moment_of
from tests.support.forwarding import NOON, read, table
from tests.support.live import NO_WEB, SteppedClock, live, raw_minutes
from tests.support.polling import until
from tests.support.stations import THREE_COMPONENTS, clear_rows, make_station, replay, rows

TODAY = date(2025, 6, 21)


@pytest.fixture
def station(tmp_path):
    return make_station(tmp_path, THREE_COMPONENTS + NO_WEB)


def days_checked(station):
    return {(each.day - TODAY).days for each in read(station, lambda it: it.daily.read())}


def test_the_schedule_fires_just_after_a_day_falls_due(station):
    due = moment_of(solar_day(station.site, TODAY).due)
    assert daily_jobs._TRIGGER.get_next_fire_time(None, due) - due == timedelta(seconds=5)


@pytest.mark.parametrize("by", ["the schedule", "catching up"])
async def test_a_day_is_checked_when_it_falls_due(station, monkeypatch, by):
    """Each must do it alone. The scheduler keeps real time, so it is made to fire each second."""
    times = {"second": "*"} if by == "the schedule" else {"year": 9999}
    monkeypatch.setattr(daily_jobs, "_TRIGGER", CronTrigger(**times, timezone=UTC))
    monkeypatch.setattr(daily_jobs, "_OVERDUE_SECONDS", 3600)
    day = solar_day(station.site, TODAY)
    replay(station, clear_rows(station, range(day.period.start, day.due - 1)))
    async with live(station, SteppedClock(day.due - 1)) as daemon:
        assert not days_checked(station)
        daemon.clock.close_minute()
        if by == "catching up":
            await daemon.commit()
            assert not days_checked(station)
            daemon.clock.jump(3600)
        await until(lambda: days_checked(station) == {0})


async def test_days_that_were_missed_or_arrive_late_are_checked_at_once(station):
    start = solar_day(station.site, TODAY - timedelta(3)).period.start
    replay(station, clear_rows(station, range(start, NOON - 3 * DAY)))
    assert not days_checked(station)
    async with live(station, SteppedClock()) as daemon:
        await until(lambda: days_checked(station) == {-3})
        backlog = clear_rows(station, range(NOON - 3 * DAY, NOON))
        await ArchiveSink(daemon.runtime, "logger").store([backlog])
        await until(lambda: days_checked(station) == {-3, -2, -1})


def test_retention_stops_short_of_what_waits(station):
    with Archive.for_writing(station.data_dir) as archive:
        for age in (100, 80, 60, 10):
            row = RAW.empty(1)
            row["mean"] = age
            archive.series.write(RAW, "ghi", NOON - age * DAY, row)
        archive.frontier = NOON
        for queue in (archive.unsent_minutes, archive.underived):
            queue.add([NOON - 80 * DAY])
            remove_old(archive, 31)
            assert list(raw_minutes(station, "ghi").values()) == [80, 60, 10]
            queue.discard(range(NOON - 80 * DAY, NOON))
        remove_old(archive, 31)
    assert list(raw_minutes(station, "ghi").values()) == [10]


async def test_old_minutes_go_only_once_influxdb_has_them(tmp_path, influxdb):
    tables = table("influxdb", url=influxdb.url, database="solar") + table("service", keep_days=31)
    station = make_station(tmp_path, THREE_COMPONENTS + NO_WEB + tables)
    with Archive.for_writing(station.data_dir) as archive:
        row = RAW.empty(1)
        row["mean"], row["count"], row["span"] = 40, 1, 1
        archive.series.write(RAW, "ghi", NOON - 40 * DAY, row)
        archive.unsent_minutes.add([NOON - 40 * DAY])
    replay(station, rows(NOON, ghi=[0]))
    influxdb.stop()
    async with live(station, SteppedClock()) as daemon:
        await upkeep._look_after(daemon.runtime)
        assert list(raw_minutes(station, "ghi").values()) == [40, 0]
    influxdb.start()
    async with live(station, SteppedClock()) as daemon:
        await until(lambda: not read(station, lambda it: it.unsent_minutes.count(range(NOON - 60))))
    async with live(station, SteppedClock()):
        await until(lambda: list(raw_minutes(station, "ghi").values()) == [0])


async def test_a_clock_that_leaps_ahead_makes_nothing_old(tmp_path, influxdb):
    tables = table("influxdb", url=influxdb.url, database="solar") + table("service", keep_days=31)
    station = make_station(tmp_path, THREE_COMPONENTS + NO_WEB + tables)
    replay(station, rows(NOON, ghi=[5]))
    async with live(station, SteppedClock()):
        pass
    async with live(station, SteppedClock(NOON + 400 * DAY)) as daemon:
        await daemon.runtime.store.write(lambda archive: archive.db.execute("DELETE FROM queues"))
        await upkeep._look_after(daemon.runtime)
    assert raw_minutes(station, "ghi") == {0: 5}


async def test_the_heartbeat_stops_while_a_loop_hangs(tmp_path):
    calls = []

    async def answer(request):
        calls.append(request.path)
        return web.Response()

    async with RawTestServer(answer) as monitor:
        service = table(
            "service", heartbeat_url=str(monitor.make_url("/ping")), heartbeat_minutes=1e-4
        )
        async with live(
            make_station(tmp_path, THREE_COMPONENTS + NO_WEB + service), SteppedClock()
        ) as daemon:
            await until(lambda: calls.count("/ping") > 1)
            daemon.runtime.health.beats["hung"] = float("-inf")
            before = len(calls)
            await asyncio.sleep(0.1)
            assert len(calls) <= before + 1
            daemon.runtime.health.beat("hung")
            await until(lambda: len(calls) > before + 1)


async def test_the_watchdog_is_fed_only_while_every_loop_turns(station, monkeypatch, tmp_path):
    name = f"station-daemon-test-{hash(tmp_path)}"
    monkeypatch.setenv("NOTIFY_SOCKET", f"@{name}")
    monkeypatch.setenv("WATCHDOG_USEC", "30000")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(f"\0{name}")
        manager.setblocking(False)

        async def heard():
            return (await asyncio.get_running_loop().sock_recv(manager, 999)).decode()

        async with running(station, SteppedClock()) as runtime:
            runtime.health.beats["source hung"] = float("-inf")
            task = asyncio.create_task(systemd.run(runtime))
            assert await heard() == "STATUS=Stalled: source hung"
            await asyncio.sleep(0.05)
            runtime.health.beat("source hung")
            assert [await heard(), await heard()] == [
                "STATUS=0 of 1 sources giving data",
                "WATCHDOG=1",
            ]
            task.cancel()
