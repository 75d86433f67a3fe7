"""The daily results over weeks and months: azimuth, sensitivity, clock and the stow ledger."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.archive.daily import DailyResult
from station_daemon.charts.axes import date_axis, fitted_axis
from station_daemon.charts.chart import Band, Chart, Size, Trace, colour, few_at_a_time, level
from station_daemon.checks.daily import names, roles
from station_daemon.config.station import Station
from station_daemon.minutes.days import day_of, solar_day
from station_daemon.solar.arrays import Floats, wrap_degrees
from station_daemon.solar.robust import median

FITS = (names.FIT, names.CLEAR_FIT)

_RATIOS = {
    names.CLOSURE: "{} / (DNI·cos z + DHI)",
    names.OVERCAST: "{} / DHI, overcast",
    names.TWIN: "{} / {first}",
}


class PlaneRow(NamedTuple):
    name: str
    tilt: float
    nominal: float
    days: int
    """With a fit."""
    latest: DailyResult | None
    turn: float
    """The median of the last three fits, less the nominal azimuth; NaN with none."""


class History:
    """The results of the days from `first` to `last`."""

    def __init__(self, station: Station, archive: Archive, first: date, last: date) -> None:
        self.station = station
        self.first, self.last = first, last
        self.axis = date_axis(first, last)
        site = station.site
        period = range(solar_day(site, first).period.start, solar_day(site, last).period.stop)
        self._results: dict[tuple[str, str], list[DailyResult]] = defaultdict(list)
        for result in archive.daily.read(period):
            if result.figures:
                self._results[result.name, result.subject].append(result)
        work = (day_of(site, note.period.start).date for note in archive.notes.read(period))
        days = np.maximum(self.positions(work), 0)
        self.maintenance = Band(days - 0.5, days + 0.5, "work", "maintenance")

    def positions(self, days: Iterable[date]) -> Floats:
        return np.array([(day - self.first).days for day in days], dtype=np.float64)

    def results(self, methods: Sequence[str], subject: str) -> list[DailyResult]:
        found = (result for method in methods for result in self._results[method, subject])
        return sorted(found, key=lambda result: result.day)

    def series(self, methods: Sequence[str], subject: str, figure: str) -> tuple[Floats, Floats]:
        """Positions on the axis, and the figure at each."""
        results = self.results(methods, subject)
        values = [result.figures.get(figure, np.nan) for result in results]
        return self.positions(result.day for result in results), np.array(values)

    def planes(self) -> list[PlaneRow]:
        rows = []
        for name, (tilt, nominal) in roles.planes(self.station).items():
            fits = self.results(FITS, name)
            turns = wrap_degrees(self.series(FITS, name, "azimuth")[1] - nominal)
            latest, turn = (fits[-1], median(turns[-3:])) if fits else (None, np.nan)
            rows.append(PlaneRow(name, tilt, nominal, len(fits), latest, turn))
        return rows

    def chart(
        self,
        title: str,
        unit: str,
        traces: Sequence[Trace],
        including: tuple[float, ...],
        size: Size = "small",
    ) -> Chart:
        ends = (
            trace.y + (0 if trace.spread is None else side * trace.spread)
            for trace in traces
            for side in (1, -1)
        )
        y = fitted_axis(*ends, label=unit, including=including)
        return Chart(title, self.axis, y, traces, [self.maintenance], size=size)


def azimuth_chart(history: History, name: str, nominal: float, size: Size) -> Chart:
    def near_nominal(methods: Sequence[str]) -> tuple[Floats, Floats]:
        x, azimuth = history.series(methods, name, "azimuth")
        return x, nominal + wrap_degrees(azimuth - nominal)

    spread = history.series(FITS, name, "uncertainty")[1]
    traces = [
        level(history.axis, nominal, "station file"),
        Trace("whiskers", *near_nominal(FITS), "c0", spread=spread),
        Trace("beads", *near_nominal([names.PA]), "c1", "day's maximum (PA)"),
        Trace("beads", *near_nominal(FITS), "c0", "daily fit ± 1σ"),
    ]
    return history.chart(f"Azimuth of {name}", "°", traces, (nominal - 5, nominal + 5), size)


def drift_charts(history: History) -> list[Chart]:
    """Those of sensitivity, clock and turbidity that have anything to show."""
    channels, twins = history.station.channels, roles.twins(history.station)

    def each(labels: dict[str, str], figure: str) -> list[tuple[str, Floats, Floats]]:
        found = (
            (
                label.format(name, first=twins.get(name, "its twin")),
                *history.series([method], name, figure),
            )
            for method, label in labels.items()
            for name in channels
        )
        return [entry for entry in found if len(entry[1])]

    def percent(series: list[tuple[str, Floats, Floats]]) -> list[tuple[str, Floats, Floats]]:
        return [(label, x, 100 * (y - 1)) for label, x, y in series]

    clocks = {names.CLOCK: "{}, from sunshine", names.TWILIGHT: "{}, from twilight"}
    topics = [
        ("Instruments against each other", "%", percent(each(_RATIOS, "ratio"))),
        (
            "Planes against their model",
            "%",
            percent(each(dict.fromkeys(FITS, "{}"), "gain")),
        ),
        ("Sunshine against the clear sky", "%", percent(each({names.ENVELOPE: "{}"}, "ratio"))),
        ("Clock: stamps ahead of the sun", "min", each(clocks, "offset")),
    ]
    charts = []
    for title, unit, series in topics:
        for group in few_at_a_time(series):
            traces = [
                Trace("beads", x, y, colour(index), label)
                for index, (label, x, y) in enumerate(group)
            ]
            charts.append(history.chart(title, unit, [level(history.axis, 0), *traces], (-4, 4)))
    return charts


def ledger_chart(history: History, tracker: str) -> Chart:
    traces = [
        Trace("bars", *history.series(["stow"], tracker, "foresight"), "faint", "with foresight"),
        Trace("bars", *history.series(["stow"], tracker, "gained"), "c0", "gained"),
    ]
    return history.chart("Daily gain from lying flat", "Wh/m²", traces, (0, 10))
