"""InfluxDB's line protocol, with a fixed type for each field."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from influxdb_client.client.write.point import Point
from numpy.typing import NDArray

from station_daemon.text import one_line

PRECISION = "s"

_LONGEST_TEXT = 4000

Tags = Mapping[str, str | None]


@dataclass(frozen=True)
class Measurement:
    """Every value is cast to its field's type, so that 0 and 0.0 never clash."""

    name: str
    fields: Mapping[str, type[float] | type[int] | type[str]]

    def line(self, tags: Tags, minute: int | None, **values: Any) -> str:
        """One point; with no `minute` the server stamps it. None and NaN are left out."""
        point = self._tagged(tags)
        for name, value in values.items():
            if value is not None:
                kind = self.fields[name]
                point.field(name, _printable(value) if kind is str else kind(value))
        if minute is not None:
            point.time(int(minute) * 60, PRECISION)
        return str(point.to_line_protocol())

    def lines(self, tags: Tags, minutes: NDArray[Any], **columns: NDArray[Any]) -> list[str]:
        """Many points of one series, several times faster than a `Point` for each."""
        if not len(minutes):
            return []
        series = self._tagged(tags).field("_", 0).to_line_protocol().removesuffix("_=0i")
        texts = [self._texts(name, column) for name, column in columns.items()]
        joined = (",".join(filter(None, row)) for row in zip(*texts, strict=True))
        return [
            f"{series}{fields} {minute * 60}"
            for fields, minute in zip(joined, minutes.tolist(), strict=True)
            if fields
        ]

    def _tagged(self, tags: Tags) -> Point:
        point = Point(self.name)
        for key, value in tags.items():
            # The versions of InfluxDB disagree on what a backslash in a tag escapes.
            point.tag(key, _printable(value or "").replace("\\", "/"))
        return point

    def _texts(self, name: str, column: NDArray[Any]) -> list[str]:
        kind, values = self.fields[name], column.tolist()
        if kind is int:
            return [f"{name}={int(value)}i" for value in values]
        if kind is str:
            field = Measurement("_", self.fields)
            quoted = {text: field.line({}, None, **{name: text})[2:] for text in set(values)}
            return [quoted[text] for text in values]
        # Single precision has seven digits; any more would be noise that costs bandwidth.
        digits = ".7g" if column.itemsize == 4 else ""
        return [f"{name}={value:{digits}}" if math.isfinite(value) else "" for value in values]


def _printable(text: str) -> str:
    """Line protocol cannot hold a line break."""
    return one_line(text[:_LONGEST_TEXT])
