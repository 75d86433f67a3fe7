"""Samples that wait for the machine's clock to be right."""

import json
import math
import uuid
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.times import ALL_TIME
from station_drivers.readings import Readings


class Held(NamedTuple):
    source: str
    readings: Readings
    booted: float | None
    """`Clock.booted` when they were stamped; None if the machine has restarted since."""
    closed: int
    """The minutes up to this one had been closed by then."""


def hold(archive: Archive, source: str, readings: Readings, booted: float) -> None:
    content = {
        "times": readings.times.tolist(),
        "interval": readings.interval,
        "values": {
            name: [value if math.isfinite(value) else None for value in column.tolist()]
            for name, column in readings.values.items()
        },
        "faults": {name: column.tolist() for name, column in readings.faults.items()},
    }
    archive.db.execute(
        "INSERT INTO held VALUES (NULL, ?, ?, ?, ?, ?)",
        (source, _boot_id(), booted, archive.frontier or ALL_TIME.start, json.dumps(content)),
    )


def take_held(archive: Archive, limit: int) -> list[Held]:
    """Remove the oldest entries, and return them."""
    rows = archive.db.execute("SELECT * FROM held ORDER BY id LIMIT ?", (limit,)).fetchall()
    if rows:
        archive.db.execute("DELETE FROM held WHERE id <= ?", (rows[-1][0],))
    return [
        Held(source, _readings(text), booted if boot == _boot_id() else None, closed)
        for _, source, boot, booted, closed, text in rows
    ]


def reopen_after(archive: Archive, minute: int) -> None:
    """The minutes after this one are free again."""
    archive.db.execute("UPDATE held SET closed = min(closed, ?)", (minute,))


def _readings(text: str) -> Readings:
    content = json.loads(text)
    return Readings(
        np.array(content["times"], np.int64),
        {name: np.array(column, np.float64) for name, column in content["values"].items()},
        content["interval"],
        {name: np.array(column, np.bool_) for name, column in content["faults"].items()},
    )


@cache
def _boot_id() -> str:
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text(encoding="ascii").strip()
    except OSError:
        return str(uuid.uuid4())
