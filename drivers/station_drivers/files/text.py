"""A file's bytes as numbered lines, whatever its compression, encoding and line ends."""

import codecs
import gzip
import os
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from station_drivers.source import SourceError

LONGEST_LINE = 65_536
"""Characters. A longer line is refused without being parsed."""
TOO_LONG = "\0"
"""Stands for a refused line. No real line holds it, since NULs are dropped."""

_BLOCK = 1 << 20
_SNIFF = 1 << 17
_PROOF = 1024
_BOMS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_CODE_UNITS = {"utf-8": "u1", "utf-16-le": "<u2", "utf-16-be": ">u2"}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook: unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "a workbook: save the sheet as CSV",
    b"\xfd7zXZ": "compressed with xz: unpack it, or use gzip",
    b"BZh9": "compressed with bzip2: unpack it, or use gzip",
    b'"TOB': "one of Campbell's binary files: convert it to TOA5",
    b"\x89HDF": "an HDF5 or netCDF file: export it as CSV",
    b"CDF\x01": "a netCDF file: export it as CSV",
    b"PAR1": "a Parquet file: export it as CSV",
}
# NULs are what a power cut leaves, Ctrl-Z ends DOS files, and marks recur in joined files.
_DROPPED = "\0\r\x1a\ufeff"


class UnfinishedError(SourceError):
    """The file ends too early. One that is still being written may yet become readable."""


class NoRowsError(UnfinishedError):
    """The file is empty, or holds a header alone."""

    def __init__(self, message: str = "it holds no rows of data") -> None:
        super().__init__(message)


@dataclass(frozen=True)
class Place:
    """The start of a line."""

    offset: int = 0
    """Bytes before it, after decompression."""
    line: int = 1
    proof: tuple[int, int] = (0, 0)
    """The length and checksum of some bytes just before it, by which the file is known again."""


TOP = Place()


@dataclass(frozen=True)
class Block:
    """Consecutive lines of a file."""

    lines: list[str]
    start: Place
    ends: NDArray[np.int64]
    """The offset just after each line."""
    data: bytes
    """The bytes that lead up to the last line's end."""
    ended: bool = True
    """False for the file's last line, alone in its block, when it has no line end."""

    def place(self, index: int) -> Place:
        """Where line `index` starts; with `len(lines)`, where the next block does."""
        if index == 0:
            return self.start
        offset = int(self.ends[index - 1])
        stop = len(self.data) - (int(self.ends[-1]) - offset)
        before = self.data[max(0, stop - _PROOF) : stop]
        return Place(offset, self.start.line + index, (len(before), zlib.crc32(before)))

    def after(self, count: int) -> Self:
        """The block without its first lines."""
        return replace(
            self, lines=self.lines[count:], start=self.place(count), ends=self.ends[count:]
        )


