import pytest

from station_daemon.archive.archive import Archive
from station_daemon.demo.hardware import plugged_in
from station_daemon.demo.history import fill_history, write_station
from station_daemon.demo.signals import TURNED_BY
from station_daemon.minutes.block import read_block
from station_daemon.products.status import station_status
from station_daemon.service.daemon import running
from tests.support.clock import SetClock
from tests.support.polling import until
from tests.support.stations import at, cli


@pytest.mark.parametrize("time", ["2025-06-21T23:40", "2025-12-21T03:05", "2026-03-15T12:00"])
def test_at_any_hour_and_season_the_history_tells_its_story(tmp_path, time):
    start = at(time) * 60.0
    station = write_station(tmp_path, start)
    fill_history(station, start)
    with Archive.for_reading(station.data_dir) as archive:
        status = station_status(station, archive, start)
        (alert,) = archive.alerts.read()
    assert (alert.kind, alert.channel, alert.closed) == ("azimuth_drift", "tilted", None)
    assert f"+{TURNED_BY:.0f}." in alert.message or f"+{TURNED_BY - 1:.0f}." in alert.message
    assert status.channels["ghi"].value > 50
    assert status.trackers["array"].decision == "flat"


async def test_live_the_instruments_are_read_and_the_gust_stows_the_tracker(tmp_path):
    start = at("2025-06-21T23:40") * 60.0
    station, clock = write_station(tmp_path, start), SetClock(start + 125)
    heard = set()
    with plugged_in(station, start, clock.now) as tracker:
        async with running(station, clock) as runtime:
            runtime.sample_listeners.append(lambda _, readings: heard.update(readings.values))
            await until(lambda: len(heard) == len(station.channels))
            clock.jump(start + 265 - clock.now())
            await until(lambda: tracker.held is not None and tracker.held.angle == 0)
    with Archive.for_reading(station.data_dir) as archive:
        minute = int(start // 60) + 3
        block = read_block(station, archive, range(minute, minute + 1))
    assert block.closure[0] == pytest.approx(1, abs=0.01)
    assert block.value("cell")[0] == pytest.approx(block.value("tilted")[0], rel=0.1)


def test_a_folder_in_use_is_left_alone(tmp_path):
    (tmp_path / "station.toml").write_text("mine")
    assert cli("demo", "--folder", tmp_path).status == 2
    assert (tmp_path / "station.toml").read_text() == "mine"
