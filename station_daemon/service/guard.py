"""Keeps a crash in one part of the daemon from stopping the others."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from station_daemon.archive.archive import Archive
from station_daemon.archive.database import is_archive_trouble
from station_daemon.runtime.runtime import Runtime

_log = logging.getLogger(__name__)

KIND = "daemon_fault"

_CALM_SECONDS = 600.0
"""A part that fails now and then raises one alert, not one each time."""


class StageGuard:
    """Guards the stages of one transaction, in the archive's thread, and reports afterwards."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._crashes: dict[str, Exception | None] = {}

    @contextmanager
    def __call__(self, stage: str) -> Iterator[None]:
        try:
            with self._archive.transaction():
                yield
        except Exception as error:
            # Trouble with the archive is not this stage's: the whole transaction is tried again.
            if is_archive_trouble(error):
                raise
            self._crashes[stage] = error
        else:
            self._crashes.setdefault(stage, None)

    def report(self, runtime: Runtime) -> None:
        for stage, error in self._crashes.items():
            report_crash(runtime, stage, error)


def report_crash(runtime: Runtime, part: str, error: BaseException | None) -> None:
    """Tell the operator that a part of the daemon has failed, or with None that it works."""
    crashed = runtime.health.crashed
    if error is None:
        if part in crashed and runtime.clock.uptime() - crashed[part] >= _CALM_SECONDS:
            del crashed[part]
            runtime.report(KIND, part, None)
        return
    if part not in crashed:
        _log.error("Unexpected failure in %s", part, exc_info=error)
    crashed[part] = runtime.clock.uptime()
    runtime.report(
        KIND,
        part,
        f"The daemon's part '{part}' failed with {type(error).__name__}; the rest goes on. "
        "The log has the details. Once it is mended, `station-daemon reprocess` fills in what "
        "was not derived.",
    )
