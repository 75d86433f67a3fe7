"""One day's azimuth fit, to be judged by eye."""

from datetime import date

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.charts.axes import fitted_axis, time_axis
from station_daemon.charts.chart import Chart, Trace, level
from station_daemon.checks.daily.curves import fitted_day
from station_daemon.config.station import Station
from station_daemon.minutes.days import solar_day
from station_daemon.solar.arrays import ratio
from station_daemon.times import HOUR


def fit_charts(station: Station, archive: Archive, name: str, day: date) -> list[Chart]:
    """The curves, and their difference, in which a turn of a few degrees is plain to see."""
    curves = fitted_day(station, archive, name, day)
    if curves is None:
        return []
    whole = solar_day(station.site, day).period
    period = range(
        max(whole.start, int(curves.minutes[0]) - HOUR),
        min(whole.stop, int(curves.minutes[-1]) + HOUR),
    )
    axis = time_axis(period, station.local_zone)
    x = (curves.minutes - period.start + 1).astype(np.float64)
    reach = 1.5 * float(np.diff(x).min())
    fitted = f"at {curves.azimuth:.1f}° (fit)"
    nominal = f"at {station.channels[name].azimuth:g}° (station file)"
    lines = [
        Trace("line", x, curves.measured, "guide", "measured", reach),
        Trace("line", x, curves.nominal, "c3", f"model {nominal}", reach),
        Trace("line", x, curves.fitted, "c0", f"model {fitted}", reach),
    ]
    used = np.where(curves.used, curves.measured, np.nan)
    errors = [
        Trace("dots", x, 100 * (ratio(used, model) - 1), colour, label)
        for model, colour, label in ((curves.nominal, "c3", nominal), (curves.fitted, "c0", fitted))
    ]
    watts = fitted_axis(curves.measured, curves.fitted, label="W/m²", including=(0,))
    percent = fitted_axis(*(trace.y for trace in errors), label="%", including=(-2, 2), trim=1)
    return [
        Chart(f"The fit of {day.day} {day:%B}", axis, watts, lines),
        Chart("Measured less modelled, in sunshine", axis, percent, [level(axis, 0), *errors]),
    ]
