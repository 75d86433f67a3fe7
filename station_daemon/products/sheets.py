"""Tables that are written a part at a time, as CSV or JSON."""

import csv
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TextIO

import numpy as np
from numpy.typing import NDArray

from station_daemon.solar.arrays import Ints

Column = NDArray[Any]
"""Numbers, with NaN for none, or text."""


class Sheet(NamedTuple):
    header: list[str]
    parts: Iterable[Sequence[Column]]


def stamps(minutes: Ints) -> Column:
    """As in `2025-06-21T12:01:00Z`."""
    return np.datetime_as_string((minutes * 60).astype("datetime64[s]"), timezone="UTC")


def write_csv(sheet: Sheet, output: TextIO) -> None:
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(_distinct(sheet.header))
    for columns in sheet.parts:
        writer.writerows(zip(*map(_cells, columns), strict=True))


def write_json(sheet: Sheet, output: TextIO) -> None:
    """A list with one object a row, each on a line of its own."""
    keys = [json.dumps(name) for name in _distinct(sheet.header)]
    separator = ""
    output.write("[")
    for columns in sheet.parts:
        for row in zip(*map(_json_cells, columns), strict=True):
            pairs = ", ".join(f"{key}: {cell}" for key, cell in zip(keys, row, strict=True))
            output.write(f"{separator}\n{{{pairs}}}")
            separator = ","
    output.write("\n]\n")


def _cells(column: Column) -> list[str]:
    if column.dtype.kind != "f":
        return list(map(str, column.tolist()))
    style = ".6g" if column.dtype == np.float32 else ".10g"
    # Adding 0 turns -0 into 0.
    numbers = (column + 0).tolist()
    return [format(number, style) if math.isfinite(number) else "" for number in numbers]


def _json_cells(column: Column) -> Iterator[str]:
    quote = str if column.dtype.kind in "fiu" else json.dumps
    return (quote(cell) if cell else "null" for cell in _cells(column))


def _distinct(header: list[str]) -> list[str]:
    """A channel may have the name of an added column; the later one then gets an underscore."""
    names: list[str] = []
    for name in header:
        while name in names:
            name += "_"
        names.append(name)
    return names
