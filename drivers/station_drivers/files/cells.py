"""Lines into cells, and cells into numbers."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from station_drivers.files.text import LONGEST_LINE, TOO_LONG

SPACES = " "
"""The delimiter of columns that are set apart by any number of blanks."""

_NO_VALUE = (
    *("", "nan", "na", "n/a", "n.a.", "#n/a", "#nv", "null", "none", "missing"),
    *("-", "--", "---", "----", "–", "—", "?"),
)
_WORDS = {"true": "1", "false": "0"} | dict.fromkeys(_NO_VALUE, "nan")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_FRACTION = re.compile(r"[+-]?(?:\d{1,3}(?:[.,' ]\d{3})+|\d*)([.,])\d+(?:[eE][+-]?\d+)?")
_BLANK_GROUPS = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")


@dataclass(frozen=True)
class Grid:
    """The lines of a block that have the right number of cells."""

    cells: list[str]
    width: int
    rows: Sequence[int]
    """The index in the block of each row's line."""
    refused: list[tuple[int, str]]
    """The index of each other line that is not blank, and what is wrong with it."""

    def column(self, index: int) -> list[str]:
        return self.cells[index :: self.width]


def split(line: str, delimiter: str) -> list[str]:
    """The trimmed cells of one line. A stray quote never reaches into the next line."""
    if delimiter == SPACES:
        line = line.replace("\t", " ").strip()
    if '"' not in line:
        cells = line.split() if delimiter == SPACES else line.split(delimiter)
    else:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        # A spreadsheet that expected another delimiter saves each line as one quoted cell.
        if len(cells) == 1 and delimiter != SPACES and line.endswith('"'):
            cells = next(csv.reader([cells[0] or " "], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def filled(cells: Sequence[str]) -> int:
    """How many cells there are up to the last that holds anything."""
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def to_grid(lines: list[str], delimiter: str, width: int, least: int) -> Grid:
    """Split lines of `least` to `width` cells; further cells must be empty."""
    if delimiter != SPACES and lines:
        plain = _unquoted(lines, delimiter)
        if plain and {line.count(delimiter) for line in plain} == {width - 1}:
            return Grid(delimiter.join(plain).split(delimiter), width, range(len(lines)), [])
    cells: list[str] = []
    rows, refused = [], []
    for index, line in enumerate(lines):
        quick = delimiter != SPACES and '"' not in line
        row = line.split(delimiter) if quick else split(line, delimiter)
        if len(row) >= least and not "".join(row[width:]).strip():
            cells += row[:width] + [""] * (width - len(row))
            rows.append(index)
        elif line == TOO_LONG:
            refused.append((index, f"the line is longer than {LONGEST_LINE} characters"))
        elif "".join(row).strip():
            refused.append((index, f"expected {width} cells, found {len(row)}"))
    return Grid(cells, width, rows, refused)


def _unquoted(lines: list[str], delimiter: str) -> list[str] | None:
    """The lines without their quotes, unless some quote protects a delimiter."""
    pieces = "\n".join(lines).split('"')
    if len(pieces) == 1:
        return lines
    quoted = "".join(pieces[1::2])
    return None if delimiter in quoted or "\n" in quoted else "".join(pieces).split("\n")


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most cells show beyond doubt; 1,234 and 1.234 show none."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        if (match := _FRACTION.fullmatch(cell)) and not _may_be_grouped(cell, match[1]):
            votes[match[1]] += 1
    return None if votes["."] == votes[","] else max(votes, key=votes.__getitem__)


def _may_be_grouped(cell: str, separator: str) -> bool:
    return bool(_GROUPED["." if separator == "," else ","].fullmatch(cell))


def to_number(cell: str, mark: str | None = None) -> float | None:
    """NaN for the usual ways to write "no value"; None for what is not a number."""
    cell = cell.strip().lstrip("'")
    cell = _WORDS.get(cell.lower(), cell)
    if "_" in cell or len(cell) > 400:
        return None
    if mark != "," or "." not in cell:
        with suppress(ValueError):
            return float(cell)
    cell = _BLANK_GROUPS.sub("", unicodedata.normalize("NFKC", cell).replace("−", "-"))
    if "." in cell and "," in cell:
        mark = max(".,", key=cell.rfind)
    if mark and _GROUPED[mark].fullmatch(cell):
        cell = cell.replace("," if mark == "." else ".", "")
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def to_numbers(cells: list[str], mark: str | None) -> tuple[NDArray[np.float64], list[int]]:
    """A column's numbers, and the rows that hold something else, which become NaN."""
    text = "\n".join(cells)
    if "_" not in text and not (mark == "," and "." in text):
        plain = text.replace(",", ".").split("\n") if mark == "," else cells
        with suppress(ValueError):
            return np.fromiter(map(float, plain), np.float64, len(cells)), []
        with suppress(ValueError):
            return np.fromiter(
                map(float, map(_WORDS.get, plain, plain)), np.float64, len(cells)
            ), []
    known = {cell: to_number(cell, mark) for cell in set(cells)}
    numbers = [known[cell] for cell in cells]
    values = np.array([math.nan if number is None else number for number in numbers])
    return values, [row for row, number in enumerate(numbers) if number is None]


def shown(text: str) -> str:
    """A piece of a file, made short and safe to print."""
    text = "".join(c if c.isprintable() else "?" for c in text.strip()[:61])
    return f'"{text[:57]}..."' if len(text) > 60 else f'"{text}"'
