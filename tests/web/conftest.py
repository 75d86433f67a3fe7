import shutil

import pytest

from station_daemon.config.load import load_station
from tests.support.page import ANY_PORT, FULL_STATION, sunny_rows
from tests.support.stations import at, make_station, replay


@pytest.fixture(scope="session")
def sound_folder(tmp_path_factory):
    station = make_station(tmp_path_factory.mktemp("sound"), FULL_STATION + ANY_PORT)
    replay(station, sunny_rows(station, range(at("2025-06-19"), at("2025-06-21T11:01"))))
    return station.folder


@pytest.fixture
def sound(sound_folder, tmp_path):
    """A station with cloudless days up to noon, local time, on 21 June 2025."""
    return load_station(shutil.copytree(sound_folder, tmp_path / "station") / "station.toml")
