"""The machine's clock is wrong. The polled sensor reads the true minute, so every row tells."""

from pathlib import Path

import pytest

from station_daemon.archive import held
from station_daemon.archive.layouts import RESULT, SKY
from station_daemon.service.sink import ArchiveSink
from station_daemon.times import DAY, iso
from tests.support.forwarding import NOON, feed, read, table
from tests.support.live import (
    NO_WEB,
    SteppedClock,
    alerts_of,
    aside,
    live,
    open_alerts,
    polled_station,
    raw_minutes,
)
from tests.support.polling import until
from tests.support.process import DaemonProcess, wait_for
from tests.support.stations import SITE, channel, cli, make_station, replay, rows

HOURS, YEARS = 3600, 365 * 86400
UNSET = -NOON * 60


def true_minutes(*minutes):
    return {minute: minute for minute in minutes}


def frontier(station):
    return read(station, lambda archive: archive.frontier) - NOON


@pytest.mark.parametrize("error", [UNSET, -3 * HOURS])
async def test_samples_taken_before_the_clock_is_set_get_their_true_time(station, clock, error):
    replay(station, rows(NOON - 1, ghi=[1, 2]))
    clock.error = error
    async with live(station, clock) as daemon:
        await daemon.minutes(2)
        await feed(daemon.runtime, NOON + 2, ghi=500)
        await until(lambda: open_alerts(station, "system_clock"))
        assert (raw_minutes(station), frontier(station)) == ({}, 0)
        await daemon.step(0)
        await daemon.minutes(1)
    assert raw_minutes(station).items() >= true_minutes(1, 2, 3).items()
    assert raw_minutes(station, "ghi") == {-1: 1, 0: 2, 2: 500}
    assert not aside(station)
    (alert,) = alerts_of(station, "system_clock")
    assert NOON <= alert.opened < alert.closed <= NOON + 3
    assert not alerts_of(station, "future_stamps")


async def test_a_clock_that_is_set_soon_after_boot_raises_no_alert(station, clock):
    clock.error = UNSET
    async with live(station, clock) as daemon:
        await daemon.polls()
        await daemon.step(0)
        await daemon.minutes(1)
    assert set(raw_minutes(station)) <= {1, 2}
    assert not read(station, lambda archive: archive.alerts.read())


@pytest.mark.parametrize("rebooted", [False, True])
async def test_held_samples_outlive_the_process(station, clock, monkeypatch, rebooted):
    clock.error = UNSET
    async with live(station, clock) as daemon:
        await daemon.minutes(2)
    if rebooted:
        monkeypatch.setattr(held, "_boot_id", lambda: "another")
    clock.error = 0
    async with live(station, clock):
        stored = raw_minutes(station)
    if rebooted:
        assert not stored
        assert cli("readmit", "clock", "--shift", NOON, station=station).status == 0
        stored = raw_minutes(station)
    assert stored.items() >= true_minutes(1, 2).items()
    assert not aside(station)


async def test_a_step_back_that_is_undone_costs_nothing(station, clock):
    async with live(station, clock) as daemon:
        await daemon.minutes(2)
        await daemon.step(-HOURS)
        await daemon.minutes(2)
        assert raw_minutes(station) == true_minutes(1, 2)
        await daemon.step(0)
        assert raw_minutes(station).items() >= true_minutes(1, 2, 3, 4).items()


async def test_minutes_that_come_twice_are_not_overwritten(station, clock):
    async with live(station, clock) as daemon:
        await daemon.minutes(3)
        await daemon.step(-120)
        await daemon.minutes(3)
        assert raw_minutes(station) == true_minutes(1, 2, 3) | {4: 6}
    assert aside(station).keys() == {"clock"}
    assert not open_alerts(station, "system_clock")


