import asyncio
import logging
import weakref
from datetime import date
from types import SimpleNamespace

import pytest

from station_daemon.archive.daily import DailyResult
from station_daemon.archive.findings import Finding
from station_daemon.archive.notes import Note
from station_daemon.forwarding import forwarder
from station_daemon.forwarding.cursor import Cursor
from station_daemon.qc.flags import Flag
from station_daemon.runtime.store import Store
from station_daemon.times import DAY, HOUR
from tests.support.forwarding import (
    NOON,
    WEB,
    daemon,
    feed,
    forwarding_alerts,
    next_minute,
    read,
    table,
)
from tests.support.influx_stub import InfluxStub, refusal
from tests.support.polling import until
from tests.support.servers import InfluxDB
from tests.support.stations import THREE_COMPONENTS, at, channel, clear_rows, make_station, replay


@pytest.fixture
def quick_retries(monkeypatch):
    monkeypatch.setattr(forwarder, "_FIRST_RETRY_SECONDS", 0.02)
    monkeypatch.setattr(forwarder, "_LAST_RETRY_SECONDS", 0.1)


def station_for(folder, more="", **keys):
    return make_station(folder, channel("ghi") + WEB + more + table("influxdb", **keys))


@pytest.fixture
def station(tmp_path, influxdb):
    return station_for(tmp_path, url=influxdb.url, database="solar")


