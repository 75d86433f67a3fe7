"""Tells of a disk that fills, an archive that takes no writes, and one that was damaged."""

import asyncio
import shutil
from contextlib import suppress

from station_daemon.archive.damage import kept_aside
from station_daemon.runtime.runtime import Runtime

RETRY_SECONDS = 2.0
"""Between attempts at an archive that cannot be written."""

UNWRITABLE = "archive", "writing"
_DAMAGED = "archive", "damage"
_LOW = "disk", "archive"

_LOOK_SECONDS = 2.0
_DEFAULT_MB, _DEFAULT_SHARE = 200.0, 0.1
_ROOM_AGAIN = 1.25
"""Times the limit, so that free space which hovers at it raises one alert."""

_CALM_SECONDS, _CALM_WHILE_LOW_SECONDS = 10.0, 600.0
"""On a disk that is all but full, a small commit gets through now and then."""


async def run(runtime: Runtime) -> None:
    while True:
        # A disk that has gone away shows itself in the writes that fail.
        with suppress(OSError):
            await _look_at_room(runtime)
            await _look_for_damage(runtime)
        _end_unwritable(runtime)
        await asyncio.sleep(_LOOK_SECONDS)


def report_unwritable(runtime: Runtime, error: Exception) -> None:
    runtime.health.write_failed = runtime.clock.uptime()
    runtime.report(
        *UNWRITABLE,
        f"Cannot write to the archive in {runtime.station.data_dir}: {error}. Polled samples wait "
        "in memory, and other readings with their broker or in their files. Make room, mend the "
        "disk or end the program that locks it, and do not restart the daemon before then.",
    )


def _end_unwritable(runtime: Runtime) -> None:
    failed = runtime.health.write_failed
    calm = _CALM_WHILE_LOW_SECONDS if runtime.troubles.get(_LOW) else _CALM_SECONDS
    if failed is None or runtime.clock.uptime() - failed >= calm:
        runtime.report(*UNWRITABLE, None)


async def _look_at_room(runtime: Runtime) -> None:
    folder = runtime.station.data_dir
    usage = await asyncio.to_thread(shutil.disk_usage, folder)
    free, limit = usage.free / 1e6, runtime.station.service.min_free_mb
    if limit is None:
        limit = min(_DEFAULT_MB, _DEFAULT_SHARE * usage.total / 1e6)
    if free < limit:
        runtime.report(
            *_LOW,
            f"The disk of {folder} has {free:.1f} MB free. Once it is full, no minute can be "
            "stored. Make room; old logs and backups are the usual cause.",
        )
    elif free >= _ROOM_AGAIN * limit:
        runtime.report(*_LOW, None)


async def _look_for_damage(runtime: Runtime) -> None:
    folders = await asyncio.to_thread(kept_aside, runtime.station.data_dir)
    message = None
    if folders:
        message = (
            f"The archive was damaged, and is kept in {folders[-1]}. Measuring goes on in a new "
            "one, which has what could still be read. Check the disk, and restore a backup if "
            "history is missing. This alert ends when that folder is moved elsewhere."
        )
    runtime.report(*_DAMAGED, message)
