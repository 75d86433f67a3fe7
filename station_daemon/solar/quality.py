"""The quality tests of BSRN (Long and Dutton 2002) and IEA PVPS Task 16 (Forstinger et al. 2021).

Irradiance is in W/m². A test with a NaN input is not tested. A value on a limit passes.
"""

from typing import NamedTuple

import numpy as np

from station_daemon.solar.arrays import Floats, Mask, ratio
from station_daemon.solar.clearsky import component_sum
from station_daemon.solar.geometry import Sun

_LEVEL = 50.0
"""Comparisons mean little in less light than this."""


class Verdict(NamedTuple):
    """Pass, fail or not tested, for each sample."""

    tested: Mask
    failed: Mask


class Limits(NamedTuple):
    lowest: Floats | float
    highest: Floats | float


def verdict(domain: Mask, passes: Mask, *inputs: Floats) -> Verdict:
    """Tested inside the domain, where no input is missing."""
    for values in inputs:
        domain = domain & ~np.isnan(values)
    return Verdict(domain, domain & ~passes)


def within(values: Floats, limits: Limits) -> Verdict:
    return verdict(~np.isnan(values), (values >= limits.lowest) & (values <= limits.highest))


def possible_limits(component: str, sun: Sun) -> Limits:
    """BSRN's physically possible limits of "ghi", "dni", "dhi" or "reflected"."""
    if component == "dni":
        return Limits(-4.0, sun.dni_extra)
    scale, margin = {"ghi": (1.5, 100), "dhi": (0.95, 50), "reflected": (1.2, 50)}[component]
    return Limits(-4.0, scale * sun.dni_extra * sun.cos_zenith**1.2 + margin)


def rare_limits(component: str, sun: Sun) -> Limits:
    """BSRN's extremely rare limits of the same."""
    scale, power, margin = {
        "ghi": (1.2, 1.2, 50),
        "dni": (0.95, 0.2, 10),
        "dhi": (0.75, 1.2, 30),
        "reflected": (1.0, 1.2, 50),
    }[component]
    return Limits(-2.0, scale * sun.dni_extra * sun.cos_zenith**power + margin)


def plane_limits(beam: Limits, diffuse: Limits, cos_incidence: Floats | float) -> Limits:
    """Limits for a tilted sensor: the strongest beam on its plane, with the brightest sky.

    The margin is for bright ground and twilight, which a steep plane sees more of.
    """
    highest = beam.highest * np.maximum(cos_incidence, 0.0) + diffuse.highest + 50
    return Limits(diffuse.lowest, highest)


def closure(ghi: Floats, dni: Floats, dhi: Floats, sun: Sun) -> Verdict:
    """GHI against DNI·μ + DHI.

    The published test is gated on one of the two. Gating on the larger also catches a dead
    pyranometer, and the loss of both tracker signals.
    """
    total = component_sum(dni, dhi, sun.cos_zenith)
    domain = (sun.zenith < 93) & (np.maximum(ghi, total) > _LEVEL)
    return verdict(domain, np.abs(ghi - total) <= closure_tolerance(sun.zenith) * total)


def closure_ratio(ghi: Floats, dni: Floats, dhi: Floats, sun: Sun) -> Floats:
    """GHI over DNI·μ + DHI, by day and where the closure test applies; NaN elsewhere."""
    applies = closure(ghi, dni, dhi, sun).tested & (sun.zenith < 90)
    return np.where(applies, ratio(ghi, component_sum(dni, dhi, sun.cos_zenith)), np.nan)


def closure_tolerance(zenith: Floats) -> Floats:
    """How far GHI may differ from the sum of the components, as a share of that sum."""
    return np.where(zenith < 75, 0.08, 0.15)


def absolute_closure(ghi: Floats, dni: Floats, dhi: Floats, sun: Sun) -> Verdict:
    """The same difference against 3% of the extraterrestrial irradiance (Maxwell et al. 1993)."""
    difference = np.abs(ghi - dni * sun.cos_zenith - dhi)
    passes = difference <= np.maximum(0.03 * sun.ghi_extra, 7.5)
    return verdict((ghi > _LEVEL) & (sun.zenith < 90), passes, difference)


def diffuse_ratio(ghi: Floats, dhi: Floats, sun: Sun) -> Verdict:
    """DHI may not exceed GHI by much. Task 16's flagKlowSZA and flagKhighSZA are the same test."""
    return verdict(ghi > _LEVEL, dhi < np.where(sun.zenith < 75, 1.05, 1.10) * ghi, dhi)


def kn_below_kt(ghi: Floats, dni: Floats, sun: Sun) -> Verdict:
    """flagKnKt: the beam alone may not exceed the global."""
    kt = ratio(ghi, sun.ghi_extra)
    return verdict((ghi > _LEVEL) & (dni > 0) & (kt > 0), dni / sun.dni_extra < kt)


def kn_ceiling(ghi: Floats, dni: Floats, altitude: float) -> Verdict:
    """flagKn, for an altitude in m."""
    return verdict((ghi > _LEVEL) & (dni > 0), dni < 1100 + 0.03 * altitude)


def kt_ceiling(ghi: Floats, sun: Sun) -> Verdict:
    """flagKt."""
    kt = ratio(ghi, sun.ghi_extra)
    return verdict((ghi > _LEVEL) & (kt > 0), kt < 1.35)


def bright_yet_diffuse(ghi: Floats, dhi: Floats, sun: Sun) -> Verdict:
    """flagKKt: a bright sky has some beam."""
    domain = (ghi > 0.6 * sun.ghi_extra) & (ghi > 150) & (sun.zenith < 85) & (dhi > 0)
    return verdict(domain, dhi < 0.96 * ghi)


def tracker_off(ghi: Floats, dni: Floats, sun: Sun) -> Verdict:
    """Task 16's tracker-off test: a bright sky and next to no beam.

    This is its reduced form, which also holds for a pyrheliometer that reads below zero.
    """
    bright = ghi > 0.8 * (0.8 / 1.2) * sun.ghi_extra
    no_beam = dni < 0.668 * (0.05 / 1.95) * sun.dni_extra
    return verdict(sun.zenith < 85, ~(bright & no_beam), ghi, dni)


def light_by_day(irradiance: Floats, sun: Sun) -> Verdict:
    """A pyranometer that faces the sky reads something by day, also under a thunderstorm."""
    return verdict(sun.zenith < 80, irradiance >= 1 + 0.002 * sun.ghi_extra, irradiance)
