"""InfluxQL that InfluxDB 1, 2 and 3 all take: no subqueries, no joins, no SLIMIT."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from station_daemon.forwarding.lines import Measurement

_THIS_STATION = '"station" =~ /^${station:regex}$/'


class Query(NamedTuple):
    text: str
    alias: str = ""
    """Names its series; `$tag_NAME` and `$col` stand for a tag's value and the column."""


def one_of(tag: str, *values: str) -> str:
    return "(" + " OR ".join(f"\"{tag}\" = '{value}'" for value in values) + ")"


@dataclass(frozen=True)
class Queries:
    """Writes queries for the selected station, or with `fleet` for every station."""

    retention_policy: str | None
    fleet: bool = False

    def series(
        self, fields: str, source: Measurement, *where: str, by: str = "", alias: str = ""
    ) -> Query:
        """Aggregates for each step of the time axis."""
        groups = ", ".join(["time($__interval)", *([f'"{by}"'] if by else [])])
        text = self.select(fields, source, [*where, "$timeFilter"], f"GROUP BY {groups} fill(null)")
        return Query(text, alias or _alias([by] if by else []))

    def points(
        self, fields: str, source: Measurement, *where: str, by: Sequence[str] = (), alias: str = ""
    ) -> Query:
        """Every point in the time range, as it is."""
        text = self.select(fields, source, [*where, "$timeFilter"], _grouped(by))
        return Query(text, alias or _alias(by))

    def latest(
        self, fields: str, source: Measurement, *where: str, by: Sequence[str] = (), within: str
    ) -> Query:
        """The last point of each series, whatever the time range, if it is recent enough."""
        ending = f"{_grouped(by)} ORDER BY time DESC LIMIT 1"
        text = self.select(fields, source, [*where, f"time > now() - {within}"], ending)
        return Query(text, _alias(by))

    def select(self, fields: str, source: Measurement, where: Sequence[str], ending: str) -> str:
        conditions = " AND ".join([*([] if self.fleet else [_THIS_STATION]), *where])
        return (
            f"SELECT {fields} FROM {self._name(source)} WHERE {conditions} {ending.strip()}".strip()
        )

    def stations(self, source: Measurement) -> str:
        return f'SHOW TAG VALUES FROM {self._name(source)} WITH KEY = "station"'

    def _name(self, source: Measurement) -> str:
        if self.retention_policy is None:
            return f'"{source.name}"'
        policy = self.retention_policy.replace("\\", "\\\\").replace('"', '\\"')
        return f'"{policy}"."{source.name}"'


def _grouped(tags: Sequence[str]) -> str:
    return "GROUP BY " + ", ".join(f'"{tag}"' for tag in tags) if tags else ""


def _alias(tags: Sequence[str]) -> str:
    return " ".join(f"$tag_{tag}" for tag in tags) or "$col"
