"""The log stays small, and each line stays one line."""

import io
import logging
from urllib.parse import quote

import pytest

from station_daemon.runtime.runtime import Runtime
from station_daemon.service import logs
from station_daemon.service.sink import ArchiveSink
from tests.support.clock import SetClock
from tests.support.forwarding import table
from tests.support.stations import THREE_COMPONENTS, make_station

PASSWORD = "p@ss/wörd'1"


@pytest.fixture
def station(tmp_path):
    tables = table("influxdb", database="solar", username="me", password=PASSWORD)
    return make_station(tmp_path, THREE_COMPONENTS + tables)


@pytest.fixture
def lines(station, caplog):
    caplog.set_level(logging.INFO)
    handler = logging.StreamHandler(io.StringIO())
    handler.setFormatter(logs._Discreet(station))
    handler.addFilter(logs._Brief())
    logging.root.addHandler(handler)
    yield lambda: handler.stream.getvalue().splitlines()
    logging.root.removeHandler(handler)


@pytest.fixture
def sink(station):
    return ArchiveSink(Runtime(station, None, SetClock(0)), "logger")


def test_an_outage_is_logged_once_and_its_end_once(sink, lines):
    for attempt in range(500):
        sink.trouble(f"no answer to attempt {attempt}")
    for _ in range(500):
        sink.trouble(None)
    assert [line.split(" ", 1)[1] for line in lines()] == [
        "WARNING logger: no answer to attempt 0",
        "INFO logger: working again",
    ]


def test_a_flood_and_a_flapping_device_do_not_drown_another(sink, lines):
    for number in range(2000):
        sink.refuse(f"payload {number} is no JSON")
        sink.trouble(f"no answer in {number} ms", "smp1")
        sink.trouble(None, "smp1")
    assert len(lines()) == 7
    assert "left out" in lines()[-1]
    sink.trouble("no answer in 5 ms", "smp2")
    assert "smp2" in lines()[-1]


def test_garbage_that_differs_every_time_is_bounded_too(lines, monkeypatch):
    for number in range(1000):
        logging.getLogger("library").warning("got x%x\n\x1b[2J%s", number, "y" * 5000)
    assert len(lines()) == 100
    assert all(line.isprintable() and len(line) < 1100 for line in lines())
    monkeypatch.setattr(logs, "_WINDOW_SECONDS", 0)
    logging.getLogger("library").warning("got x0\n\x1b[2J%s", "y" * 5000)
    assert len(lines()) == 101


@pytest.mark.parametrize("form", [str, repr, lambda text: quote(text, "")])
def test_a_secret_is_hidden_however_a_library_writes_it(lines, form):
    logging.getLogger("library").warning("login %s refused", form(PASSWORD))
    assert lines()[0].replace('"', "").endswith("login [hidden] refused")
