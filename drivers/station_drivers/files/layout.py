"""Works out from its first lines how a table is laid out."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass

from station_drivers.files.cells import SPACES, decimal_mark, filled, shown, split, to_number
from station_drivers.files.names import Columns, plain
from station_drivers.files.settings import FileSettings
from station_drivers.files.text import LONGEST_LINE, TOO_LONG, NoRowsError
from station_drivers.files.time_columns import ARRAY_FORMAT, Rows, TimeColumns, find_time_columns
from station_drivers.files.times import ZONE_HOURS, is_stamp, parse_stamps
from station_drivers.source import SourceError

_DELIMITERS = ("\t", ";", ",", "|", SPACES)
_ROWS_SAMPLED = 40
_STARTS_TRIED = 12
_MOST_COLUMNS = 2000
_ZONE_IN_NAME = re.compile(
    r"(?<![a-z])(?:(?:UTC|GMT) ?[+-](?:(?:1[0-3]|0?\d)(?::?[0-5]\d)?|14)(?![\d.,])"
    r"|(?:UTC|GMT)(?! ?[+-]\d)|[ECMP]ST|AKST|HST)(?![a-z])",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Layout:
    """A delimited table."""

    delimiter: str
    titles: list[str]
    """The lines above the header."""
    heading: tuple[str, ...]
    """The header's lines."""
    names: Columns
    """For each column, what the header's rows say of it: names, units, processing."""
    body: int
    """The number of lines up to the end of the header."""
    least: int
    """The fewest cells that a whole row has."""
    time: TimeColumns
    zoned: bool
    """The stamps carry their own zone."""
    decimal: str | None
    array_id: str | None
    """The first cell of the rows to read, in a Campbell array file."""

    @property
    def from_campbell(self) -> bool:
        return self.array_id is not None or any("TOA5" in line[:6] for line in self.titles)

    @property
    def from_midc(self) -> bool:
        first = [self.names[index][0] for index in self.time.columns if self.names[index]]
        return first[:-1] in (["DATE (MM/DD/YYYY)"], ["Year", "DOY"]) and first[-1] in ZONE_HOURS

    @property
    def zone(self) -> str | None:
        """The time zone that the name of a time column gives."""
        names = " ".join(name for index in self.time.columns for name in self.names[index])
        match = _ZONE_IN_NAME.search(names)
        if match is None:
            return None
        hours = ZONE_HOURS.get(match[0].upper())
        return match[0].upper() if not hours else f"{hours:+03d}:00"


def find_layout(lines: list[str], settings: FileSettings) -> Layout:
    """The layout of the table that starts in `lines`."""
    problems = []
    for delimiter in _DELIMITERS:
        if delimiter == SPACES or any(delimiter in line for line in lines):
            try:
                if layout := _with_delimiter(lines, delimiter, settings):
                    return _table_in_titles(layout, settings) or layout
            except SourceError as problem:
                problems.append(problem)
    raise problems[0] if problems else _why_not(lines, settings)


def _table_in_titles(layout: Layout, settings: FileSettings) -> Layout | None:
    """What seems to be titles may be an earlier table with another delimiter."""
    if len(layout.titles) < 2:
        return None
    with suppress(SourceError):
        earlier = find_layout(layout.titles, settings)
        if earlier.body and earlier.delimiter not in (SPACES, layout.delimiter):
            return earlier
    return None


def is_header(cells: list[str]) -> bool:
    """Whether a row is mostly words."""
    words = sum(map(_is_word, cells))
    return words > 0 and 2 * words >= sum(map(bool, cells)) and not any(map(_is_written, cells))


def _is_word(cell: str) -> bool:
    return to_number(cell) is None and not re.match(r"\W*\d+[-/:.]\d", cell)


def _is_written(cell: str) -> bool:
    return is_stamp(cell) and to_number(cell) is None


def _with_delimiter(lines: list[str], delimiter: str, settings: FileSettings) -> Layout | None:
    above: list[tuple[int, list[str]]] = []
    tried, problem = 0, None
    for index, line in enumerate(lines):
        cells = split(line, delimiter)[: _MOST_COLUMNS + 1]
        if not any(cells):
            continue
        if len(cells) > 1 and _may_be_data(cells) and not line.startswith("#"):
            rows = [split(line, delimiter) for line in lines[index : index + 3 * _ROWS_SAMPLED]]
            try:
                if layout := _starting_at(lines, above, rows, delimiter, settings):
                    return layout
            except SourceError as error:
                problem = error
            if (tried := tried + 1) == _STARTS_TRIED:
                break
        above.append((index, cells))
    if problem:
        raise problem
    return None


def _may_be_data(cells: list[str]) -> bool:
    if any(re.fullmatch(r"[\d:]+:\d\d[,;|].*[.,;|].*", cell) for cell in cells[:3]):
        return False  # Cut at the blank in its stamp, not at its delimiter.
    cells = [cell for cell in cells[:100] if cell]
    numbers = [cell for cell in cells if to_number(cell) is not None]
    numeric = 3 * len(numbers) >= len(cells) and any(re.search(r"\d", cell) for cell in numbers)
    return numeric or any(map(_is_written, cells))


