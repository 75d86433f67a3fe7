import pytest

from tests.support.live import SteppedClock, polled_station


@pytest.fixture
def clock():
    return SteppedClock()


@pytest.fixture
def station(tmp_path, clock):
    with polled_station(tmp_path, clock) as station:
        yield station
