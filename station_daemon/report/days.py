"""A figure for each day: irradiation, the maximum, the reading at night, and completeness."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from station_daemon.charts.axes import Axis, fitted_axis
from station_daemon.charts.chart import Chart, Trace, colour, few_at_a_time
from station_daemon.config.quantities import SHORTWAVE
from station_daemon.config.station import Station
from station_daemon.minutes.block import Block
from station_daemon.products.aggregates import Aggregates
from station_daemon.report.png import image_uri
from station_daemon.solar.arrays import Floats, ratio
from station_daemon.times import DAY, HOUR

_NIGHT_ZENITH = 100.0
_MOST_APART = 6
"""Up to this many channels each get charts of their own."""
_WITH_CLEAR_SKY = ("ghi", "dni")

COMPLETENESS_KEY = {
    "#c62f2f": "nothing",
    "#e8772a": "under 50%",
    "#f2b01e": "under 90%",
    "#e3dc7a": "under 99%",
    "#8fcfa9": "complete",
}
_COMPLETENESS_STEPS = (1e-9, 0.5, 0.9, 0.99)

_ByDay = dict[str, list[float]]


class Days:
    """Collects whole solar days, a block at a time."""

    def __init__(self, station: Station) -> None:
        self._station = station
        self._maxima: _ByDay = defaultdict(list)
        self._nights: _ByDay = defaultdict(list)
        self._clear_maxima: _ByDay = defaultdict(list)
        self._clear_totals: _ByDay = defaultdict(list)

    def add(self, block: Block) -> None:
        night = block.sun.zenith > _NIGHT_ZENITH
        for name in self._station.measuring(*SHORTWAVE):
            self._maxima[name].extend(np.fmax.reduce(block.usable(name).reshape(-1, DAY), axis=1))
            # With bad values: an offset below the limits is what this is to show.
            dark = np.where(night, block.value(name), np.nan).reshape(-1, DAY)
            self._nights[name].extend(ratio(np.nansum(dark, axis=1), np.isfinite(dark).sum(axis=1)))
        for quantity in _WITH_CLEAR_SKY:
            if first := self._station.primary(quantity):
                clear = getattr(block.clear_sky, quantity).reshape(-1, DAY)
                self._clear_maxima[first].extend(clear.max(axis=1))
                self._clear_totals[first].extend(clear.sum(axis=1) / HOUR / 1000)

    def charts(self, dates: Axis, sums: Aggregates) -> list[Chart]:
        # The sum of a day with a gap would pass for a dull day.
        totals = {
            name: np.where(figure.completeness >= 0.9, figure.value / 1000, np.nan).tolist()
            for name, figure in sums.channels.items()
        }
        names = self._station.measuring(*SHORTWAVE)
        groups = few_at_a_time(names)
        charts = []
        for group in [[name] for name in names] if len(names) <= _MOST_APART else groups:
            charts += [
                _chart("Daily irradiation", "kWh/m²", dates, group, totals, self._clear_totals),
                _chart("Daily maximum", "W/m²", dates, group, self._maxima, self._clear_maxima),
            ]
        nights = (
            _chart("Mean at night", "W/m²", dates, group, self._nights, {}) for group in groups
        )
        return [*charts, *(chart for chart in nights if not chart.is_empty)]


def _chart(
    title: str, unit: str, dates: Axis, names: Sequence[str], values: _ByDay, clear: _ByDay
) -> Chart:
    traces = []
    for index, name in enumerate(names):
        x = np.arange(len(values[name]), dtype=np.float64)
        if name in clear:
            traces.append(Trace("dashes", x, np.array(clear[name]), "guide", "clear sky"))
        traces.append(Trace("beads", x, np.array(values[name]), colour(index), name))
    y = fitted_axis(*(trace.y for trace in traces), label=unit, including=(0, 1))
    return Chart(title, dates, y, traces)


def completeness_strip(completeness: Floats) -> str:
    """An image with a pixel for each day."""
    shares = np.digitize(completeness, _COMPLETENESS_STEPS) / len(_COMPLETENESS_STEPS)
    return image_uri(shares[np.newaxis], list(COMPLETENESS_KEY))
