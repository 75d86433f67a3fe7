"""Writes the demo's station file, and fills its archive with a past."""

import socket
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path
from string import Template

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.config.load import load_station
from station_daemon.config.station import Station
from station_daemon.demo.signals import signals
from station_daemon.pipeline import engine
from station_daemon.pipeline.replay import load_readings
from station_daemon.times import DAY
from station_drivers.readings import Readings

HISTORY_DAYS = 28

_USUAL_PORT = 8750
_SOLAR_HOUR_AT_START = 13


def write_station(folder: Path, start: float) -> Station:
    """Put the station where it is now early afternoon, so that there is sun to watch at night."""
    now = datetime.fromtimestamp(start, UTC)
    longitude = round(15 * (_SOLAR_HOUR_AT_START - now.hour - now.minute / 60) + 180) % 360 - 180
    template = Template(Path(__file__).with_name("station.toml").read_text(encoding="utf-8"))
    text = template.substitute(
        latitude=30,
        longitude=longitude,
        calibrated=(now - timedelta(days=3 * HISTORY_DAYS)).date(),
        port=_free_port(),
    )
    (folder / "station.toml").write_text(text, encoding="utf-8")
    return load_station(folder / "station.toml")


def fill_history(
    station: Station, start: float, on_progress: Callable[[float], None] = lambda _: None
) -> None:
    """Put the weeks before `start` through the pipeline."""
    last = int(start // 60)
    minutes = np.arange(last - HISTORY_DAYS * DAY, last + 1)
    values = signals(station, minutes * 60.0 - 30, start)
    with Archive.for_writing(station.data_dir) as archive:
        for source in station.sources:
            channels = station.channels_of(source).items()
            fields = {channel.field: values[name].round(2) for name, channel in channels}
            load_readings(station, archive, source, [Readings(minutes * 60_000, fields, 60)], start)
        engine.settle(station, archive, on_progress, block=7 * DAY)


def _free_port() -> int:
    try:
        probe = socket.create_server(("127.0.0.1", _USUAL_PORT))
    except OSError:
        probe = socket.create_server(("127.0.0.1", 0))
    with probe:
        return int(probe.getsockname()[1])
