"""The dashboard of the daily checks: azimuth, sensitivity, clock and completeness."""

from station_daemon.checks.daily import names, roles
from station_daemon.config.quantities import SHORTWAVE
from station_daemon.config.station import Station
from station_daemon.forwarding.schema import DAILY, DAILY_TOTAL
from station_daemon.grafana.frame import Dashboard, Row
from station_daemon.grafana.panels import DASHED, Json, graph
from station_daemon.grafana.queries import Queries, one_of

WATT_HOURS = "suffix: Wh/m²"

_BY_CHECK = ("subject", "check")


def quality(station: Station, queries: Queries) -> Dashboard:
    planes = [_azimuth(queries, name, plane[1]) for name, plane in roles.planes(station).items()]
    by_day = [
        graph(
            "Completeness",
            "percentunit",
            queries.points('"completeness"', DAILY_TOTAL, by=["channel"]),
            style="points",
            about="The share of each day, or of its daylight, with a value that is not bad.",
            around=(0.8, 1),
        )
    ]
    if station.measuring(*SHORTWAVE):
        energy = queries.points(
            '"energy"', DAILY_TOTAL, one_of("quantity", *SHORTWAVE), by=["channel"]
        )
        by_day.append(graph("Daily irradiation", WATT_HOURS, energy, style="points"))
    rows = [
        *(Row(8, planes[start : start + 2]) for start in range(0, len(planes), 2)),
        Row(8, _sensitivity(station, queries)),
        Row(8, _sky(station, queries)),
        Row(8, by_day),
    ]
    return Dashboard("quality", "Quality and drift", "90d", rows)


def _azimuth(queries: Queries, name: str, nominal: float) -> Json:
    own, fits = one_of("subject", name), one_of("check", names.FIT, names.CLEAR_FIT)
    band = '"azimuth" + "uncertainty" AS "fit + 1σ", "azimuth" - "uncertainty" AS "fit - 1σ"'
    methods = one_of("check", names.FIT, names.CLEAR_FIT, names.PA)
    edge = DASHED | {
        "custom.drawStyle": "line",
        "custom.showPoints": "never",
        "custom.spanNulls": True,
        "color": {"mode": "fixed", "fixedColor": "gray"},
    }
    return graph(
        f"Azimuth of {name}",
        "degree",
        queries.points('"azimuth"', DAILY, own, methods, by=["check"]),
        queries.points(band, DAILY, own, fits),
        style="points",
        about=f"Clockwise from north; the station file says {nominal:g}°. `fit` is the daily fit, "
        "with its uncertainty, and `pa` comes from the time of the day's maximum.",
        around=(nominal - 5, nominal + 5),
        overrides={
            "1σ$": edge,
            "\\+ 1σ$": {"custom.fillBelowTo": "fit - 1σ", "custom.fillOpacity": 15},
        },
    )


def _sensitivity(station: Station, queries: Queries) -> list[Json]:
    def percent(title: str, field: str, about: str, *checks: str) -> Json:
        query = queries.points(
            f'("{field}" - 1) * 100', DAILY, one_of("check", *checks), by=_BY_CHECK
        )
        return graph(title, "percent", query, style="points", about=about, around=(-4, 4))

    panels = []
    if roles.twins(station) or all(map(station.primary, ("ghi", "dni", "dhi"))):
        about = (
            "closure: GHI over DNI·cos z + DHI in sunshine. overcast: GHI over DHI. "
            "twin: a channel over the first of its kind."
        )
        checks = (names.CLOSURE, names.OVERCAST, names.TWIN)
        panels.append(percent("Instruments against each other", "ratio", about, *checks))
    if roles.planes(station):
        about = "The gain of the daily fit. Soiling shows as a slope."
        panels.append(
            percent("Planes against their model", "gain", about, names.FIT, names.CLEAR_FIT)
        )
    if station.measuring("ghi", "dni"):
        about = "Haze moves this too, so only a lasting shift means a loss."
        panels.append(percent("Sunshine against the clear sky", "ratio", about, names.ENVELOPE))
    return panels


def _sky(station: Station, queries: Queries) -> list[Json]:
    panels = []
    if roles.clock_channels(station):
        checks = one_of("check", names.CLOCK, names.TWILIGHT)
        query = queries.points('"offset"', DAILY, checks, by=_BY_CHECK)
        title = "Clock: stamps ahead of the sun"
        panels.append(graph(title, "suffix: min", query, style="points", around=(-5, 5)))
    if station.primary("dni"):
        query = queries.points('"linke"', DAILY, one_of("check", names.TURBIDITY), by=["subject"])
        panels.append(graph("Linke turbidity", "none", query, style="points", around=(2, 5)))
    return panels
