"""A first look at a file: its columns, some of their values, and what it says of its site."""

import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from station_drivers.files.cells import split, to_number
from station_drivers.files.layout import Layout, find_layout
from station_drivers.files.names import plain, split_unit
from station_drivers.files.networks import network_format, read_network, stamp_of
from station_drivers.files.reader import all_rows, opened, to_readings
from station_drivers.files.settings import FileSettings, Stamp
from station_drivers.files.spacing import Spacing
from station_drivers.files.table import Rows, zone_of
from station_drivers.files.text import TOP, TextFile
from station_drivers.source import SourceError

_ROWS_WANTED = 20_000
_MOST_BLOCKS = 30
_SITE_KEYS = {
    **dict.fromkeys(("latitude", "lat"), "latitude"),
    **dict.fromkeys(("longitude", "lon", "long"), "longitude"),
    **dict.fromkeys(("altitude", "alt", "elevation", "elev"), "altitude"),
}
_SITE_IN_TITLE = re.compile(
    rf"(?<![a-z])({'|'.join(_SITE_KEYS)})(?![a-z])(?: ?[(\[][^()\[\]]{{0,20}}[)\]])?[\s:=,;\"]+"
    r"([+-]?\d+(?:[.,]\d+)?)(?![\d.,]*°? ?\d+['′])°? ?([NSEW](?![a-z]))?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Column:
    """A column of values."""

    field: str
    """What to call it in a station file."""
    labels: tuple[str, ...]
    """All that the header says of it."""
    values: NDArray[np.float64]


@dataclass(frozen=True)
class Preview:
    """The start of a file."""

    stamps: NDArray[np.int64]
    """Milliseconds since 1970 UTC, not moved to the end of their interval."""
    columns: list[Column]
    interval: float
    stamp: Stamp
    network: str | None
    zone: str | None
    """The zone that the stamps were read in. None if nothing gave one, and UTC was assumed."""
    zoned: bool
    """The stamps or the format fix the zone, so that `timezone` has no effect."""
    site: dict[str, float]


def preview(path: Path, settings: FileSettings) -> Preview:
    """Look at the file's first weeks of values. Bad rows are passed over."""
    with opened(path) as file:
        network = network_format(file, settings)
        zone: str | None
        if network:
            content = read_network(file, network, settings)
            names, site, zone, zoned = content.names, content.site, content.zone, network != "srml"
            wanted = {column[0]: index for index, column in enumerate(names)}
            blocks = [content.rows(list(wanted), settings)]
        else:
            layout = find_layout(file.head(TOP), settings)
            names, site, zoned = layout.names, _site(layout), layout.zoned or layout.from_midc
            zone = zone_of(layout, settings) if zoned or settings.timezone or layout.zone else None
            wanted = _fields(layout)
            if not wanted:
                raise SourceError("it has no columns besides its stamps")
            blocks = _first_values(file, settings, list(wanted))
        stamp = stamp_of(network, settings)
        batch, _ = to_readings(blocks[0], Spacing(), settings, stamp)
    columns = [
        Column(field, tuple(names[index]), _joined(blocks, field))
        for field, index in wanted.items()
    ]
    stamps = np.concatenate([rows.stamps for rows in blocks])
    return Preview(stamps, columns, max(batch, key=len).interval, stamp, network, zone, zoned, site)


def _fields(layout: Layout) -> dict[str, int]:
    """Each value column by its name, or by its number where the name would not do."""
    own = [names[0] if names else "" for names in layout.names]
    skipped = {*layout.time.columns, *([0] if layout.array_id else [])}
    fields = {}
    for index, name in enumerate(own):
        usable = name and name.isprintable() and "${" not in name and own.count(name) == 1
        if index not in skipped:
            fields[name if usable else str(index + 1)] = index
    return fields


def _first_values(file: TextFile, settings: FileSettings, fields: list[str]) -> list[Rows]:
    """Enough blocks to hold some values, since a file may open with weeks of empty rows."""
    blocks, filled = [], 0
    for rows in all_rows(file, None, settings, fields, lambda line, why: None):
        blocks.append(rows)
        filled += max(
            (int(np.isfinite(column).sum()) for column in rows.values.values()), default=0
        )
        if filled >= _ROWS_WANTED or len(blocks) == _MOST_BLOCKS:
            break
    return blocks


def _joined(blocks: list[Rows], field: str) -> NDArray[np.float64]:
    return np.concatenate([rows.column(field) for rows in blocks])


def _site(layout: Layout) -> dict[str, float]:
    """Coordinates in the titles, as `Latitude: 47.05` or as a row of names over one of numbers."""
    site: dict[str, float] = {}
    rows = [split(line, layout.delimiter) for line in layout.titles[:50]]
    for names, numbers in pairwise(rows):
        for name, cell in zip(names, numbers, strict=False):
            key = _SITE_KEYS.get(plain(split_unit(name)[0]))
            if key and cell and (number := to_number(cell)) is not None:
                site.setdefault(key, number)
    for line in layout.titles[:50]:
        for name, digits, side in _SITE_IN_TITLE.findall(line[:2000]):
            number = float(digits.replace(",", "."))
            site.setdefault(
                _SITE_KEYS[name.lower()], -abs(number) if side in ("S", "W") else number
            )
    limits = {"latitude": 90, "longitude": 180, "altitude": 9000}
    return {key: number for key, number in site.items() if abs(number) <= limits[key]}
