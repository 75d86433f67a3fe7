import pytest


@pytest.fixture
def path(tmp_path):
    return tmp_path / "logger.csv"


@pytest.fixture(autouse=True)
def _list_at_every_look(monkeypatch):
    monkeypatch.setattr("station_drivers.files.folder._LONGEST_UNLISTED", 0)
