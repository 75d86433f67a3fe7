"""Grafana's panel types, in its JSON model."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from station_daemon.grafana.queries import Query

Json = dict[str, Any]
Steps = Sequence[tuple[float | None, str]]
"""From which value on a colour holds; the first has no lower end."""

DATA_SOURCE = {"type": "influxdb", "uid": "${datasource}"}

DASHED: Json = {"custom.lineStyle": {"fill": "dash", "dash": [6, 6]}, "custom.lineWidth": 1}

_LONGEST_ROW_MS = 61 * 60_000
_STYLES: dict[str, Json] = {
    # Rows may be an hour long, so shorter gaps are not drawn as gaps.
    "line": {"drawStyle": "line", "showPoints": "never", "spanNulls": _LONGEST_ROW_MS},
    "points": {"drawStyle": "points", "pointSize": 5},
    "bars": {"drawStyle": "bars", "fillOpacity": 60, "showPoints": "never"},
}
_LEGEND = {"showLegend": True, "displayMode": "list", "placement": "bottom", "calcs": []}


def graph(
    title: str,
    unit: str,
    *queries: Query,
    style: Literal["line", "points", "bars"] = "line",
    about: str = "",
    around: tuple[float, float] | None = None,
    overrides: Mapping[str, Json] | None = None,
) -> Json:
    """`around` is the least range of the value axis. `overrides` are by a pattern of names."""
    custom = _STYLES[style] | (
        {"axisSoftMin": around[0], "axisSoftMax": around[1]} if around else {}
    )
    defaults = {"unit": unit, "color": {"mode": "palette-classic"}, "custom": custom}
    options = {"legend": _LEGEND, "tooltip": {"mode": "multi", "sort": "none"}}
    return _panel("timeseries", title, about, queries, defaults, options, overrides)


def stat(title: str, unit: str, query: Query, steps: Steps = ((None, "text"),)) -> Json:
    defaults = {"unit": unit, "noValue": "no recent data"} | coloured(steps)
    options = {
        "reduceOptions": {"calcs": ["lastNotNull"], "values": False},
        "graphMode": "none",
        "colorMode": "value",
        "textMode": "value_and_name" if "$tag" in query.alias else "value",
    }
    return _panel("stat", title, "", [query], defaults, options)


def states(title: str, query: Query, names: Mapping[int, tuple[str, str]], about: str = "") -> Json:
    """A timeline of numbered states, each with its name and colour."""
    mapped = {str(code): {"text": text, "color": colour} for code, (text, colour) in names.items()}
    defaults = {
        "color": {"mode": "fixed", "fixedColor": "transparent"},
        "mappings": [{"type": "value", "options": mapped}],
        "custom": {"lineWidth": 0, "fillOpacity": 75, "spanNulls": _LONGEST_ROW_MS},
    }
    options = {"mergeValues": True, "showValue": "never", "rowHeight": 0.85, "legend": _LEGEND}
    return _panel("state-timeline", title, about, [query], defaults, options)


def table(
    title: str, query: Query, empty: str, columns: Mapping[str, Json] | None = None, about: str = ""
) -> Json:
    """`columns` gives properties by a pattern of column names."""
    options = {"showHeader": True, "cellHeight": "sm"}
    return _panel("table", title, about, [query], {"noValue": empty}, options, columns)


def coloured(steps: Steps) -> Json:
    thresholds = [{"value": value, "color": colour} for value, colour in steps]
    return {
        "color": {"mode": "thresholds"},
        "thresholds": {"mode": "absolute", "steps": thresholds},
    }


def _panel(
    kind: str,
    title: str,
    about: str,
    queries: Sequence[Query],
    defaults: Json,
    options: Json,
    overrides: Mapping[str, Json] | None = None,
) -> Json:
    targets = [
        {
            "refId": chr(ord("A") + index),
            "datasource": DATA_SOURCE,
            "rawQuery": True,
            "query": query.text,
            "resultFormat": "table" if kind == "table" else "time_series",
            "alias": "" if kind == "table" else query.alias,
        }
        for index, query in enumerate(queries)
    ]
    by_name = [
        {
            "matcher": {"id": "byRegexp", "options": f"/{pattern}/"},
            "properties": [{"id": key, "value": value} for key, value in properties.items()],
        }
        for pattern, properties in (overrides or {}).items()
    ]
    return {
        "type": kind,
        "title": title,
        "description": about,
        "datasource": DATA_SOURCE,
        "interval": "1m",
        "targets": targets,
        "fieldConfig": {"defaults": defaults, "overrides": by_name},
        "options": options,
    }
