"""Keeps an archive of the present format as a fixture: `python -m tests.archive.release_format`.

Run it when a format is released, and never again for that format.
"""

import os
import shutil
import tempfile
from pathlib import Path

import numpy as np

from station_daemon.alerts.outbox import queue_message
from station_daemon.archive.archive import FILE_NAME, Archive
from station_daemon.archive.database import FORMAT
from station_daemon.archive.held import hold
from station_daemon.tracking.series import COMMANDS
from station_drivers.readings import Readings
from tests.support.stations import (
    THREE_COMPONENTS,
    at,
    channel,
    clear_rows,
    cli,
    make_station,
    replay,
    rows,
)

RELEASED = Path(__file__).with_name("released")
OUTPUTS = {
    "minutes.csv": "export --start 2025-06-21T09:30 --end 2025-06-21T11:30 --with raw,sky --filled",
    "days.csv": "export --interval day",
    "set-aside.csv": "export --set-aside",
    "alerts.json": "alerts --all --json",
    "notes.json": "note --json",
}
_TABLES = """
[trackers.array]
role = "pv"
axes = 2

[alerts]
notify = ["json://${HOOK}"]

[web]
enabled = false
"""
_DAY = range(at("2025-06-21T02:00"), at("2025-06-21T21:00"))
_GAP = range(at("2025-06-21T10:00"), at("2025-06-21T10:45"))


def write_fixture(folder):
    """A modelled clear day with a gap in DNI, and a row in every table."""
    os.environ["HOOK"] = "127.0.0.1/hook"
    with tempfile.TemporaryDirectory() as scratch:
        station = make_station(
            Path(scratch), THREE_COMPONENTS + channel("wind", "wind_speed") + _TABLES
        )
        clear = clear_rows(station, _DAY)
        values = {name: column.round(1) for name, column in clear.values.items()}
        values["dni"][_GAP.start - _DAY.start : _GAP.stop - _DAY.start] = np.nan
        values["wind"] = np.random.default_rng(1).uniform(1, 4, len(_DAY)).round(1)
        samples = rows(_DAY.stop, 10, wind=[2.0, 2.5, 3.0])
        replay(station, Readings(clear.times, values, 60), samples, rows(_DAY.start, ghi=[9]))
        _run(station, "note cleaned --channel ghi --start 2025-06-21T11:00 --text Dew")
        _run(station, "fill dni")
        with Archive.for_writing(station.data_dir) as archive:
            with archive.transaction():
                _add_what_only_a_daemon_writes(station, archive)
            shutil.rmtree(folder, ignore_errors=True)
            (folder / "data").mkdir(parents=True)
            archive.db.execute("VACUUM INTO ?", (str(folder / "data" / FILE_NAME),))
        shutil.copy(station.folder / "station.toml", folder)
        for name, command in OUTPUTS.items():
            (folder / name).write_text(_run(station, command), encoding="utf-8")


def _add_what_only_a_daemon_writes(station, archive):
    command = COMMANDS.empty(1)
    command["decision"], command["angle"] = 1, 25.0
    archive.series.write(COMMANDS, "array", _GAP.start, command)
    alert = archive.alerts.read()[0]
    archive.alerts.note_told(alert, alert.opened)
    archive.alerts.note_ended(alert, alert.closed)
    queue_message(station, archive, "Waiting", "A letter that has yet to go.", _DAY.stop)
    hold(archive, "logger", Readings.at(30, {"ghi": 5.0}), booted=0)
    archive.db.execute("UPDATE held SET boot = 'an earlier one'")


def _run(station, command):
    done = cli(*command.split(), station=station)
    assert done.status == 0, done.err
    return done.out


if __name__ == "__main__":
    write_fixture(RELEASED / str(FORMAT))
