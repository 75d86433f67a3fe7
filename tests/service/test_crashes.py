"""A part that fails takes nothing with it, and no alert outlives its cause."""

import asyncio

import numpy as np
import pytest

from station_daemon.archive.findings import Finding
from station_daemon.archive.layouts import RESULT
from station_daemon.pipeline import daily, derive, engine
from station_daemon.service import daemon as service
from station_daemon.service import upkeep
from station_daemon.service.sink import ArchiveSink
from station_daemon.times import DAY
from tests.support.forwarding import NOON, read, table
from tests.support.live import (
    alerts_of,
    aside,
    live,
    open_alerts,
    polled_station,
    raw_minutes,
)
from tests.support.polling import until
from tests.support.stations import channel, cli, rows


def crash(*_):
    raise ZeroDivisionError


def tracebacks(caplog):
    return sum(record.exc_info is not None for record in caplog.records)


@pytest.mark.parametrize(
    ("owner", "name"), [(derive, "correct"), (derive.live_checks, "find"), (derive, "read_block")]
)
async def test_a_stage_that_crashes_is_told_once(station, clock, monkeypatch, caplog, owner, name):
    async with live(station, clock) as daemon:
        for _ in range(2):
            with monkeypatch.context() as patch:
                patch.setattr(owner, name, crash)
                await daemon.minutes()
            await daemon.minutes()
        assert raw_minutes(station) == {1: 1, 2: 2, 3: 3, 4: 4}
        assert (len(open_alerts(station, "daemon_fault")), tracebacks(caplog)) == (1, 1)
        clock.jump(600)
        await daemon.minutes()
        assert not open_alerts(station, "daemon_fault")
    assert len(alerts_of(station, "daemon_fault")) == 1
    assert read(station, lambda archive: archive.series.last(RESULT, "polled")) == NOON + 15


async def test_a_listener_or_a_deferred_write_that_crashes_stops_nothing(station, clock, caplog):
    async with live(station, clock) as daemon:
        daemon.runtime.sample_listeners.insert(0, crash)
        daemon.runtime.store.write_later(crash)
        await daemon.minutes(2)
        assert raw_minutes(station) == {1: 1, 2: 2}
    assert (len(open_alerts(station, "daemon_fault")), tracebacks(caplog)) == (1, 2)


async def test_a_poisonous_reading_is_set_aside_alone(station, clock, monkeypatch):
    ingest = engine.ingest

    def fussy(station, archive, source, readings, now, **options):
        taken = ingest(station, archive, source, readings, now, **options)
        return crash() if 13 in readings.values.get("ghi", ()) else taken

    async with live(station, clock) as daemon:
        with monkeypatch.context() as patch:
            patch.setattr(engine, "ingest", fussy)
            await ArchiveSink(daemon.runtime, "logger").store([rows(NOON - 99, ghi=np.arange(100))])
        await until(lambda: open_alerts(station, "daemon_fault"))
    assert (len(raw_minutes(station, "ghi")), aside(station)) == (99, {"fault": 1})
    assert cli("readmit", "fault", station=station).status == 0
    assert list(raw_minutes(station, "ghi").values()) == list(range(100))


async def test_a_day_that_crashes_its_checks_is_not_tried_for_ever(station, clock, monkeypatch):
    monkeypatch.setattr(daily, "read_block", crash)
    async with live(station, clock) as daemon:
        await ArchiveSink(daemon.runtime, "logger").store([rows(NOON - DAY, ghi=[1])])
        await until(lambda: open_alerts(station, "daemon_fault"))
        await until(lambda: not read(station, lambda it: daily.next_due_day(station, it)))


async def test_a_task_is_restarted_and_its_alert_ends_in_a_later_run(station, clock, monkeypatch):
    starts = []

    async def failing(_):
        starts.append(None)
        await (crash() if len(starts) < 3 else asyncio.Future())

    monkeypatch.setattr(service, "_RESTART_SECONDS", 0.01)
    monkeypatch.setattr(upkeep, "run", failing)
    async with live(station, clock) as daemon:
        await until(lambda: len(starts) == 3)
        await daemon.commit()
    assert [alert.subject for alert in open_alerts(station, "daemon_fault")] == ["upkeep"]
    async with live(station, clock) as daemon:
        await daemon.minutes(2)
        await until(lambda: not open_alerts(station, "daemon_fault"))


async def test_alerts_about_what_has_left_the_station_file_end(station, clock):
    gone = [
        ("forwarding", "influxdb"),
        ("forwarding", "influxdb points"),
        ("forwarding", "publish"),
        ("notification", "alerts.notify[1]"),
        ("tracker_control", "array"),
        ("wind_unknown", "array"),
        ("future_stamps", "mast"),
    ]
    position = Finding(NOON, "tracker_position", "array", True)
    async with live(station, clock) as daemon:
        for key in (*gone, ("future_stamps", "logger")):
            daemon.runtime.report(*key, "Trouble.")
        await daemon.runtime.store.write(lambda archive: archive.findings.add("tracker", position))
        await daemon.commit()
    assert len(read(station, lambda archive: archive.alerts.open())) == len(gone) + 2
    async with live(station, clock):
        await until(lambda: len(read(station, lambda archive: archive.alerts.open())) == 1)
    assert [alert.subject for alert in open_alerts(station, "future_stamps")] == ["logger"]


async def test_channels_sources_and_trackers_may_come_and_go_between_runs(tmp_path, clock):
    mast = '[sources.mast]\ndriver = "file"\n' + channel("wind", "wind_speed", source="mast")
    more = mast + channel("dhi") + table("trackers.array", role="pv", axes=2)
    for tables in ("", more, "", more):
        with polled_station(tmp_path, clock, tables) as station:
            async with live(station, clock) as daemon:
                await daemon.minutes()
    assert raw_minutes(station).items() >= {1: 1, 2: 2, 3: 3, 4: 4}.items()
    assert not read(station, lambda archive: archive.alerts.read())


async def test_a_trouble_that_comes_and_goes_within_a_minute_is_one_alert(station, clock):
    async with live(station, clock) as daemon:
        for _ in range(5):
            for message in ("Down.", None):
                daemon.runtime.report("forwarding", "influxdb", message)
                await daemon.commit()
    (alert,) = alerts_of(station, "forwarding")
    assert (alert.opened, alert.closed) == (NOON, NOON + 1)
