import asyncio

import pytest

from station_daemon.archive.notes import Note
from station_daemon.forwarding import resend
from station_daemon.pipeline import engine
from station_daemon.times import DAY
from tests.support.forwarding import NOON, WEB, daemon, read, table
from tests.support.polling import until
from tests.support.stations import channel, clear_rows, cli, make_station, replay


@pytest.fixture
def station(tmp_path, influxdb):
    tables = channel("ghi") + WEB + table("influxdb", url=influxdb.url, database="solar")
    station = make_station(tmp_path, tables)
    replay(station, clear_rows(station, range(NOON - 2 * DAY, NOON)))
    return station


def count(influxdb):
    return sum(row["count"] for row in influxdb.query("SELECT count(value) FROM minute"))


def waiting(station):
    return read(station, lambda archive: archive.unsent_minutes.count(range(NOON)))


def test_it_fills_a_database_without_a_daemon_and_clears_the_backlog(station, influxdb):
    outcome = cli("resend", "--start", "2025-06-20", "--end", "2025-06-21", station=station)
    assert (outcome.status, count(influxdb), waiting(station)) == (0, DAY, DAY)
    outcome = cli("resend", station=station)
    assert (outcome.status, count(influxdb), waiting(station)) == (0, 2 * DAY, 0)
    assert "points stored, 0 refused" in outcome.out


async def test_it_fills_a_wiped_database_while_the_daemon_runs(station, influxdb):
    async with daemon(station):
        await until(lambda: count(influxdb) == 2 * DAY)
        influxdb.query("DROP DATABASE solar")
        influxdb.query("CREATE DATABASE solar")
        outcome = await asyncio.to_thread(cli, "resend", station=station)
    assert (outcome.status, count(influxdb)) == (0, 2 * DAY)


def test_minutes_that_change_on_the_way_are_queued_again(station, monkeypatch):
    settle_queue = resend._settle_queue

    def after_a_daemon_sent_newer_copies(station, archive, part, sent):
        with archive.transaction():
            archive.notes.add(Note("disregard", part))
            engine.touch(station, archive, part)
        engine.settle(station, archive)
        archive.unsent_minutes.discard(part)
        settle_queue(station, archive, part, sent)

    monkeypatch.setattr(resend, "_settle_queue", after_a_daemon_sent_newer_copies)
    cli("resend", station=station)
    assert waiting(station) == 2 * DAY


def test_a_failure_names_the_fix_and_keeps_the_backlog(station, influxdb):
    influxdb.query("DROP DATABASE solar")
    outcome = cli("resend", station=station)
    assert (outcome.status, waiting(station)) == (1, 2 * DAY)
    assert "has no database 'solar'" in outcome.err


def test_refused_points_are_counted(station, influxdb):
    influxdb.write(f"sun zenith=1i {(NOON - DAY) * 60}")
    outcome = cli("resend", station=station)
    assert (outcome.status, count(influxdb)) == (1, 2 * DAY)
    assert f"{2 * DAY:,} refused" in outcome.out
    assert "influxdb-refused.txt" in outcome.err


def test_it_needs_an_influxdb_table(tmp_path):
    outcome = cli("resend", station=make_station(tmp_path))
    assert outcome.status == 2
    assert "no [influxdb] table" in outcome.err
