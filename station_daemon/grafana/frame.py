"""What every dashboard has: the grid, variables, annotations and links."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from station_daemon.forwarding.schema import ALERT, MINUTE, NOTE
from station_daemon.grafana.panels import DATA_SOURCE, Json
from station_daemon.grafana.queries import Queries

NAME = "station-daemon"
"""Of the data source, the provider and the dashboards' tag."""

_COLUMNS = 24
_SCHEMA_VERSION = 39


class Row(NamedTuple):
    """Panels side by side, of equal width."""

    height: int
    panels: Sequence[Json]


class Dashboard(NamedTuple):
    key: str
    title: str
    since: str
    """The time range that it opens with, such as `24h`."""
    rows: Sequence[Row]


def dashboard_uid(key: str) -> str:
    return f"station-{key}"


def as_json(dashboard: Dashboard, queries: Queries, station_id: str) -> Json:
    data_source = {
        "type": "datasource",
        "name": "datasource",
        "label": "InfluxDB",
        "query": "influxdb",
        "current": {"text": NAME, "value": NAME},
    }
    station = {
        "type": "query",
        "name": "station",
        "label": "Station",
        "datasource": DATA_SOURCE,
        "query": queries.stations(MINUTE),
        "current": {"text": station_id, "value": station_id},
        "refresh": 1,
        "sort": 1,
    }
    others = {"type": "dashboards", "title": "", "tags": [NAME], "includeVars": True}
    return {
        "uid": dashboard_uid(dashboard.key),
        "title": dashboard.title,
        "tags": [NAME],
        "schemaVersion": _SCHEMA_VERSION,
        "graphTooltip": 1,
        "time": {"from": f"now-{dashboard.since}", "to": "now"},
        "refresh": "1m" if dashboard.since.endswith("h") else "15m",
        "links": [others],
        "templating": {"list": [data_source] if queries.fleet else [data_source, station]},
        "annotations": {"list": [] if queries.fleet else _annotations(queries)},
        "panels": [
            {"id": number, **panel} for number, panel in enumerate(_placed(dashboard.rows), 1)
        ],
    }


def _placed(rows: Sequence[Row]) -> Iterator[Json]:
    top = 0
    for height, panels in rows:
        for index, panel in enumerate(panels):
            left, right = (_COLUMNS * edge // len(panels) for edge in (index, index + 1))
            yield {"gridPos": {"x": left, "y": top, "w": right - left, "h": height}, **panel}
        top += height if panels else 0


def _annotations(queries: Queries) -> list[Json]:
    # Grafana counts milliseconds. An open alert ends at 0, and is drawn as a line.
    alerts = '"message" AS "text", "kind", "subject", "closed" * 1000 AS "until"'
    notes = '"text", "kind", "channel" AS "subject", "until" * 1000 AS "until"'
    return [
        {
            "name": name,
            "datasource": DATA_SOURCE,
            "enable": True,
            "iconColor": colour,
            "target": {
                "refId": "Anno",
                "fromAnnotations": True,
                "rawQuery": True,
                "query": queries.points(fields, source).text,
                "textColumn": "text",
                "tagsColumn": "kind,subject",
                "timeEndColumn": "until",
            },
        }
        for name, colour, fields, source in (
            ("Alerts", "red", alerts, ALERT),
            ("Maintenance", "purple", notes, NOTE),
        )
    ]
