"""Components that do not add up, with nothing to say which is at fault."""

from collections.abc import Iterator

import numpy as np

from station_daemon.checks.live.traces import SUNSHINE, Scene
from station_daemon.checks.live.verdicts import Assessment, Symptom, since
from station_daemon.solar.arrays import ratio
from station_daemon.solar.clearsky import component_sum
from station_daemon.times import HOUR

_TOLERANCE = 0.1
"""Smaller losses are left to the daily checks, which can name the channel."""
_WINDOW = 12 * HOUR
_EACH_SIDE = 45
_CLOCK_SLACK = 70


def assess_closure(scene: Scene) -> Iterator[Assessment]:
    """Dew, frost, a shadow and a wrong clock spoil one half of a day; a fault spoils both."""
    trace, direct, diffuse = map(scene.primary, ("ghi", "dni", "dhi"))
    if not (trace and direct and diffuse):
        return
    ghi, dni, dhi = scene.components(trace)
    total = component_sum(dni, dhi, scene.mu)
    tested = scene.sun_clear_of_horizon & (np.maximum(ghi, total) > 100)
    margin = _TOLERANCE * total + 10
    high, low = tested & (ghi > total + margin), tested & (ghi < total - margin)
    failed = high | low
    morning = scene.block.sun.hour_angle < 0

    # Far off for hours, wherever a clock that is an hour wrong would put the sun.
    sums = [dni * scene.mu_shifted(shift) + dhi for shift in (-_CLOCK_SLACK, 0, _CLOCK_SLACK)]
    gross = tested & ((ghi > 1.25 * np.max(sums, axis=0)) | (ghi < 0.75 * np.min(sums, axis=0)))
    proven = gross & (trace.minutes(gross, 3 * HOUR) >= 150) & ~scene.clock_in_doubt
    for side in (high, low):
        both = np.minimum(*(trace.minutes(side & half, _WINDOW) for half in (morning, ~morning)))
        mostly = trace.minutes(side, _WINDOW) >= 0.3 * trace.minutes(tested, _WINDOW)
        proven |= side & (both >= _EACH_SIDE) & mostly & ~scene.clock_in_doubt

    def describe(row: int) -> str:
        rows = slice(max(row - _WINDOW + 1, 0), row + 1)
        alike = (high if ghi[row] > total[row] else low)[rows]
        excess = float(np.median(ratio(ghi[rows] - total[rows], np.maximum(total[rows], 1))[alike]))
        return (
            f"{trace.name} reads {abs(excess):.0%} {'more' if excess > 0 else 'less'} than "
            f"{direct.name} and {diffuse.name} add up to, "
            f"{since(scene.block.period, failed, row, _WINDOW)}. That is beyond any sound set of "
            "instruments, but does not say which is wrong. Clean and level all three, and check "
            "the tracker's aim and the calibrations."
        )

    # Under cloud the components agree however wrong the pyrheliometer is.
    passed = tested & ~failed & (dni > SUNSHINE) & (dni * scene.mu > 0.4 * total)
    agreed = trace.minutes(passed, _WINDOW)
    sound = passed & (agreed >= 2 * HOUR) & (trace.minutes(failed, _WINDOW) <= 0.1 * agreed)
    yield Assessment("closure", "components", None, [Symptom(proven, describe)], sound)