@pytest.mark.parametrize(
    ("error", "minutes", "believed"),
    [(2 * HOURS, 2, True), (10 * YEARS, 2, False), (10 * YEARS, 7, True)],
)
async def test_a_step_forward_that_is_undone_leaves_nothing_in_the_future(
    station, clock, error, minutes, believed
):
    async with live(station, clock) as daemon:
        await daemon.minutes(1)
        await daemon.step(error)
        await daemon.minutes(minutes)
        assert (frontier(station) > 100) == believed
        await daemon.step(0)
        await daemon.minutes(1)
        last = minutes + 2
        assert raw_minutes(station) == true_minutes(*range(1, last + 1))
        assert frontier(station) == last
        derived = read(station, lambda archive: archive.extent((RESULT, SKY)))
        assert derived == range(NOON, NOON + last + 1)
        results = read(station, lambda archive: archive.series.read(RESULT, "polled", derived))
        assert results["value"][1:].round().tolist() == list(range(1, last + 1))
    history = read(station, lambda archive: archive.alerts.read())
    assert all(alert.closed is not None and alert.closed <= NOON + last for alert in history)


async def test_a_step_forward_that_stays_names_the_minutes_in_doubt(station, clock):
    clock.error = -HOURS
    async with live(station, clock) as daemon:
        await daemon.minutes(2)
        await daemon.step(0)
        (alert,) = open_alerts(station, "system_clock")
        assert "2025-06-21 10:20 UTC to 2025-06-21 10:22 UTC are 60 min early" in alert.message
        await daemon.minutes(1)
        assert raw_minutes(station) == {-59: 1, -58: 2, 3: 3}
        clock.jump(3600)
        await until(lambda: not open_alerts(station, "system_clock"))


async def test_a_start_in_the_far_future_is_undone_by_the_next(station, clock):
    for clock.error in (0, 10 * YEARS, 0):
        async with live(station, clock) as daemon:
            await daemon.minutes(1)
    assert frontier(station) == 3
    assert max(raw_minutes(station)) <= 4
    assert aside(station)["clock"]


async def test_a_boot_into_an_old_gap_rewinds_nothing(station, clock):
    """A box with no battery starts at the time it last saved, perhaps before its last step."""
    async with live(station, clock) as daemon:
        await daemon.step(3 * HOURS)
        clock.jump(1200)
        await daemon.minutes(1)
    before = raw_minutes(station)
    clock.error = -1200
    async with live(station, clock) as daemon:
        await daemon.minutes(1)
    assert raw_minutes(station) == before


