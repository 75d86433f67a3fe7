"""The archive formats of BSRN, SURFRAD, SOLRAD and SRML, through pvlib's readers.

Those readers stop at one bad line and know neither gzip nor Windows encodings, so they are handed
a cleaned copy. These files hold a day, a month or a year, and are read whole.
"""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from station_drivers.files.local_time import LocalClock
from station_drivers.files.names import Columns, find_fields
from station_drivers.files.settings import FileSettings, Stamp
from station_drivers.files.table import Cursor, Rows, drop_stand_ins
from station_drivers.files.text import TOP, NoRowsError, Place, TextFile
from station_drivers.files.times import parse_stamps
from station_drivers.source import SourceError
from station_drivers.stamps import parse_zone

if TYPE_CHECKING:
    from pandas import DataFrame

_SRML_ZONE = "-08:00"

_LARGEST = 64 << 20
_NUMBERS = re.compile(r"\s*+(?:-?(?:\d++\.?\d*+|\.\d++)(?:\s++|$))++")
_SITE_LINE = re.compile(r"\s*-?\d+\.\d+\s+-?\d+\.\d+\s+-?\d+(\.\d*)?\s+(m\s+version|-?\d+\b).*")
_SRML_HEADER = re.compile(r"\d{4,5}\t(19|20)\d\d(\t\d{4}\t0)+\s*")
_WIDTHS = {"surfrad": (48,), "solrad": (22, 31)}

_Bad = list[tuple[int, str]]


@dataclass(frozen=True)
class NetworkFile:
    """What a network's file holds."""

    stamps: NDArray[np.int64]
    """UTC, as the file has them."""
    names: Columns
    columns: list[NDArray[np.float64]]
    bad: _Bad
    site: dict[str, float] = field(default_factory=dict)
    """Latitude, longitude and altitude, if the file gives them."""
    zone: str = "UTC"
    """That of the stamps as they are written."""
    end: Place = TOP
    """Just after the last line that has a line end."""

    def rows(self, fields: Sequence[str], settings: FileSettings) -> Rows:
        values = {
            name: drop_stand_ins(self.columns[index], settings.missing)
            for name, index in find_fields(fields, self.names).items()
        }
        return Rows(self.stamps, values, self.bad, Cursor(self.end))


def network_format(file: TextFile, settings: FileSettings) -> str | None:
    """The network whose format the file is in; None for a table."""
    if settings.format != "auto":
        return settings.format if settings.format in _READERS else None
    first, second = [*(line[:2000] for line in file.head(TOP)[:2]), "", ""][:2]
    if re.match(r"\*[CU]0001", first):
        return "bsrn"
    if _SRML_HEADER.fullmatch(first):
        return "srml"
    if (site := _SITE_LINE.fullmatch(second)) and first.strip()[:1].isalpha():
        return "surfrad" if site[2].startswith("m") else "solrad"
    return None


def stamp_of(network: str | None, settings: FileSettings) -> Stamp:
    """What the stamps mark, by the station file or else by the format's convention."""
    return settings.stamp or ("start" if network == "bsrn" else "end")


def read_network(
    file: TextFile, network: str, settings: FileSettings, *, unended: bool = True
) -> NetworkFile:
    """Read the whole file. With `unended`, also a last line that has no line end."""
    lines: list[str] = []
    end = TOP
    for block in file.blocks(TOP):
        if block.ends[-1] > _LARGEST:
            raise SourceError(f"a {network.upper()} file may hold {_LARGEST >> 20} MB at most")
        if block.ended or unended:
            lines += block.lines
        if block.ended:
            end = block.place(len(block.lines))
    try:
        with warnings.catch_warnings(action="ignore"):
            return replace(_READERS[network](lines, network, settings), end=end)
    except SourceError:
        raise
    except Exception as error:  # pvlib lets through whatever pandas or int() makes of the damage.
        raise SourceError(
            f"it cannot be read as a {network.upper()} file ({str(error)[:100]!r}): "
            "if it is something else, set `format`"
        ) from error


def _through(reader: Callable[[Path], Any], lines: list[str], name: str = "copy") -> Any:
    with TemporaryDirectory(prefix="station-") as folder:
        path = Path(folder, name)
        path.write_text("\n".join(lines) + "\n", encoding="ascii", errors="replace")
        return reader(path)


def _stamps(frame: "DataFrame") -> NDArray[np.int64]:
    return np.asarray(frame.index.values).astype("datetime64[ms]").astype(np.int64)


def _columns(frame: "DataFrame") -> list[NDArray[np.float64]]:
    return list(frame.to_numpy(dtype=np.float64).T)


