"""Reads the rows of a delimited table, block by block, from any place in the file."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Self

import numpy as np
from numpy.typing import NDArray

from station_drivers.files.cells import Grid, shown, split, to_grid, to_numbers
from station_drivers.files.date_order import Hints, likely_orders, settle
from station_drivers.files.layout import Layout, find_layout, is_header
from station_drivers.files.local_time import LocalClock
from station_drivers.files.midc import with_pvlib_names
from station_drivers.files.names import find_fields, plain
from station_drivers.files.settings import FileSettings
from station_drivers.files.text import TOO_LONG, TOP, Block, NoRowsError, Place, TextFile
from station_drivers.files.times import Order, loose_dates, parse_stamps
from station_drivers.source import SourceError
from station_drivers.stamps import parse_zone

_STAND_INS = (-999, -999.9, -999.99, -6999, -7999, -9999, -9999.9, -9999.99, -99999, -999999)
_INTEGER_LIMITS = (-(2**31), 2**31 - 1, -2.147484e9, 2.147484e9)
_CAMPBELL_OVERFLOWS = (6999, 7999)
_SPREADSHEET_ERROR = re.compile(r"#+[,;\t]|#[A-Z/0]+[!?]|#N/A")


@dataclass(frozen=True)
class Cursor:
    """All that is needed to go on reading a file."""

    place: Place = TOP
    header: Place = TOP
    """The start of the header that applies at `place`."""
    order: Order | None = None
    recent: tuple[int, ...] = ()
    """The last stamps read, which place the next ones when the clock is put back."""
    heading: tuple[str, ...] = ()
    """The last header read, for a writer that goes on without one after its file is emptied."""


@dataclass(frozen=True)
class Rows:
    """Rows with their stamps as the file has them, in UTC."""

    stamps: NDArray[np.int64]
    values: dict[str, NDArray[np.float64]]
    bad: list[tuple[int, str]]
    """The number of each line that could not be read, and why."""
    after: Cursor
    timed: bool = True
    """False if the stamps are dates alone."""
    ended: bool = True
    """False for a last line that has no line end."""
    written: NDArray[np.int64] | None = None
    """The stamps on the file's own clock, unless they are written in UTC."""

    def column(self, field: str) -> NDArray[np.float64]:
        """A field's values, all NaN if the header above these rows lacks it."""
        return self.values.get(field, np.full(len(self.stamps), np.nan))


class Table:
    """A file of one table, or of several in turn, each under its own header."""

    def __init__(
        self,
        file: TextFile,
        settings: FileSettings,
        fields: Sequence[str],
        hints: Hints,
        *,
        unended: bool = True,
    ) -> None:
        """With `unended`, a last line that has no line end is read too."""
        self._file, self._settings, self._fields = file, settings, fields
        self._hints, self._unended = hints, unended

    def rows(self, cursor: Cursor) -> Iterator[Rows]:
        """Everything from `cursor` to the end of the file."""
        while part := self._open_part(cursor):
            local = LocalClock(parse_zone(zone_of(part.layout, self._settings)), cursor.recent)
            for block in self._blocks(cursor.place, part):
                rows = part.read(block, cursor, local, self._date_order)
                cursor = rows.after
                yield rows
                if cursor.header != part.header:
                    self._hints = replace(self._hints, order=cursor.order or self._hints.order)
                    cursor = replace(cursor, order=None)
                    break
            else:
                if part.unwanted:
                    raise _under(part.header, part.unwanted)
                return

    def _open_part(self, cursor: Cursor) -> "_Part | None":
        header, settings = cursor.header, self._settings
        lines = self._file.head(header, unended=self._unended)
        try:
            layout = find_layout(lines, settings)
        except SourceError as error:
            if header.offset and isinstance(error, NoRowsError):
                return None
            raise _under(header, error) from None
        if cursor.heading and not layout.heading:
            headed = find_layout([*cursor.heading, *lines], settings)
            if len(headed.names) == len(layout.names):
                layout = replace(headed, body=0)
        return _Part(layout, header, settings, self._fields)

    def _blocks(self, start: Place, part: "_Part") -> Iterator[Block]:
        for block in self._file.blocks(start):
            skip = max(0, part.header.line + part.layout.body - block.start.line)
            if skip < len(block.lines) and (block.ended or self._unended):
                yield block.after(skip)

    def _date_order(self, part: "_Part") -> Order | None:
        """Read ahead for as long as the dates leave the order of day and month open."""
        dates: set[str] = set()
        orders: list[Order] = []
        example = ""
        for block in self._blocks(part.header, part):
            texts = part.stamp_texts(part.grid(block.lines))
            dates |= loose_dates(texts)
            if not dates:
                continue
            example = example or next(text for text in texts if loose_dates([text]))
            orders = likely_orders(dates, timed=any(":" in text for text in texts[:100]))
            if len(orders) == 1:
                return orders[0]
        return settle(dates, orders, self._hints, example) if orders else None


def _under(header: Place, error: SourceError) -> SourceError:
    if header.offset == 0:
        return error
    return SourceError(f"under the new header at line {header.line}, {error}")


def zone_of(layout: Layout, settings: FileSettings) -> str:
    """The zone of the stamps that carry none."""
    if layout.from_midc and layout.zone:
        return layout.zone
    return settings.timezone or layout.zone or "UTC"


def drop_stand_ins(values: NDArray[np.float64], more: Sequence[float]) -> NDArray[np.float64]:
    """NaN in place of infinities and of the numbers that loggers write for "no value"."""
    missing = np.isin(values, (*_STAND_INS, *_INTEGER_LIMITS, *more)) | np.isinf(values)
    return np.where(missing, np.nan, values)