def _starting_at(
    lines: list[str],
    above: list[tuple[int, list[str]]],
    rows: list[list[str]],
    delimiter: str,
    settings: FileSettings,
) -> Layout | None:
    """The layout if the first of `rows` is the first row of data."""
    rows = [row for row in rows if any(row)]
    if len(rows[0]) > _MOST_COLUMNS:
        raise SourceError(f"it has more than {_MOST_COLUMNS} columns")
    header = [] if settings.format == "campbell-array" else _header_rows(above, rows[0])
    words = [filled(row) > 1 and is_header(row) for row in rows[:_ROWS_SAMPLED]]
    if not header and any(words[1:6]):
        return None  # A title that holds a date.
    if header and any(words[1:]):
        rows = rows[: words.index(True, 1)]  # Another table follows.
    array_id = None if header else _array_id(rows, settings)
    if array_id is not None:
        rows = [row for row in rows if row[0] == array_id] or rows
    rows = rows[:_ROWS_SAMPLED]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    names = _names([cells for _, cells in header], width, delimiter)
    time = find_time_columns(names, rows, settings)
    if time is None or max(time.columns) >= len(names):
        return None
    values = (cell for row in rows for i, cell in enumerate(row) if i not in time.columns)
    return Layout(
        delimiter,
        titles=lines[: header[0][0]] if header else [],
        heading=tuple(lines[index] for index, _ in header),
        names=names,
        body=header[-1][0] + 1 if header else 0,
        least=_least_cells(rows, min(width, len(names))),
        time=time,
        zoned=bool(parse_stamps(time.texts(rows[:1]), time.format).zoned[0]),
        decimal=decimal_mark(values) or ("." if delimiter == "," else None),
        array_id=array_id,
    )


def _header_rows(
    above: list[tuple[int, list[str]]], first_row: list[str]
) -> list[tuple[int, list[str]]]:
    """Of the lines above the data, those that name its columns or give their units."""
    wordy = [
        (index, cells)
        for index, cells in above[-12:]
        if filled(cells) > 1 and cells[0] != "TOA5" and _names_columns(cells)
    ]
    if not wordy:
        return []
    # The names are the first of the fullest rows; titles and notes fill fewer cells.
    fullness = [min(sum(map(bool, cells[1:])), len(first_row) - 1) for _, cells in wordy]
    fitting = [filled(cells) <= len(first_row) for _, cells in wordy]
    bare = [not re.search("^#|:$|: ", cells[0]) for _, cells in wordy]
    ranks = list(zip(fullness, fitting, bare, strict=True))
    start = ranks.index(max(ranks))
    width = len(wordy[start][1])
    # Words above a row of numbers belong to a table of metadata.
    numeric = [index for index, cells in above if len(cells) >= width and _may_be_data(cells)]
    for number in reversed(numeric):
        if wordy[start][0] < number < wordy[-1][0]:
            return _header_rows([row for row in above if row[0] > number], first_row)
    names, *more = wordy[start:]
    # Below the names, a row with numbers in it is a first row of data whose stamp is spoilt.
    return [names] + [
        (index, cells)
        for index, cells in more
        if width / 2 < len(cells) and filled(cells) <= width and not _may_be_data(cells)
    ]


def _names_columns(cells: list[str]) -> bool:
    """Columns may be named by numbers, such as heights or wavelengths, after a word."""
    spoilt_stamp = re.search(r"\d[-/.:]\d", cells[0])
    word = cells[0][:1].isalpha() and not spoilt_stamp
    return is_header(cells) or (word and not any(map(_is_written, cells)))


def _names(header: Rows, width: int, delimiter: str) -> Columns:
    if not header:
        return [()] * width
    rows = [list(row) for row in header]
    for row in rows:
        row[0] = row[0].lstrip("#").strip()
        if delimiter == SPACES and not row[0]:
            del row[0]
        if delimiter == SPACES and len(row) == width - 1 and plain(row[0]) != "date":
            row.insert(1, "")  # One name for the date and the time.
    count = max(filled(rows[0]), min(len(rows[0]), width))
    return [tuple(row[i] for row in rows if i < len(row) and row[i]) for i in range(count)]


def _array_id(rows: Rows, settings: FileSettings) -> str | None:
    if settings.array_id is not None:
        return str(settings.array_id)
    first = Counter(row[0] for row in rows).most_common(1)[0][0]
    stamped = find_time_columns([()] * len(rows[0]), rows[:1], FileSettings())
    is_array = settings.format == "campbell-array" or (stamped and stamped.format == ARRAY_FORMAT)
    return first if is_array and re.fullmatch(r"\d{1,3}", first) else None


def _least_cells(rows: Rows, width: int) -> int:
    """A short row is a torn one, unless the writer makes a habit of dropping empty cells."""
    short = sum(len(row) < width for row in rows)
    return 1 if short >= 3 and all(row[-1] for row in rows) else width


def _why_not(lines: list[str], settings: FileSettings) -> SourceError:
    if TOO_LONG in lines[:5]:
        return SourceError(f"its lines are longer than {LONGEST_LINE} characters")
    text = [line for line in lines if line.strip()]
    if sum(not line.replace("\t", "").isprintable() for line in text) > len(text) / 2:
        return SourceError("this is not a text file")
    numeric = [line for line in text if re.match(r"\W*\d", line)]
    if not numeric and len(lines) < 50:
        return NoRowsError()
    example = (numeric or text or [""])[0]
    if settings.time_format:
        return SourceError(
            f'no stamp fits time_format = "{settings.time_format}" in rows such as '
            f"{shown(example)}: correct `time_format` or `time_column`"
        )
    return SourceError(
        f"no date and time were found in rows such as {shown(example)}: "
        "set `time_column` and `time_format`"
    )
