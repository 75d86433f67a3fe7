"""The archive, for code on the event loop."""

import asyncio
import logging
import sqlite3
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from station_daemon.archive.archive import Archive
from station_daemon.archive.damage import replace_damaged
from station_daemon.archive.database import (
    DamagedArchiveError,
    NoRoomError,
    connect_to_empty,
    is_archive_trouble,
    is_damage,
)
from station_daemon.errors import StationError

_log = logging.getLogger(__name__)

_Result = TypeVar("_Result")

_REPLACEMENTS_AN_HOUR = 3
"""A disk that spoils every new archive is not to be filled with them."""

_LOCKED_MILLISECONDS = 20_000
"""Writes that queue behind another program's lock must fail before the watchdog bites."""

_CACHE_KIB = 512
"""For each connection. The kernel's own cache has the rest."""


class Store:
    """Runs work on the archive in threads: one writes, and readers never wait for it.

    Work that meets damage is run again, on a new archive. Whatever else is wrong with the file or
    its disk raises `sqlite3.OperationalError`, and may pass.
    """

    def __init__(self, data_dir: Path) -> None:
        self._data_dir = data_dir
        self._writer = ThreadPoolExecutor(1, "archive-writer")
        self._readers = ThreadPoolExecutor(3, "archive-reader")
        self._archive: Archive | None = None
        self._idle_readers: list[Archive] = []
        self._later: list[Callable[[Archive], object]] = []
        self._replaced: list[float] = []
        self._usable = threading.Event()
        self._usable.set()
        # The first write meets these again, when there is a daemon to tell of them.
        with suppress(NoRoomError, DamagedArchiveError):
            self._archive = self._connect_writer()

    @property
    def mending(self) -> bool:
        """Whether all work waits for a damaged archive to be salvaged."""
        return not self._usable.is_set()

    async def write(self, work: Callable[[Archive], _Result]) -> _Result:
        """Run `work` in one transaction, and return once that is on disk.

        It is run even if the caller is cancelled meanwhile.
        """
        return await asyncio.shield(asyncio.wrap_future(self._writer.submit(self._write, work)))

    def write_later(self, work: Callable[[Archive], object]) -> None:
        """Run `work` at the start of the next transaction, sparing the disk one of its own.

        It is lost if the process dies before then.
        """
        self._later.append(work)

    async def read(self, work: Callable[[Archive], _Result]) -> _Result:
        """Run `work` on a snapshot of what has been committed."""
        return await asyncio.wrap_future(self._readers.submit(self._read, work))

    async def close(self) -> None:
        """Finish the writes under way, and let go of the file."""
        try:
            await self.write(lambda _: None)
        finally:
            self._readers.shutdown(wait=False, cancel_futures=True)
            self._writer.shutdown()
            self._disconnect()

    def _write(self, work: Callable[[Archive], _Result]) -> _Result:
        while True:
            try:
                return self._transact(work)
            except NoRoomError as error:
                raise sqlite3.OperationalError(str(error.__cause__)) from None
            except Exception as error:
                if not is_damage(error):
                    raise
                self._replace(error, len(self._replaced))

    def _transact(self, work: Callable[[Archive], _Result]) -> _Result:
        if self._archive is None:
            self._archive = self._connect_writer()
        waiting = self._later[:]
        with self._archive.transaction():
            for earlier in waiting:
                _run_apart(earlier, self._archive)
            result = work(self._archive)
        del self._later[: len(waiting)]
        return result

    def _read(self, work: Callable[[Archive], _Result]) -> _Result:
        while True:
            self._usable.wait()
            replaced = len(self._replaced)
            try:
                return self._read_once(work)
            except Exception as error:
                if not is_damage(error):
                    raise
                self._writer.submit(self._replace, error, replaced).result()

    def _read_once(self, work: Callable[[Archive], _Result]) -> _Result:
        writer, idle = self._archive, self._idle_readers
        try:
            archive = idle.pop()
        except IndexError:
            archive = self._connect_reader()
        try:
            with archive.snapshot():
                return work(archive)
        finally:
            if writer is not None and writer is self._archive:
                idle.append(archive)
            else:
                archive.close()

    def _connect_writer(self) -> Archive:
        archive = Archive.for_writing(self._data_dir)
        archive.db.execute(f"PRAGMA busy_timeout = {_LOCKED_MILLISECONDS}")
        archive.db.execute(f"PRAGMA cache_size = -{2 * _CACHE_KIB}")
        return archive

    def _connect_reader(self) -> Archive:
        try:
            archive = Archive.for_reading(self._data_dir)
        except NoRoomError:
            # Tasks must get going all the same, or nobody would hear of the full disk.
            return Archive(connect_to_empty())
        archive.db.execute(f"PRAGMA cache_size = -{_CACHE_KIB}")
        return archive

    def _replace(self, damage: Exception, replaced: int) -> None:
        """`replaced` is the count when the failed work began: another may have come first."""
        if replaced != len(self._replaced):
            return
        lately = sum(time.monotonic() - moment < 3600 for moment in self._replaced)
        if lately >= _REPLACEMENTS_AN_HOUR:
            raise sqlite3.OperationalError(f"one new archive after another is damaged: {damage}")
        self._usable.clear()
        try:
            _log.error("The archive is damaged (%s); starting a new one", damage)
            # The last one starts empty, in case the salvage itself carries the damage over.
            replace_damaged(self._data_dir, salvage=lately < _REPLACEMENTS_AN_HOUR - 1)
            self._replaced.append(time.monotonic())
            self._disconnect()
        except (OSError, StationError) as error:
            raise sqlite3.OperationalError(f"it is damaged, and stays so: {error}") from None
        finally:
            self._usable.set()

    def _disconnect(self) -> None:
        writer, self._archive = self._archive, None
        idle, self._idle_readers = self._idle_readers, []
        while idle:
            idle.pop().close()
        if writer is not None:
            writer.close()


def _run_apart(work: Callable[[Archive], object], archive: Archive) -> None:
    """Work that was left for later must not fail the transaction that it rides on."""
    try:
        with archive.transaction():
            work(archive)
    except Exception as error:
        if is_archive_trouble(error):
            raise
        _log.error("Unexpected failure in a deferred write", exc_info=error)
