"""One daemon per archive, and one writer after another."""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from station_daemon.errors import StationError

_FILE_NAME = "run.lock"
_TURN_SECONDS = 1.0


@contextmanager
def exclusive_run(data_dir: Path) -> Iterator[None]:
    """Hold the archive's run lock, which the kernel frees however the process ends."""
    try:
        data_dir.mkdir(parents=True, exist_ok=True)
        file = (data_dir / _FILE_NAME).open("a")
    except OSError as error:
        raise StationError(
            f"Cannot write to {data_dir}: {error.strerror}. Check `data_dir` and its permissions."
        ) from None
    with file:
        # `is_running` holds the lock for an instant.
        for _ in range(5):
            if _try_lock(file, fcntl.LOCK_EX):
                break
            time.sleep(0.05)
        else:
            raise StationError(
                f"Another station-daemon is already running on the archive in {data_dir}. "
                "Stop it first, or choose another `data_dir`."
            )
        yield


def is_running(data_dir: Path) -> bool:
    try:
        with (data_dir / _FILE_NAME).open() as file:
            return not _try_lock(file, fcntl.LOCK_SH)
    except OSError:
        return False


@contextmanager
def turn_to_write(data_dir: Path) -> Iterator[None]:
    """Hold this while waiting for SQLite's write lock.

    SQLite keeps no queue, so a replay that writes without a pause would always get the lock
    again. Here it waits for whoever came first. Safety does not rest on it, only fairness.
    """
    with ExitStack() as stack:
        with suppress(OSError):
            folder = os.open(data_dir, os.O_RDONLY)
            stack.callback(os.close, folder)
            deadline = time.monotonic() + _TURN_SECONDS
            while not _try_lock(folder, fcntl.LOCK_EX) and time.monotonic() < deadline:
                time.sleep(0.005)
        yield


def _try_lock(file: IO[str] | int, mode: int) -> bool:
    try:
        fcntl.flock(file, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