def _sound_rows(
    lines: list[str], start: int, width: int, stamp: Callable[[list[str]], str], time_format: str
) -> tuple[list[str], NDArray[np.int64], _Bad]:
    """The lines from `start` on with `width` numbers and a real stamp; their stamps; the others."""
    numbered = [(n, line) for n, line in enumerate(lines[start:], start + 1) if line.strip()]
    texts = [
        stamp(cells) if len(cells := line.split()) == width and _NUMBERS.fullmatch(line) else ""
        for _, line in numbered
    ]
    clock = parse_stamps(texts, time_format)
    if not clock.valid.any():
        raise NoRowsError
    rows = list(zip(numbered, clock.valid.tolist(), strict=True))
    bad = [(n, f"expected a real stamp and {width} numbers") for (n, _), ok in rows if not ok]
    return [line for (_, line), ok in rows if ok], clock.times[clock.valid], bad


def _read_noaa(lines: list[str], network: str, settings: FileSettings) -> NetworkFile:
    from pvlib.iotools import read_solrad, read_surfrad, surfrad

    counts = [len(line.split()) for line in lines[2:50]]
    width = max(_WIDTHS[network], key=counts.count)
    rows, _, bad = _sound_rows(
        lines, 2, width, lambda cells: " ".join([*cells[:2], *cells[4:6]]), "%Y %j %H %M"
    )
    if network == "surfrad":
        frame, meta = _through(read_surfrad, lines[:2] + rows)
        own = {new: old for old, new in surfrad.VARIABLE_MAP.items()}
        # SURFRAD's stations are all west of Greenwich, and some files leave out the sign.
        meta |= {"altitude": meta["elevation"], "longitude": -abs(meta["longitude"])}
    else:
        # pvlib expects Madison's extra columns when the name holds that station's code.
        frame, meta = _through(read_solrad, lines[:2] + rows, "msn" if width == 31 else "copy")
        own = {"ghi": "dw_psp", "dni": "direct", "dhi": "diffuse"}
    names = [(name, own[name]) if name in own else (name,) for name in frame.columns]
    return NetworkFile(_stamps(frame), names, _columns(frame), bad, _site(meta))


def _site(meta: dict[str, Any]) -> dict[str, float]:
    keys = ("latitude", "longitude", "altitude")
    return {key: round(float(meta[key]), 4) for key in keys if key in meta}


def _read_srml(lines: list[str], network: str, settings: FileSettings) -> NetworkFile:
    from pvlib.iotools import read_srml

    header = lines[0].split()
    rows, wall, bad = _sound_rows(
        lines, 1, len(header), lambda cells: " ".join([header[1], *cells[:2]]), "%Y %j %H%M"
    )
    # pvlib moves the stamps by the step between the first two rows, and fails where that is a
    # gap. So it is given even stamps, and the file's own are used.
    rows = ["\t".join(["1", "2", *row.split()[2:]]) for row in rows]
    opening = "\t".join(["1", "1", *["0"] * (len(header) - 2)])
    frame = _through(read_srml, ["\t".join(header), opening, *rows]).iloc[1:]
    names = [[name] for name in frame.columns]
    for column, element in zip(names[::2], header[2::2], strict=True):
        quantity = column[0].rpartition("_")[0]
        column += [element] if element != column[0] else []
        if quantity and not any(quantity in other for other in names):
            column.append(quantity)
    zone = settings.timezone or _SRML_ZONE
    stamps, _ = LocalClock(parse_zone(zone)).to_utc(wall)
    return NetworkFile(stamps, names, _columns(frame), bad, zone=zone)


def _read_bsrn(lines: list[str], network: str, settings: FileSettings) -> NetworkFile:
    from pvlib.iotools import read_bsrn

    starts = [index for index, line in enumerate(lines) if re.match(r"\*[CU]\d{4}", line)]
    kept: list[str] = []
    bad: _Bad = []
    records = []
    for start, end in pairwise([*starts, len(lines)]):
        record = lines[start][2:6]
        if record < "0100":
            kept += lines[start:end]
        elif record in _BSRN_CELLS and (rows := _bsrn_rows(lines, start, end, record, bad)):
            kept += [lines[start], *rows]
            records.append(record)
    if not records:
        raise NoRowsError
    frame, meta = _through(lambda path: read_bsrn(path, tuple(records)), kept)
    names = [(name,) for name in frame.columns]
    return NetworkFile(_stamps(frame), names, _columns(frame), bad, _site(meta))


_BSRN_CELLS = {"0100": (10, 11), "0300": (14,), "0500": (10, 12)}
"""For each record that pvlib reads, the count of numbers on each line of a minute."""


def _bsrn_rows(lines: list[str], start: int, end: int, record: str, bad: _Bad) -> list[str]:
    """The record's whole minutes. One lost line would otherwise shift all that follow."""
    widths = list(_BSRN_CELLS[record])
    counts = [len(line.split()) if _NUMBERS.fullmatch(line) else 0 for line in lines[start:end]]
    kept, index = [], start + 1
    while index < end:
        if counts[index - start : index - start + len(widths)] == widths:
            kept += lines[index : index + len(widths)]
            index += len(widths)
            continue
        if lines[index].strip():
            bad.append((index + 1, f"not part of a whole minute of record {record}"))
        index += 1
    return kept


_READERS = {"bsrn": _read_bsrn, "surfrad": _read_noaa, "solrad": _read_noaa, "srml": _read_srml}
