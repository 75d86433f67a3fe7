"""How far each followed file has been read."""

import json
import os
from collections.abc import Container
from dataclasses import asdict, dataclass, field
from hashlib import blake2b

from pydantic import TypeAdapter

from station_drivers.files.spacing import Spacing
from station_drivers.files.table import Cursor
from station_drivers.files.text import TextFile

_FEWEST_MARKS, _MOST_MARKS = 8, 64
_ACTIVE_SECONDS = 86_400


@dataclass(frozen=True)
class Mark:
    """The progress in one file."""

    cursor: Cursor = field(default_factory=Cursor)
    spacing: Spacing = field(default_factory=Spacing)
    opening: int = 0
    """The checksum of the file's first bytes."""
    ahead: tuple[int, ...] = ()
    """Checksums of rows beyond the cursor that were delivered before they were certain."""
    finished: str = ""
    """The file's version when nothing was left to read."""
    inode: int = 0
    modified: float = 0.0
    moved: bool = False
    """The file was found under a new name, which the patterns need not match."""

    def fits(self, file: TextFile) -> bool:
        """Whether this is still the file that was read. Names and inodes cannot tell."""
        place = self.cursor.place
        return file.opening_checksum(place) == self.opening and file.holds(place)


@dataclass
class Bookmark:
    """A source's progress. It is stored with every batch, so old files take a few bytes each."""

    fields: list[str] = field(default_factory=list)
    marks: dict[str, Mark] = field(default_factory=dict)
    retired: set[str] = field(default_factory=set)
    """The versions of files that were read to their end and are not expected to grow."""

    @classmethod
    def load(cls, text: str | None, fields: tuple[str, ...]) -> "Bookmark":
        """The stored progress; none if it is unreadable or a field has been added since."""
        try:
            stored = _ADAPTER.validate_python(json.loads(text or "{}"))
        except ValueError:
            stored = cls()
        if not set(fields) <= set(stored.fields):
            stored = cls()
        stored.fields = list(fields)
        return stored

    def dump(self) -> str:
        # Unlike pydantic, json copes with file names that are not valid Unicode.
        marks = {name: asdict(mark) for name, mark in self.marks.items()}
        book = {"fields": self.fields, "marks": marks, "retired": sorted(self.retired)}
        return json.dumps(book, separators=(",", ":"))

    def newest_first(self) -> list[tuple[str, Mark]]:
        return sorted(self.marks.items(), key=lambda entry: -entry[1].modified)

    def retire_old_marks(self, unfinished: Container[str]) -> None:
        marks = self.newest_first()
        for rank, (name, mark) in enumerate(marks[_FEWEST_MARKS:], _FEWEST_MARKS):
            idle = marks[0][1].modified - mark.modified > _ACTIVE_SECONDS
            if (rank >= _MOST_MARKS or idle) and (mark.finished or name not in unfinished):
                del self.marks[name]
                self.retired |= {mark.finished} - {""}


_ADAPTER = TypeAdapter(Bookmark)


def version(name: str, status: os.stat_result) -> str:
    """A short text that changes whenever the file does."""
    facts = f"{name} {status.st_size} {status.st_mtime_ns}"
    return blake2b(facts.encode(errors="replace"), digest_size=6).hexdigest()