class TextFile:
    """An open file. Reading it takes the same memory whatever its size."""

    def __init__(self, path: Path) -> None:
        try:
            self._raw = path.open("rb")
        except OSError as error:
            raise SourceError(f"cannot be opened: {error.strerror}") from error
        try:
            self.compressed = self._raw.peek(2)[:2] == b"\x1f\x8b"
            self._stream = gzip.GzipFile(fileobj=self._raw) if self.compressed else self._raw
            self._sniff(self._read(0, _SNIFF))
        except BaseException:
            self._raw.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._raw.close()

    def _sniff(self, head: bytes) -> None:
        for magic, what in _NOT_TEXT.items():
            if head.startswith(magic):
                raise SourceError(f"this is {what}")
        self._opening = head[:_PROOF]
        self._encoding = _encoding(head)
        self._unit = np.dtype(_CODE_UNITS[self._encoding])
        text = head.decode(self._encoding, "replace")
        self._newline = "\r" if "\n" not in text and "\r" in text[:-1] else "\n"

    def fraction_read(self) -> float:
        """How far into the file the last read went."""
        return min(1.0, self._raw.tell() / max(1, os.fstat(self._raw.fileno()).st_size))

    def opening_checksum(self, place: Place) -> int:
        """Of the file's first bytes, up to `place` at most."""
        return zlib.crc32(self._opening[: place.offset])

    def holds(self, place: Place) -> bool:
        """Whether the bytes before `place` are still those that were read there."""
        length, checksum = place.proof
        return zlib.crc32(self._read(place.offset - length, length)) == checksum

    def last_lines(self) -> list[str]:
        """The end of an uncompressed file. The last entry is empty if the last line is ended."""
        size = os.fstat(self._raw.fileno()).st_size
        return self._decode(self._read(max(0, size - 4 * _PROOF) // 2 * 2, 5 * _PROOF))

    def _read(self, offset: int, size: int) -> bytes:
        """Up to `size` bytes. What precedes the damage in a gzip file is given before the error."""
        data = b""
        try:
            self._stream.seek(offset)
            while len(data) < size and (piece := self._stream.read1(size - len(data))):
                data += piece
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            if not data:
                raise UnfinishedError("the gzip file is cut short or damaged") from error
        except OSError as error:
            raise SourceError(f"cannot be read: {error.strerror or error}") from error
        return data

    def head(self, start: Place, *, unended: bool = True) -> list[str]:
        """Enough lines from `start` on to tell how the file is laid out."""
        lines: list[str] = []
        for block in self.blocks(start, _SNIFF):
            if block.ended or unended:
                lines += block.lines
            if len(lines) >= 500 or block.ends[-1] - start.offset >= 4 * _SNIFF:
                break
        return lines[:500]

    def blocks(self, start: Place, size: int = _BLOCK) -> Iterator[Block]:
        """The lines from `start` to the end of the file."""
        offset, pending, overlong = start.offset, b"", False
        while piece := self._read(offset + len(pending), size):
            pending += piece
            ends = self._line_ends(pending)
            if len(ends):
                data = pending[: ends[-1]]
                lines = self._decode(data)[: len(ends)]
                if overlong:
                    lines[0], overlong = TOO_LONG, False
                block = Block(lines, start, offset + ends, data)
                start = block.place(len(lines))
                offset, pending = start.offset, pending[ends[-1] :]
                yield block
            elif len(pending) > 4 * LONGEST_LINE:
                skipped = len(pending) - len(pending) % self._unit.itemsize
                offset, pending, overlong = offset + skipped, pending[skipped:], True
        if pending or overlong:
            last = [TOO_LONG] if overlong else self._decode(pending)[:1]
            yield Block(last, start, np.array([offset + len(pending)]), pending, ended=False)

    def _line_ends(self, data: bytes) -> NDArray[np.int64]:
        width = self._unit.itemsize
        units = np.frombuffer(data, self._unit, len(data) // width)
        return (np.flatnonzero(units == ord(self._newline)) + 1) * width

    def _decode(self, data: bytes) -> list[str]:
        try:
            text = data.decode(self._encoding, "strict" if self._unit.itemsize == 1 else "replace")
        except UnicodeDecodeError:
            text = self._newline.join(map(_utf8_or_windows, data.split(self._newline.encode())))
        text = text.replace(self._newline, "\n")
        for character in _DROPPED:
            text = text.replace(character, "")
        lines = text.split("\n")
        if max(map(len, lines)) > LONGEST_LINE:
            return [line if len(line) <= LONGEST_LINE else TOO_LONG for line in lines]
        return lines


def _encoding(head: bytes) -> str:
    for mark, encoding in _BOMS.items():
        if head.startswith(mark):
            return encoding
    # Latin text in UTF-16 has a zero in every other byte.
    even, odd = head[0:200:2].count(0), head[1:200:2].count(0)
    if abs(even - odd) > len(head[:200]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _utf8_or_windows(line: bytes) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")