async def test_rewind_frees_an_archive_that_began_in_the_future(station, clock, monkeypatch):
    clock.error = 10 * YEARS
    async with live(station, clock) as daemon:
        await daemon.minutes(1)
        await daemon.step(0)
        await daemon.minutes(2)
        (alert,) = await until(lambda: open_alerts(station, "system_clock"))
        assert "station-daemon rewind" in alert.message
        with monkeypatch.context() as patch:
            now = clock.now()
            patch.setattr("station_daemon.cli.commands.rewind.time", _Time(now))
            assert cli("rewind", station=station).status == 2
            assert cli("rewind", "--yes", station=station).status == 0
        await daemon.minutes(1)
        assert raw_minutes(station) == true_minutes(2, 3, 4)
    assert not open_alerts(station, "system_clock")
    assert cli("readmit", "clock", "--shift", -10 * YEARS // 60, station=station).status == 0
    assert raw_minutes(station)[1] == 1


class _Time:
    def __init__(self, now):
        self.time = lambda: now


async def test_future_stamps_are_set_aside_told_once_and_can_be_taken_in(station, clock):
    async with live(station, clock) as daemon:
        sink = ArchiveSink(daemon.runtime, "logger")
        for minute in (0, 10):
            await sink.store([rows(NOON + 60 + minute, 600, ghi=[minute])])
        (alert,) = await until(lambda: open_alerts(station, "future_stamps"))
        assert "60 min ahead" in alert.message
        assert (raw_minutes(station, "ghi"), aside(station)) == ({}, {"future": 2})
        clock.jump(1200)
        await sink.store([rows(NOON + 20, 600, ghi=[20])])
        await until(lambda: not open_alerts(station, "future_stamps"))
    assert iso(NOON + 70) in cli("readmit", station=station).out
    done = cli("readmit", "future", "--shift", -60, "--source", "logger", station=station)
    assert done.out == "Took in 2 values.\n"
    assert (raw_minutes(station, "ghi"), aside(station)) == ({0: 0, 10: 10, 20: 20}, {})
    derived = read(station, lambda it: it.series.read(RESULT, "ghi", range(NOON + 10, NOON + 11)))
    assert (derived["value"][0], derived["span"][0]) == (10, 10)


async def test_undated_readings_are_kept_but_never_taken_in(station, clock):
    async with live(station, clock) as daemon:
        await ArchiveSink(daemon.runtime, "logger").store([], undated=[rows(NOON, ghi=[4])])
    assert cli("readmit", "undated", station=station).status == 2
    assert "undated" in cli("readmit", station=station).out
    assert (raw_minutes(station, "ghi"), aside(station)) == ({}, {"undated": 1})


def mqtt_station(folder, broker):
    source = table("sources.logger", driver="mqtt", port=broker.port, topic="site")
    return make_station(folder, source + channel("ghi") + channel("dhi") + NO_WEB, SITE)


@pytest.mark.parametrize("error", [UNSET, -3 * HOURS])
async def test_a_loggers_own_stamps_survive_a_clock_that_is_behind(tmp_path, broker, clock, error):
    """Three hours behind on a new archive, nothing shows the fault until the clock is stepped."""
    station, clock.error = mqtt_station(tmp_path, broker), error
    broker.publish("site", {"time": iso(NOON), "ghi": 7}, retain=True)
    async with live(station, clock) as daemon:
        await until(lambda: raw_minutes(station, "ghi") or aside(station))
        await daemon.step(0)
        await until(lambda: raw_minutes(station, "ghi") == {0: 7})
        await until(lambda: not open_alerts(station, "future_stamps"))
    assert not aside(station)


async def test_messages_stamped_on_arrival_are_held_like_polled_ones(tmp_path, broker, clock):
    station, clock.error = mqtt_station(tmp_path, broker), -DAY * 60
    replay(station, rows(NOON, dhi=[1]))
    broker.publish("site", {"time": iso(NOON), "ghi": 7}, retain=True)
    async with live(station, clock) as daemon:
        await until(lambda: raw_minutes(station, "ghi"))
        broker.publish("site", {"ghi": 8})
        await until(
            lambda: read(station, lambda it: it.db.execute("SELECT 1 FROM held").fetchone())
        )
        assert raw_minutes(station, "ghi") == {0: 7}
        await daemon.step(0)
        assert raw_minutes(station, "ghi") == {0: 7, 1: 8}


def test_the_real_process_on_a_clock_that_is_set_late(tmp_path):
    library = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)
    if library is None:
        pytest.skip("libfaketime is not installed")
    setting = tmp_path / "faketime"
    setting.write_text("-20y")
    faked = {
        "LD_PRELOAD": str(library),
        "FAKETIME_TIMESTAMP_FILE": str(setting),
        "FAKETIME_NO_CACHE": "1",
        "FAKETIME_DONT_FAKE_MONOTONIC": "1",
        "WATCHDOG_USEC": "300000",
    }
    with (
        polled_station(tmp_path, SteppedClock()) as station,
        DaemonProcess(tmp_path, faked) as daemon,
    ):
        daemon.ready()
        wait_for(lambda: any("1 of 2 sources" in line for line in daemon.notified))
        wait_for(lambda: "not believed" in daemon.log)
        assert not raw_minutes(station)
        (tmp_path / "next").write_text("+0")
        (tmp_path / "next").replace(setting)
        stored = wait_for(lambda: raw_minutes(station))
        assert daemon.stop() == 0
    assert all(abs(minute - frontier(station)) <= 2 for minute in stored)
    assert frontier(station) > 0
    assert not aside(station)
