"""The dashboard of PV trackers: decisions, what they rest on, and the ledger."""

from station_daemon.config.station import Station
from station_daemon.forwarding.schema import DAILY, DECISION
from station_daemon.grafana.frame import Dashboard, Row
from station_daemon.grafana.panels import DASHED, graph, states
from station_daemon.grafana.quality import WATT_HOURS
from station_daemon.grafana.queries import Queries, Query, one_of
from station_daemon.tracking.sensors import sensors_of
from station_daemon.tracking.terms import Decision

_COLOURS = {
    Decision.NIGHT: "gray",
    Decision.TRACK: "green",
    Decision.FLAT: "blue",
    Decision.WIND: "red",
}
_LEDGER_RANGE = {"timeFrom": "30d"}


def tracker(station: Station, queries: Queries) -> Dashboard:
    def minutes(fields: str) -> Query:
        return queries.series(fields, DECISION, by="tracker", alias="$tag_tracker: $col")

    def days(fields: str) -> Query:
        stow = one_of("check", "stow")
        return queries.points(fields, DAILY, stow, by=["subject"], alias="$tag_subject: $col")

    decisions = states(
        "Decisions",
        queries.series('max("code")', DECISION, by="tracker"),
        {int(decision): (decision.word, colour) for decision, colour in _COLOURS.items()},
    )
    grounds = []
    if station.measuring("ghi", "dni", "dhi", "gti"):
        grounds += [
            graph(
                "GHI and the critical irradiance",
                "Wm2",
                minutes('mean("ghi") AS "GHI", mean("critical") AS "critical"'),
                about="Below the critical irradiance, a flat plane collects more.",
                overrides={"critical$": DASHED},
            ),
            graph("Gain of lying flat", "Wm2", minutes('mean("gain") AS "flat less tracking"')),
        ]
    motion = []
    if any(_reports_position(station, name) for name in station.pv_trackers):
        angles = minutes('mean("angle") AS "reported", mean("target") AS "target"')
        motion.append(graph("Position", "degree", angles, overrides={"target$": DASHED}))
    if station.measuring("wind_speed"):
        motion.append(graph("Gusts", "velocityms", minutes('max("gust") AS "gust"')))
    ledger = [
        graph(
            "Daily gain from lying flat",
            WATT_HOURS,
            days('"foresight" AS "with foresight", "gained"'),
            style="bars",
            about="Over always tracking. Foresight takes the better position in every minute.",
        ),
        graph("Daily moves", "none", days('"moves"'), style="bars"),
        graph(
            "Daily time stowed",
            "m",
            days('"flat_minutes" AS "flat", "wind_minutes" AS "wind"'),
            style="bars",
        ),
    ]
    rows = [
        Row(5, [decisions]),
        Row(9, grounds),
        Row(7, motion),
        Row(8, [panel | _LEDGER_RANGE for panel in ledger]),
    ]
    return Dashboard("tracker", "PV tracker", "48h", rows)


def _reports_position(station: Station, name: str) -> bool:
    return bool(station.trackers[name].control or sensors_of(station, name).angle)
