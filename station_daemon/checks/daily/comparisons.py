"""The ratios that a station's channels allow, and what a loss in each channel does to them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from station_daemon.checks.daily import names, roles
from station_daemon.checks.daily.history import JudgedDay, winter_error
from station_daemon.checks.daily.watch import Sample, Tolerance, Watch
from station_daemon.config.station import Station

_CLOSURE_LIMIT = 8.0
"""Percent. BSRN's limit, which holds before there is a baseline."""


@dataclass
class Comparison:
    """One daily ratio, watched as 100·ln(ratio), which is about percent."""

    method: str
    subject: str
    against: str
    """The reference, in words."""
    response: dict[str, float]
    """How far the ratio moves when a channel comes to read 1% higher."""
    watch: Watch
    alarms: bool = True
    """False for one that only helps to tell which channel is at fault."""

    def take(self, station: Station, day: JudgedDay) -> None:
        figures = day.figures.get((self.method, self.subject))
        if figures is None:
            return
        if "beam_share" in figures:
            _, dni, dhi = self.response
            share = min(figures["beam_share"], 0.95)
            self.response.update({dni: -share, dhi: share - 1})
        if "ratio" in figures:
            self.watch.add(
                Sample(day.day, _percent(figures["ratio"]), 100 * figures["uncertainty"])
            )
            return
        uncertainty = math.hypot(100 * figures["gain_uncertainty"], 0.6)
        # Snow is no even reflector: it sends more towards a plane that faces the sun.
        winter = 140 * winter_error(station, day, figures)
        self.watch.add(Sample(day.day, _percent(figures["gain"]), uncertainty, winter))


def comparisons(station: Station) -> list[Comparison]:
    """The most telling come first."""
    between = list(_between_instruments(station))
    covered = {
        name
        for comparison in between
        for name, size in comparison.response.items()
        if abs(size) > 0.5
    }
    envelopes = list(_with_clear_sky(station))
    for comparison in envelopes:
        comparison.alarms = comparison.subject not in covered
    return between + envelopes


def _between_instruments(station: Station) -> Iterator[Comparison]:
    limit = station.daily.sensitivity_drift
    ghi, dni, dhi = map(station.primary, ("ghi", "dni", "dhi"))
    close = Tolerance(limit, seasonal=2.0, from_zero=max(limit, _CLOSURE_LIMIT))
    if ghi and dni and dhi:
        response = {ghi: 1.0, dni: -0.85, dhi: -0.15}
        yield Comparison(names.CLOSURE, ghi, "the other two components", response, Watch(close))
    for name, first in roles.twins(station).items():
        yield Comparison(names.TWIN, name, "its twin", {name: 1.0, first: -1.0}, Watch(close))
    if ghi and dhi:
        # Rain and snow lie on the domes in just this weather.
        wet = close._replace(limit=2 * limit, days=5)
        against = "the other pyranometer under cloud"
        yield Comparison(names.OVERCAST, ghi, against, {ghi: 1.0, dhi: -1.0}, Watch(wet))
    if ghi:
        for name in roles.planes(station):
            # DNI only decides how GHI is split, which matters little.
            response = {name: 1.0, ghi: -0.9, dni: -0.1} if dni else {name: 1.0, ghi: -1.0}
            watch = Watch(Tolerance(1.2 * limit, seasonal=5.0, days=4))
            yield Comparison(names.FIT, name, "the other pyranometers", response, watch)


def _with_clear_sky(station: Station) -> Iterator[Comparison]:
    """Haze moves these by several percent for a week, and the beam three times as much."""
    limit = station.daily.sensitivity_drift
    subjects = [
        (names.ENVELOPE, station.primary("ghi"), 1.0),
        (names.ENVELOPE, station.primary("dni"), 3.0),
        *((names.CLEAR_FIT, name, 1.3) for name in roles.planes(station)),
    ]
    for method, name, haze in subjects:
        if name:
            watch = Watch(Tolerance(4 * haze * limit, seasonal=12.0 * haze, days=5))
            yield Comparison(method, name, "the clear sky", {name: 1.0}, watch)


def _percent(ratio: float) -> float:
    return 100 * math.log(ratio)
