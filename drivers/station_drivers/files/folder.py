"""Watches the files that a source's patterns match. Everything here blocks."""

import glob
import math
import os
import stat
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from station_drivers.files.bookmark import Bookmark, Mark, version
from station_drivers.files.date_order import Hints
from station_drivers.files.growth import PAUSED, STOPPED, GrowingFile
from station_drivers.files.settings import FileSettings
from station_drivers.files.table import Cursor
from station_drivers.files.text import NoRowsError, TextFile, UnfinishedError
from station_drivers.readings import Readings
from station_drivers.source import SourceContext, SourceError

_LISTING_SHARE = 0.003
"""The share of a core that listing may take. Files already known are still looked at each time."""
_LONGEST_UNLISTED = 30
_COPYING = 120
"""Seconds for which an unchanged file that ends too early may still be on its way."""

Files = dict[str, os.stat_result]


@dataclass(frozen=True)
class Step:
    """Readings to store, with the bookmark that they lead to."""

    batch: list[Readings]
    refused: list[str]
    bookmark: str


@dataclass
class _Attempts:
    """The tries at one version of a file."""

    version: str
    since: float
    last: int = -1

    def due(self, now: float) -> bool:
        """True after 0, 1, 3, 7... seconds, and in the end every quarter of an hour."""
        waited = max(0.0, now - self.since)
        previous, self.last = self.last, int(math.log2(waited + 1)) + int(waited // 900)
        return self.last != previous


def matching(patterns: Sequence[str], folder: Path) -> Files:
    """The regular files that match, by their names relative to `folder`."""
    names: set[str] = set()
    for pattern in patterns:
        pattern = os.path.expanduser(pattern)  # noqa: PTH111 (Path raises for an unknown user)
        if (folder / pattern).is_dir():
            pattern = f"{glob.escape(pattern)}/*"
        names.add(pattern)  # A name may hold brackets and still be meant as written.
        names.update(glob.iglob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
    return _regular(names, folder)


def _regular(names: set[str], folder: Path) -> Files:
    files = {}
    for name in names:
        with suppress(OSError):
            if stat.S_ISREG((status := (folder / name).stat()).st_mode):
                files[name] = status
    return files


def nothing_matches(settings: FileSettings, folder: Path) -> str:
    return f"no file matches {', '.join(settings.paths)} in {folder}: check `paths`"


class Folder:
    """The followed files and the progress in them."""

    def __init__(self, settings: FileSettings, context: SourceContext, stored: str | None) -> None:
        self._settings, self._root, self._fields = settings, context.folder, context.fields
        self._book = Bookmark.load(stored, context.fields)
        self._attempts: dict[str, _Attempts] = {}
        self._gone: set[str] = set()
        self._next_listing = 0.0
        self.problems: dict[str, str] = {}
        """Why a file cannot be read, by its name; under "", why there is no file."""

    def steps(self, now: float) -> Iterator[Step]:
        """All that is new, oldest file first. Store each step before asking for the next."""
        files = self._look()
        if self._trace_rotated(files):
            files |= _regular(set(self._book.marks), self._root)
        for name in sorted(files, key=lambda name: (files[name].st_mtime, name)):
            current = version(name, files[name])
            if self._is_finished(name, current):
                continue
            if name not in self._attempts or self._attempts[name].version != current:
                self._attempts[name] = _Attempts(current, now)
            if self._attempts[name].due(now):
                yield from self._try(name, files[name], now - self._attempts[name].since)

    def _is_finished(self, name: str, current: str) -> bool:
        mark = self._book.marks.get(name)
        return current in self._book.retired or (mark is not None and mark.finished == current)

    def _look(self) -> Files:
        known = _regular({*self._book.marks, *self._attempts}, self._root)
        if time.monotonic() < self._next_listing:
            return known
        started = time.thread_time()
        files = matching(self._settings.paths, self._root)
        for name in known.keys() - files.keys():
            if name in self._book.marks and self._book.marks[name].moved:
                files[name] = known[name]
            else:
                self._book.marks.pop(name, None)
        self._attempts = {name: tries for name, tries in self._attempts.items() if name in files}
        self.problems = {name: why for name, why in self.problems.items() if name in files}
        if files:  # An empty folder may be a share that is not mounted just now.
            self._book.retired &= {version(name, status) for name, status in files.items()}
        else:
            self.problems[""] = nothing_matches(self._settings, self._root)
        pause = (time.thread_time() - started) / _LISTING_SHARE
        self._next_listing = time.monotonic() + min(pause, _LONGEST_UNLISTED) if pause > 1 else 0
        return files

    def _trace_rotated(self, files: Files) -> bool:
        """Move the mark of each file that was renamed or copied away to where it is now."""
        marks = self._book.marks
        self._gone &= marks.keys() - files.keys()
        lost = {
            name: mark
            for name, mark in marks.items()
            if name not in self._gone and not self._still_there(name, mark, files)
        }
        for name, mark in lost.items():
            if name in files:
                self._start_again(name, mark, files)
            else:
                self._gone.add(name)
        for name, mark in lost.items():
            if successor := self._successor(name, mark):
                if marks.get(name) is mark:
                    self._start_again(name, mark, files)
                marks[successor] = replace(mark, moved=True)
        return bool(lost)

    def _start_again(self, name: str, mark: Mark, files: Files) -> None:
        """Keep of a mark only what helps with the next file of that name."""
        if mark.moved:
            del self._book.marks[name]
            files.pop(name, None)
            return
        self._book.marks[name] = Mark(
            Cursor(recent=mark.cursor.recent, heading=mark.cursor.heading),
            inode=files[name].st_ino if name in files else 0,
            modified=mark.modified,
        )

    def _still_there(self, name: str, mark: Mark, files: Files) -> bool:
        if name not in files:
            return False
        if mark.finished == version(name, files[name]):
            return True
        if mark.cursor.place.offset == 0:
            return mark.inode == files[name].st_ino
        return self._fits(name, mark) is not False

    def _fits(self, name: str, mark: Mark) -> bool | None:
        """None if the file cannot be read just now."""
        try:
            with TextFile(self._root / name) as file:
                return mark.fits(file)
        except UnfinishedError:
            return False
        except SourceError:
            return None

    def _successor(self, name: str, mark: Mark) -> str | None:
        old = Path(name)
        beside = matching([f"{glob.escape(str(old.parent))}/*"], self._root)
        for other, status in sorted(beside.items(), key=lambda entry: entry[1].st_mtime):
            same_inode = status.st_ino == mark.inode
            akin = Path(other).name.startswith(old.name.partition(".")[0])
            copied = akin and mark.cursor.place.offset and status.st_mtime >= mark.modified - 2
            if Path(other) != old and (same_inode or copied) and self._fits(other, mark):
                return name.removesuffix(old.name) + Path(other).name
        return None

    def _try(self, name: str, status: os.stat_result, quiet: float) -> Iterator[Step]:
        if time.time() - status.st_mtime > STOPPED:
            quiet = STOPPED
        try:
            with TextFile(self._root / name) as file:
                yield from self._read(name, file, status, quiet)
        except NoRowsError:
            pass
        except SourceError as error:
            if not isinstance(error, UnfinishedError) or quiet >= _COPYING:
                self._complain(name, str(error), status, quiet)
        else:
            self.problems.pop(name, None)

    def _complain(self, name: str, why: str, status: os.stat_result, quiet: float) -> None:
        # A header that has only just been begun says nothing yet.
        if quiet >= PAUSED or status.st_size > 4096:
            self.problems[name] = why

    def _read(
        self, name: str, file: TextFile, status: os.stat_result, quiet: float
    ) -> Iterator[Step]:
        others = [mark for _, mark in self._book.newest_first()]
        recent = others[0].cursor.recent if others else ()
        mark = self._book.marks.get(name, Mark(Cursor(recent=recent)))
        if not mark.fits(file):
            return  # Rotated this instant: the next look traces it.
        mark = replace(mark, inode=status.st_ino, modified=status.st_mtime, finished="")
        order = next((other.cursor.order for other in others if other.cursor.order), None)
        interval = next((other.spacing.seconds for other in others if other.spacing.seconds), 0)
        growing = GrowingFile(file, self._settings, self._fields, quiet)
        current = self._attempts[name].version
        for growth in growing.since(mark, Hints(order, status.st_mtime), interval):
            mark = growth.mark
            if growth.batch and not file.compressed and mark.cursor.place.offset >= status.st_size:
                mark = replace(mark, finished=current)  # Saves a second write below.
            refused = [f"{name}, line {line}: {why}" for line, why in growth.bad]
            yield self._step(name, mark, growth.batch, refused)
        if growing.complete and not mark.finished:
            mark = replace(mark, finished=current)
            yield self._step(name, mark, [], [])
        if mark.finished:
            del self._attempts[name]

    def _step(self, name: str, mark: Mark, batch: list[Readings], refused: list[str]) -> Step:
        self._book.marks[name] = mark
        if mark.finished:
            self._book.retire_old_marks(self._attempts)
        return Step(batch, refused, self._book.dump())
