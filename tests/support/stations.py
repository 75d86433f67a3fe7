"""Small stations with modelled data, and the command line in this process."""

import io
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from time import time
from typing import NamedTuple

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.cli.app import main
from station_daemon.config.load import load_station
from station_daemon.minutes.site_sky import clear_sky, sun_of_minutes
from station_daemon.pipeline import engine
from station_daemon.pipeline.replay import load_readings
from station_daemon.times import iso, parse_minute
from station_drivers.readings import Readings

SITE = """
[station]
id = "test"
latitude = 47.0
longitude = 15.0
altitude = 300
"""
LOGGER = '[sources.logger]\ndriver = "file"\n'


def channel(name, quantity=None, more="", source="logger"):
    """The table of a channel whose field has its name."""
    return (
        f'[channels.{name}]\nquantity = "{quantity or name}"\n'
        f'source = "{source}"\nfield = "{name}"\n{more}\n'
    )


THREE_COMPONENTS = channel("ghi") + channel("dni") + channel("dhi")


def make_station(folder, tables=THREE_COMPONENTS, head=SITE + LOGGER):
    """Write folder/station.toml and load it."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "station.toml").write_text(head + tables, encoding="utf-8")
    return load_station(folder / "station.toml")


def at(text):
    """The minute that ends at a UTC time."""
    return parse_minute(text, "time")


def rows(first, interval=60.0, **values):
    """Readings `interval` seconds apart, the first ending with the minute `first`."""
    columns = {name: np.array(column, dtype=float) for name, column in values.items()}
    count = len(next(iter(columns.values())))
    times = first * 60_000 + np.arange(count) * round(interval * 1000)
    return Readings(times, columns, interval)


def clear_rows(station, period):
    """Fields ghi, dni and dhi of a cloudless sky."""
    minutes = np.arange(period.start, period.stop)
    sky = clear_sky(station.site, minutes, sun_of_minutes(station.site, minutes))
    return rows(period.start, **sky._asdict())


def replay(station, *readings, source="logger"):
    """Put readings through the whole pipeline into the station's archive."""
    with Archive.for_writing(station.data_dir) as archive:
        loaded = load_readings(station, archive, source, readings, time())
        engine.settle(station, archive)
    return loaded


def write_csv(path: Path, readings):
    lines = [",".join(["time", *readings.values])]
    for stamp, *values in zip(readings.times, *readings.values.values(), strict=True):
        cells = ("" if np.isnan(value) else f"{value:.4f}" for value in values)
        lines.append(",".join([iso(stamp // 60_000), *cells]))
    path.write_text("\n".join(lines) + "\n")
    return path


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def cli(*arguments, station=None):
    """Run a command; with `station`, on that station's file."""
    words = [str(argument) for argument in arguments]
    if station is not None:
        words += ["-c", str(station.folder / "station.toml")]
    out, err, status = io.StringIO(), io.StringIO(), 0
    with redirect_stdout(out), redirect_stderr(err):
        try:
            main(words)
        except SystemExit as end:
            status = end.code or 0
    return Outcome(status, out.getvalue(), err.getvalue())
