"""Gathers what the status page shows."""

from datetime import timedelta
from typing import Any

from station_daemon.alerts.hush import read_hush
from station_daemon.archive.archive import Archive
from station_daemon.charts.fit import fit_charts
from station_daemon.charts.history import FITS, History, azimuth_chart, drift_charts, ledger_chart
from station_daemon.charts.html import render
from station_daemon.charts.minutes import irradiance_charts, weather_charts
from station_daemon.charts.plotter import Plotter
from station_daemon.charts.tracker import tracker_charts
from station_daemon.checks.daily import roles
from station_daemon.config.station import Station
from station_daemon.times import moment_of
from station_daemon.web.present import Present
from station_daemon.web.selection import HISTORY_DAYS, Query, Selection, select

_LEAST_HISTORY_DAYS = 14


def render_page(archive: Archive, present: Present, query: Query) -> str:
    station, selection = present.station, select(present, query)
    history = _history(archive, present, selection)
    return render(
        __package__,
        "page.html",
        station=station,
        zone=selection.zone,
        clock=moment_of(present.minute).astimezone(selection.zone),
        present=present,
        acknowledged=list(filter(read_hush(archive).acknowledged, present.alerts)),
        selection=selection,
        **_curves(station, archive, selection, history),
        azimuth=_azimuth(archive, present, selection, history),
        drift=drift_charts(history),
        past_alerts=[
            alert for alert in archive.alerts.read(selection.period) if alert.closed is not None
        ],
        notes=archive.notes.read(selection.period),
    )


def _curves(
    station: Station, archive: Archive, selection: Selection, history: History
) -> dict[str, Any]:
    """The charts of the period. Its minutes are let go before the rest of the page is made."""
    plotter = Plotter.read(station, archive, selection.period)
    return {
        "has_data": any(plotter.block.span(name).any() for name in station.channels),
        "curves": irradiance_charts(plotter),
        "weather": weather_charts(plotter),
        "trackers": {
            name: [*tracker_charts(plotter, archive, name), ledger_chart(history, name)]
            for name in station.pv_trackers
        },
    }


def _history(archive: Archive, present: Present, selection: Selection) -> History:
    """Up to the selected day, and not from long before the station's first."""
    extent = archive.extent()
    age = (selection.last - moment_of(extent.start).date()).days if extent else 0
    days = min(max(age + 1, _LEAST_HISTORY_DAYS), HISTORY_DAYS)
    return History(present.station, archive, selection.last - timedelta(days - 1), selection.last)


def _azimuth(
    archive: Archive, present: Present, selection: Selection, history: History
) -> dict[str, Any] | None:
    """Every plane's latest fit, and the charts of the one that is asked for or under suspicion."""
    planes = roles.planes(present.station)
    if not planes:
        return None
    rows = history.planes()
    alerted = (alert.subject for alert in present.alerts if alert.kind.startswith("azimuth"))
    best_known = max(rows, key=lambda row: row.days).name
    name = next(name for name in (selection.plane, *alerted, best_known) if name in planes)
    charts = [azimuth_chart(history, name, planes[name][1], "wide")]
    if fits := history.results(FITS, name):
        charts += fit_charts(present.station, archive, name, fits[-1].day)
    return {"rows": rows, "name": name, "charts": charts}
