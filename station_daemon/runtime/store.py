"""The archive, for code on the event loop."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from station_daemon.archive.archive import Archive

_Result = TypeVar("_Result")


class Store:
    """Runs work on the archive in threads: one writes, and readers never wait for it."""

    def __init__(self, data_dir: Path) -> None:
        self._data_dir = data_dir
        self._archive = Archive.for_writing(data_dir)
        self._writer = ThreadPoolExecutor(1, "archive-writer")
        self._readers = ThreadPoolExecutor(3, "archive-reader")
        self._idle_readers: list[Archive] = []
        self._later: list[Callable[[Archive], object]] = []

    async def write(self, work: Callable[[Archive], _Result]) -> _Result:
        """Run `work` in one transaction, and return once that is on disk."""
        return await asyncio.wrap_future(self._writer.submit(self._write, work))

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
            self._writer.shutdown()
            self._readers.shutdown(wait=False, cancel_futures=True)
            for archive in (*self._idle_readers, self._archive):
                archive.close()

    def _write(self, work: Callable[[Archive], _Result]) -> _Result:
        waiting = self._later[:]
        with self._archive.transaction():
            for earlier in waiting:
                earlier(self._archive)
            result = work(self._archive)
        del self._later[: len(waiting)]
        return result

    def _read(self, work: Callable[[Archive], _Result]) -> _Result:
        try:
            archive = self._idle_readers.pop()
        except IndexError:
            archive = Archive.for_reading(self._data_dir)
        try:
            with archive.snapshot():
                return work(archive)
        finally:
            self._idle_readers.append(archive)
