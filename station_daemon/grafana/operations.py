"""The dashboards of the daemon's own health, and of all stations in one database."""

from station_daemon.forwarding.schema import ALERT, DAILY_TOTAL, HEALTH, MINUTE, SOURCE
from station_daemon.grafana.frame import Dashboard, Row, dashboard_uid
from station_daemon.grafana.panels import Json, Steps, coloured, graph, stat, states, table
from station_daemon.grafana.queries import Queries, Query, one_of

_ALERTS: Steps = ((None, "green"), (1, "red"))
_BACKLOG: Steps = ((None, "green"), (10, "orange"), (1440, "red"))
_DISK: Steps = ((None, "red"), (200, "orange"), (1000, "green"))
_COLOURED_TEXT = {"custom.cellOptions": {"type": "color-text"}}
_TO_STATION = {
    "links": [
        {
            "title": "Open this station",
            "url": f"d/{dashboard_uid('live')}?var-station=${{__value.text:percentencode}}"
            "&${datasource:queryparam}",
        }
    ]
}


def open_alerts(queries: Queries) -> Json:
    """However long ago they opened."""
    fields = '"station", ' * queries.fleet + '"severity", "kind", "subject", "message"'
    query = Query(queries.select(fields, ALERT, ['"open" = 1'], "ORDER BY time DESC"))
    narrow = {"^(Time|station|severity|kind|subject)$": {"custom.width": 150}}
    links = {"^station$": _TO_STATION} if queries.fleet else {}
    return table("Open alerts", query, "None", narrow | links)


def health(queries: Queries) -> Dashboard:
    def now(title: str, unit: str, field: str, steps: Steps) -> Json:
        return stat(title, unit, queries.latest(f'"{field}"', HEALTH, within="10m"), steps)

    def course(title: str, unit: str, field: str) -> Json:
        return graph(title, unit, queries.series(f'max("{field}")', HEALTH, alias=title.lower()))

    def by_source(fields: str) -> Query:
        return queries.series(fields, SOURCE, by="source")

    figures = [
        now("Open alerts", "none", "open_alerts", _ALERTS),
        now("Backlog", "m", "backlog_minutes", _BACKLOG),
        now("Free disk", "decmbytes", "disk_free_mb", _DISK),
        now("Memory", "decmbytes", "memory_mb", ((None, "text"),)),
    ]
    sources = [
        graph("Time since each source was heard", "s", by_source('max("age_seconds")')),
        graph("Refused since the daemon started", "none", by_source('max("refused")')),
    ]
    resources = [
        course("Backlog", "m", "backlog_minutes"),
        course("Memory", "decmbytes", "memory_mb"),
        course("Archive", "decmbytes", "archive_mb"),
        course("Free disk", "decmbytes", "disk_free_mb"),
    ]
    up = states("Sources", by_source('min("up")'), {0: ("trouble", "red"), 1: ("up", "green")})
    rows = [
        Row(4, figures),
        Row(5, [open_alerts(queries)]),
        Row(5, [up]),
        Row(7, sources),
        Row(7, resources),
    ]
    return Dashboard("health", "Daemon health", "48h", rows)


def fleet(queries: Queries) -> Dashboard:
    fields = (
        '"open_alerts" AS "open alerts", "backlog_minutes" AS "backlog", '
        '"disk_free_mb" AS "free disk"'
    )
    stations = table(
        "Stations",
        queries.latest(fields, HEALTH, by=["station"], within="30d"),
        "No station has reported in 30 days",
        columns={
            "^Time$": {"displayName": "last heard", "unit": "dateTimeFromNow"},
            "^station$": _TO_STATION,
            "^open alerts$": coloured(_ALERTS) | _COLOURED_TEXT,
            "^backlog$": {"unit": "m"} | coloured(_BACKLOG) | _COLOURED_TEXT,
            "^free disk$": {"unit": "decmbytes"} | coloured(_DISK) | _COLOURED_TEXT,
        },
        about="A station that is down cannot say so: look at when it was last heard.",
    )
    sunlight = one_of("quantity", "ghi", "gti")
    completeness = queries.select(
        'min("completeness")',
        DAILY_TOTAL,
        ["$timeFilter"],
        'GROUP BY time(1d), "station" fill(none)',
    )
    rows = [
        Row(8, [stations]),
        Row(7, [open_alerts(queries)]),
        Row(
            9,
            [
                graph(
                    "Brightest pyranometer",
                    "Wm2",
                    queries.series('max("value")', MINUTE, sunlight, '"qc" < 2', by="station"),
                ),
                graph(
                    "Least complete channel",
                    "percentunit",
                    Query(completeness, "$tag_station"),
                    style="points",
                    around=(0.8, 1),
                ),
            ],
        ),
    ]
    return Dashboard("fleet", "Fleet", "3d", rows)
