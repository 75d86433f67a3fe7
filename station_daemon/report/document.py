"""Puts a report together."""

from collections.abc import Callable
from datetime import timedelta
from importlib.resources import files

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.charts.chart import Chart
from station_daemon.charts.fit import fit_charts
from station_daemon.charts.history import History, azimuth_chart, drift_charts, ledger_chart
from station_daemon.charts.html import render, style_sheet
from station_daemon.charts.minutes import irradiance_charts, weather_charts
from station_daemon.charts.plotter import Plotter, read_results
from station_daemon.charts.tracker import tracker_charts
from station_daemon.config.station import Station
from station_daemon.minutes.site_sky import sun_of_minutes
from station_daemon.products.aggregates import aggregate
from station_daemon.products.periods import BATCH
from station_daemon.report.days import COMPLETENESS_KEY, Days, completeness_strip
from station_daemon.report.heat_maps import HeatMaps
from station_daemon.report.period import Period
from station_daemon.report.scatter import Scatter
from station_daemon.report.summary import Tally, total
from station_daemon.times import split
from station_daemon.tracking import ledger

_CONTEXT = timedelta(days=29)
"""One day's drift says nothing, so the report of a day also shows the days before."""


def render_report(
    station: Station, archive: Archive, period: Period, on_progress: Callable[[float], None]
) -> str:
    site, minutes, one_day = station.site, period.minutes(station.site), period.days == 1
    highest_sun = sun_of_minutes(site, np.arange(minutes.start, minutes.stop, 20)).elevation.max()
    tally, scatter = Tally(), Scatter(station, float(highest_sun))
    maps, days = HeatMaps(station), Days(station)
    for part in split(minutes, BATCH):
        block = read_results(station, archive, part)
        for collector in (tally, scatter, maps, days):
            collector.add(block)
        on_progress((part.stop - minutes.start) / len(minutes))
    sums = aggregate(station, archive, minutes, "day")
    sunshine = sums.derived.get("sunshine_hours")
    history = History(station, archive, period.first - _CONTEXT * one_day, period.last)
    plotter = Plotter(block) if one_day else None
    return render(
        __package__,
        "report.html",
        style=style_sheet() + (files(__package__) / "templates/report.css").read_text("utf-8"),
        station=station,
        zone=station.local_zone,
        period=period,
        dates=history.axis,
        channels=tally.summaries(station, sums),
        sunshine=total(sunshine.value) if sunshine else None,
        strips={
            name: completeness_strip(each.completeness) for name, each in sums.channels.items()
        },
        strip_key=COMPLETENESS_KEY,
        alerts=archive.alerts.read(minutes),
        notes=archive.notes.read(minutes),
        curves=irradiance_charts(plotter) + weather_charts(plotter) if plotter else [],
        maps=[] if one_day else maps.charts(history.axis),
        days=[] if one_day else days.charts(history.axis, sums),
        scatter=scatter.charts(),
        planes=history.planes(),
        azimuth=_azimuth_charts(archive, history, period),
        drift=drift_charts(history),
        trackers={
            name: (
                ledger.total(ledger.daily_accounts(site, archive, name, minutes).values()),
                [
                    *(tracker_charts(plotter, archive, name) if plotter else ()),
                    ledger_chart(history, name),
                ],
            )
            for name in station.pv_trackers
        },
    )


def _azimuth_charts(archive: Archive, history: History, period: Period) -> list[Chart]:
    planes, charts = [plane for plane in history.planes() if plane.latest], []
    for plane in planes:
        fit = []
        if period.days == 1 and len(planes) <= 4:
            fit = fit_charts(history.station, archive, plane.name, period.first)
        charts.append(azimuth_chart(history, plane.name, plane.nominal, "wide" if fit else "small"))
        charts += fit
    return charts