class _Part:
    """The rows under one header."""

    def __init__(
        self, layout: Layout, header: Place, settings: FileSettings, fields: Sequence[str]
    ) -> None:
        self.layout = layout
        self.header = header
        self.unwanted: SourceError | None = None
        """Why no field is read under this header. A later one may still have them."""
        self._columns: dict[str, int] = {}
        names = with_pvlib_names(layout.names, fields) if layout.from_midc else layout.names
        try:
            self._columns = find_fields(fields, names)
        except SourceError as error:
            self.unwanted = error
        self._missing = (*settings.missing, *(_CAMPBELL_OVERFLOWS if layout.from_campbell else ()))
        own = [layout.names[i][:1] for i in (*layout.time.columns, *self._columns.values())]
        self._header_lines = {*layout.heading, *layout.titles} - {TOO_LONG}
        self._known_names = {plain(name) for name in chain(fields, *own)} - {""}

    def grid(self, lines: list[str]) -> Grid:
        layout = self.layout
        if layout.array_id is not None:
            lines = [_of_array(line, layout.array_id, layout.delimiter) for line in lines]
        return to_grid(lines, layout.delimiter, len(layout.names), layout.least)

    def stamp_texts(self, grid: Grid) -> list[str]:
        time = self.layout.time
        return time.joined([grid.column(index) for index in time.columns])

    def read(
        self,
        block: Block,
        cursor: Cursor,
        local: LocalClock,
        find_order: Callable[[Self], Order | None],
    ) -> Rows:
        """The block's rows, up to a new header if it holds one."""
        grid = self.grid(block.lines)
        texts = self.stamp_texts(grid)
        order = cursor.order
        clock = parse_stamps(texts, self.layout.time.format, order or "dmy")
        if clock.loose and not order and not self.unwanted and (order := find_order(self)):
            clock = parse_stamps(texts, None, order)
        line_of = np.asarray(grid.rows, dtype=np.int64)
        bad = grid.refused + [
            (grid.rows[row], f"{shown(texts[row])} is not a date and time")
            for row in np.flatnonzero(~clock.valid).tolist()
        ]
        bad = sorted(entry for entry in bad if not self._is_harmless(block.lines[entry[0]]))
        end = self._next_header(block, [index for index, _ in bad])
        bad = [entry for entry in bad if entry[0] < end]
        keep = clock.valid & (line_of < end) & (not self.unwanted)
        if self.unwanted:
            bad = [(0, f"up to the next header, {self.unwanted}")] if end < len(block.lines) else []
        timed = bool(clock.timed[keep].any()) or not keep.any()
        in_utc = np.all((clock.zoned & (clock.times == clock.written))[keep])
        if timed or cursor.recent:
            naive = np.flatnonzero(keep & ~clock.zoned)
            clock.times[naive], keep[naive] = local.to_utc(clock.times[naive])
            bad += [(grid.rows[r], _skipped(texts[r], local)) for r in naive[~keep[naive]].tolist()]
        values = self._values(grid, keep, bad.append)
        place = block.place(end)
        header = place if end < len(block.lines) else cursor.header
        return Rows(
            clock.times[keep],
            values,
            bad=[(block.start.line + index, why) for index, why in sorted(dict(bad).items())],
            after=Cursor(place, header, order, local.recent, self.layout.heading),
            timed=timed or bool(cursor.recent),
            ended=block.ended,
            written=None if in_utc else clock.written[keep],
        )

    def _is_harmless(self, line: str) -> bool:
        """Blank, a rule, a comment, or the same header again, as where files were joined."""
        comment = line.startswith("#") and not _SPREADSHEET_ERROR.match(line)
        return comment or line in self._header_lines or not line.strip(' \t,;|"-=')

    def _values(
        self, grid: Grid, keep: NDArray[np.bool_], refuse: Callable[[tuple[int, str]], None]
    ) -> dict[str, NDArray[np.float64]]:
        values = {}
        for field, index in self._columns.items():
            cells = grid.column(index)
            numbers, wrong = to_numbers(cells, self.layout.decimal)
            values[field] = drop_stand_ins(numbers[keep], self._missing)
            for row in wrong:
                if keep[row]:
                    refuse((grid.rows[row], f"{field} is {shown(cells[row])}, not a number"))
        return values

    def _next_header(self, block: Block, suspects: list[int]) -> int:
        """The index of the first line that starts another table, or the block's length."""
        for index in suspects:
            line = block.lines[index]
            if block.start.line + index == self.header.line:
                continue
            if line.lstrip('"').startswith("TOA5"):
                return index
            for delimiter in {self.layout.delimiter, ",", ";", "\t"}:
                cells = split(line, delimiter)
                known = len(self._known_names.intersection(map(plain, cells)))
                wide = len(cells) >= min(3, len(self.layout.names))
                if (known > 1 or (known and wide)) and is_header(cells):
                    return index
        return len(block.lines)


def _of_array(line: str, array_id: str, delimiter: str) -> str:
    """The line, or a blank in its place if it belongs to another array."""
    first = line.lstrip().partition(delimiter)[0].strip('" ')
    return "" if first != array_id and first.isdigit() and len(first) <= 3 else line


def _skipped(stamp: str, clock: LocalClock) -> str:
    return (
        f"{shown(stamp)} does not exist in {clock.zone}; if the logger's clock ignores summer "
        'time, set `timezone` to an offset such as "+01:00"'
    )