def values(influxdb):
    return {row["time"] // 60: row["value"] for row in influxdb.query("SELECT value FROM minute")}


def backlog(station):
    return read(station, lambda archive: archive.unsent_minutes.count(range(NOON - HOUR)))


def all_closed(station):
    alerts = forwarding_alerts(station)
    return alerts and all(alert.closed is not None for alert in alerts)


async def test_sent_lines_are_let_go_before_their_ticks_are_stored(tmp_path):
    station = make_station(tmp_path, channel("ghi") + WEB)
    replay(station, clear_rows(station, range(NOON - 2 * HOUR, NOON - HOUR)))
    async with daemon(station) as runtime:
        cursor = Cursor(runtime, set())
        batch = await cursor.take(range(NOON))
        assert batch.lines
        cursor.tick_off(batch)
        sent, batch = weakref.ref(batch), None
        await asyncio.sleep(0)
        assert sent() is None


async def test_history_arrives_in_every_measurement_with_fixed_types(tmp_path, influxdb):
    tracker = table("trackers.array", role="pv", axes=2)
    station = station_for(tmp_path, tracker, url=influxdb.url, database="solar")
    history = clear_rows(station, range(at("2025-06-19T23:01"), NOON + 1))
    ghi = history.values["ghi"]
    ghi[-1] = 5000
    replay(station, history)
    async with daemon(station):
        await until(lambda: not backlog(station) and len(values(influxdb)) == len(ghi))
        (health,) = await until(lambda: influxdb.query("SELECT * FROM health"))

    (last,) = influxdb.query("SELECT * FROM minute ORDER BY time DESC LIMIT 1")
    assert last.pop("flags") & Flag.IMPOSSIBLE
    tags = {"station": "test", "channel": "ghi", "quantity": "ghi"}
    assert last == tags | {"time": NOON * 60, "value": 5000, "raw": 5000, "qc": 2}
    assert list(values(influxdb).values()) == ghi.tolist()
    types = {
        row["fieldKey"]: row["fieldType"] for row in influxdb.query("SHOW FIELD KEYS FROM minute")
    }
    assert types == {"value": "float", "raw": "float", "qc": "integer", "flags": "integer"}
    (day,) = influxdb.query("SELECT * FROM day")
    assert (day["time"], day["completeness"]) == (at("2025-06-20T23:00") * 60, 1)
    assert day["energy"] == pytest.approx(ghi[:DAY].sum() / HOUR)
    hours = influxdb.query("SELECT * FROM hour")
    assert [hours[-1]["time"], len(hours)] == [at("2025-06-21T11:00") * 60, 36]
    (sun,) = influxdb.query(f"SELECT * FROM sun WHERE time = {(NOON - 19) * 60}s")
    assert (sun["zenith"], sun["sky_class"]) == (pytest.approx(47 - 23.44, abs=0.1), 3)
    decisions = influxdb.query("SELECT decision, code FROM decision")
    assert {(row["decision"], row["code"]) for row in decisions} == {("night", 0), ("track", 1)}
    assert health["memory_mb"] > 10
    assert influxdb.query("SELECT * FROM source")[0]["source"] == "logger"


async def test_closure_is_forwarded_by_day(tmp_path, influxdb):
    target = table("influxdb", url=influxdb.url, database="solar")
    station = make_station(tmp_path, THREE_COMPONENTS + WEB + target)
    night, day = (clear_rows(station, range(end - 1, end)) for end in (NOON - DAY // 2, NOON))
    day.values["ghi"][:] *= 1.1
    replay(station, night, day)
    async with daemon(station):
        await until(lambda: len(values(influxdb)) == 2)
    (row,) = influxdb.query("SELECT closure FROM sun")
    assert row["closure"] == pytest.approx(1.1)


async def test_an_unset_clock_stamps_no_point_and_holds_up_no_backlog(station, influxdb):
    replay(station, clear_rows(station, range(NOON - 5, NOON)))
    async with daemon(station, minute=100):
        await until(lambda: len(values(influxdb)) == 5)
    assert influxdb.query("SELECT * FROM health, source") == []


async def test_a_late_reading_is_forwarded_although_its_minute_was_sent(station, influxdb):
    async with daemon(station) as runtime:
        await until(lambda: influxdb.query("SELECT * FROM sun"))
        for minute in (NOON, NOON - 3 * DAY):
            await feed(runtime, minute, ghi=800)
            await until(lambda minute=minute: values(influxdb).get(minute) == 800)


async def test_daily_results_and_notes_follow_the_archive(station, influxdb):
    result = DailyResult(date(2025, 5, 1), at("2025-05-01T19:00"), "pa", "ghi", {"azimuth": 180})

    def add(archive):
        archive.notes.add(Note("cleaned", range(NOON - 9, NOON - 4), ("ghi",), 'a "dry"\nwipe'))
        archive.daily.replace(result.day, [result])

    async with daemon(station) as runtime:
        await runtime.store.write(add)
        runtime.work.fire()
        (note,) = await until(lambda: influxdb.query("SELECT * FROM note"))
        (daily,) = await until(lambda: influxdb.query("SELECT * FROM daily WHERE check = 'pa'"))
    assert (note["text"], note["until"]) == ('a "dry" wipe', (NOON - 5) * 60)
    assert (daily["time"], daily["azimuth"]) == (at("2025-05-01T11:00") * 60, 180)


async def test_an_alert_that_ends_or_is_disproved_does_not_stay_open(station, influxdb):
    real = Finding(NOON - 3 * HOUR, "daemon_fault", "a b", True, None, "It fails.")
    ended = real._replace(minute=real.minute + HOUR, faulty=False)

    async def find(runtime, *findings):
        period = range(real.minute, ended.minute + 1)
        await runtime.store.write(lambda it: it.findings.replace("service", period, findings))
        runtime.work.fire()

    def shown():
        rows = influxdb.query("SELECT * FROM alert WHERE kind = 'daemon_fault'")
        return {row["subject"]: (row["open"], row["closed"]) for row in rows}

    async with daemon(station) as runtime:
        await find(runtime, real, real._replace(subject="disproved"))
        await until(lambda: shown() == {"a b": (1, 0), "disproved": (1, 0)})
    async with daemon(station) as runtime:
        await find(runtime, real, ended)
        await until(lambda: not any(is_open for is_open, _ in shown().values()))
    assert shown() == {"a b": (0, ended.minute * 60), "disproved": (0, real.minute * 60)}


@pytest.mark.usefixtures("quick_retries")
async def test_an_outage_is_told_once_and_survives_a_restart(station, influxdb, caplog):
    influxdb.kill()
    async with daemon(station) as runtime:
        first = await next_minute(runtime, ghi=801)
        await until(lambda: "cannot be reached" in caplog.text)
        assert not forwarding_alerts(station)
        runtime.clock.jump(600)
        await until(lambda: forwarding_alerts(station))
        last = await next_minute(runtime, ghi=802)
    assert caplog.text.count("cannot be reached") == 2  # When it began, and with the alert.
    async with daemon(station, last + 1):
        await until(lambda: caplog.text.count("cannot be reached") == 3)
        influxdb.start()
        await until(lambda: all_closed(station) and len(values(influxdb)) == 2)
    assert values(influxdb) == {first: 801, last: 802}
    assert len(forwarding_alerts(station)) == 1


@pytest.mark.usefixtures("quick_retries")
async def test_a_hung_server_holds_up_neither_acquisition_nor_shutdown(station, influxdb):
    with influxdb.frozen():
        async with daemon(station) as runtime:
            minute = await next_minute(runtime, ghi=801)
            await until(lambda: read(station, lambda archive: archive.frontier) == minute)
        assert not [task for task in asyncio.all_tasks() if task.get_name() == "InfluxDB"]
    async with daemon(station, minute):
        await until(lambda: values(influxdb) == {minute: 801})


@pytest.mark.usefixtures("quick_retries")
@pytest.mark.parametrize(
    ("keys", "advice", "mend"),
    [
        ({"database": "lunar"}, "has no database", "CREATE DATABASE lunar"),
        ({"password": "s3cret-2"}, "refuses the login", "SET PASSWORD FOR site = 's3cret-2'"),
    ],
)
async def test_a_wrong_setting_alerts_at_once_and_loses_nothing(
    tmp_path, caplog, keys, advice, mend
):
    caplog.set_level(logging.DEBUG)
    with InfluxDB(login=("admin", "other")) as server:
        server.query("CREATE USER site WITH PASSWORD 's3cret' WITH ALL PRIVILEGES")
        keys = {"database": "solar", "username": "site", "password": "s3cret"} | keys
        station = station_for(tmp_path, url=server.url, **keys)
        async with daemon(station) as runtime:
            minute = await next_minute(runtime, ghi=801)
            await until(lambda: forwarding_alerts(station))
            await next_minute(runtime)
            server.query(mend)
            server.database = keys["database"]
            await until(lambda: all_closed(station) and values(server) == {minute: 801})
    (alert,) = forwarding_alerts(station)
    assert advice in alert.message
    assert "s3cret" not in alert.message + caplog.text


async def test_refused_points_are_set_aside_and_stall_nothing(station, influxdb):
    influxdb.write(f"sun zenith=1i {NOON * 60}")
    async with daemon(station) as runtime:
        for value in (801, 802, 803):
            minute = await next_minute(runtime, ghi=value)
            await until(lambda minute=minute: minute in values(influxdb))
        (alert,) = await until(lambda: forwarding_alerts(station))
    assert (alert.subject, alert.closed) == ("influxdb points", None)
    assert "field type conflict" in alert.message
    kept = (station.data_dir / "influxdb-refused.txt").read_text().splitlines()
    assert {line.split(",")[0] for line in kept if not line.startswith("#")} == {"sun"}


async def test_live_data_passes_a_backlog_that_is_stuck(tmp_path):
    def old(lines):
        return any(int(line.rsplit(" ", 1)[1]) < (NOON - DAY) * 60 for line in lines)

    async with InfluxStub() as stub:
        station = station_for(tmp_path, **stub.keys)
        replay(station, clear_rows(station, range(NOON - 20 * DAY, NOON - 20 * DAY + HOUR)))
        stub.stalls = old
        async with daemon(station) as runtime:
            await next_minute(runtime, ghi=801)
            await until(lambda: any("value=801.0" in line for line in stub.stored))
            assert not old(stub.stored)
            stub.stalls = lambda lines: False
            await until(lambda: not backlog(station))
    assert old(stub.stored)


async def test_retries_back_off_to_a_minute_and_heed_retry_after(tmp_path, monkeypatch):
    pauses = []

    async def sleep(seconds):
        pauses.append(seconds)

    monkeypatch.setattr(forwarder, "asyncio", SimpleNamespace(**vars(asyncio) | {"sleep": sleep}))
    async with InfluxStub() as stub:
        stub.answers = [refusal(429, **{"Retry-After": wait}) for wait in ("20", "9999")]
        stub.answers += [refusal(503) for _ in range(6)]
        async with daemon(station_for(tmp_path, **stub.keys)):
            await until(lambda: stub.stored)
    assert pauses == [20, 60, 4, 8, 16, 32, 60, 60]


async def test_in_steady_state_a_point_goes_once_and_costs_no_commit(tmp_path, monkeypatch):
    committed_by, write = [], Store.write

    async def counted(store, work):
        committed_by.append(asyncio.current_task().get_name())
        return await write(store, work)

    def sent(minute):
        return [line for line in stub.stored if line.startswith("sun") and str(minute * 60) in line]

    monkeypatch.setattr(Store, "write", counted)
    async with InfluxStub() as stub, daemon(station_for(tmp_path, **stub.keys)) as runtime:
        await until(lambda: sent(NOON))
        for step in range(1, 6):
            if step == 3:
                committed_by.clear()
            minute = await next_minute(runtime)
            await until(lambda minute=minute: sent(minute))
            await until(lambda: runtime.store._later)
        assert committed_by == ["pipeline"] * 3
    assert [len(sent(NOON + step)) for step in range(2, 6)] == [1] * 4
