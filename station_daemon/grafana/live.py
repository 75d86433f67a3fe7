"""The dashboard of the last day: components over the clear sky, closure, QC and the weather."""

from station_daemon.charts.groups import GROUPS
from station_daemon.config.quantities import BEARINGS, STORED_UNITS
from station_daemon.config.station import Station
from station_daemon.forwarding.schema import MINUTE, SUN
from station_daemon.grafana.frame import Dashboard, Row
from station_daemon.grafana.operations import open_alerts
from station_daemon.grafana.panels import DASHED, Json, graph, stat, states
from station_daemon.grafana.queries import Queries, Query, one_of
from station_daemon.qc.flags import Quality

_COMPONENTS = ("ghi", "dni", "dhi")
_UNITS = {
    "W/m²": "Wm2",
    "°C": "celsius",
    "°": "degree",
    "%": "humidity",
    "hPa": "pressurehpa",
    "m/s": "velocityms",
}
_COLOURS = {Quality.GOOD: "green", Quality.SUSPECT: "orange", Quality.BAD: "red"}


def live(station: Station, queries: Queries) -> Dashboard:
    latest = []
    if station.measuring(*_COMPONENTS, "gti"):
        shown = _COMPONENTS if station.measuring(*_COMPONENTS) else ("gti",)
        now = queries.latest(
            '"value"', MINUTE, one_of("quantity", *shown), by=["channel"], within="2h"
        )
        latest.append(stat("Latest irradiance", "Wm2", now))
    verdicts = states(
        "Quality control",
        queries.series('max("qc")', MINUTE, by="channel"),
        {int(level): (level.word, colour) for level, colour in _COLOURS.items()},
        about="The worst verdict in each step. The status page names the tests that failed.",
    )
    others = _others(station, queries)
    rows = [
        Row(5, [*latest, open_alerts(queries)]),
        *(Row(10, [panel]) for panel in _sunlight(station, queries)),
        Row(7, _indices(station, queries)),
        Row(min(4 + len(station.channels) * 2 // 3, 20), [verdicts]),
        *(Row(7, others[start : start + 3]) for start in range(0, len(others), 3)),
    ]
    return Dashboard("live", "Live", "24h", rows)


def _values(queries: Queries, *quantities: str) -> Query:
    # The mean of 359° and 1° is not 180°.
    field = 'last("value")' if quantities[0] in BEARINGS else 'mean("value")'
    return queries.series(field, MINUTE, one_of("quantity", *quantities), by="channel")


def _sunlight(station: Station, queries: Queries) -> list[Json]:
    panels = []
    if station.measuring(*_COMPONENTS, "reflected"):
        clear = [
            queries.series(f'mean("{part}_clear")', SUN, alias=f"{part.upper()}, clear sky")
            for part in filter(station.primary, _COMPONENTS)
        ]
        measured = _values(queries, *_COMPONENTS, "reflected")
        panels.append(
            graph("Irradiance", "Wm2", measured, *clear, overrides={"clear sky$": DASHED})
        )
    if station.measuring("gti"):
        panels.append(graph("Tilted planes", "Wm2", _values(queries, "gti")))
    return panels


def _indices(station: Station, queries: Queries) -> list[Json]:
    panels = []
    if all(map(station.primary, _COMPONENTS)):
        panels.append(
            graph(
                "Closure",
                "percent",
                queries.series('(mean("closure") - 1) * 100', SUN, alias="GHI"),
                about="GHI against DNI·cos z + DHI. BSRN allows 8%, or 15% with a low sun.",
                around=(-8, 8),
            )
        )
    indices = [
        queries.series(f'mean("{field}")', SUN, alias=label)
        for part, field, label in (("ghi", "kt", "Kt"), ("dni", "kb", "Kb"))
        if station.primary(part)
    ]
    if indices:
        panels.append(graph("Clearness", "none", *indices, around=(0, 1)))
    return panels


def _others(station: Station, queries: Queries) -> list[Json]:
    panels = [
        graph(
            title,
            _UNITS[STORED_UNITS[quantities[0]]],
            _values(queries, *quantities),
            style="points" if quantities[0] in BEARINGS else "line",
        )
        for title, quantities in GROUPS.items()
        if station.measuring(*quantities)
    ]
    for name in station.measuring("other"):
        unit = station.channels[name].stored_unit
        query = queries.series('mean("value")', MINUTE, one_of("channel", name), by="channel")
        panels.append(graph(name, f"suffix: {unit}" if unit else "none", query))
    return panels
