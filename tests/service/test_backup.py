"""`station-daemon backup`."""

import asyncio
import shutil

import pytest

from station_daemon.archive.archive import FILE_NAME, Archive
from tests.support.archives import stored
from tests.support.forwarding import NOON
from tests.support.live import SteppedClock, live, polled_station, raw_minutes
from tests.support.stations import cli, make_station, replay, rows


@pytest.fixture
def station(tmp_path):
    station = make_station(tmp_path)
    replay(station, rows(NOON, ghi=[1, 2]))
    return station


async def test_a_backup_of_a_running_daemon_can_be_restored(tmp_path):
    clock = SteppedClock()
    (backups := tmp_path / "backups").mkdir()
    with polled_station(tmp_path, clock) as station:
        async with live(station, clock) as daemon:
            await daemon.minutes(2)
            done = await asyncio.to_thread(cli, "backup", backups, station=station)
            await daemon.minutes(1)
        (copy,) = backups.iterdir()
        assert done.out.startswith(str(copy)), done.err
        shutil.rmtree(station.data_dir)
        station.data_dir.mkdir()
        shutil.copy(copy, station.data_dir / FILE_NAME)
        async with live(station, clock) as daemon:
            await daemon.minutes(1)
            assert raw_minutes(station) == {1: 1, 2: 2, 4: 4}


def test_a_damaged_archive_does_not_replace_an_earlier_backup(station, tmp_path):
    (backups := tmp_path / "backups").mkdir()
    for _ in range(2):
        assert cli("backup", backups / "nightly", station=station).status == 0
    earlier = (backups / "nightly").read_bytes()
    with Archive.for_writing(station.data_dir) as archive:
        archive.db.execute("UPDATE chunks SET data = substr(data, 2) WHERE rowid = 1")
    done = cli("backup", backups / "nightly", station=station)
    assert (done.status, "damaged" in done.err) == (1, True)
    assert [file.read_bytes() for file in backups.iterdir()] == [earlier]


@pytest.mark.parametrize(
    ("target", "why"),
    [
        (f"data/{FILE_NAME}", "the archive itself"),
        (f"data/{FILE_NAME}-wal", "the archive itself"),
        ("station.toml", "no earlier backup"),
        ("nowhere/copy", "no such folder"),
    ],
)
def test_a_wrong_target_is_left_alone(station, tmp_path, target, why):
    before = stored(station)
    done = cli("backup", tmp_path / target, station=station)
    assert (done.status, why in done.err) == (2, True)
    assert stored(station) == before
