"""Puts the slow faults that the daily checks look for into sound readings."""

from dataclasses import replace

import numpy as np

from benchmarks.stations import FieldStation
from station_daemon.solar.geometry import sun_at
from station_daemon.solar.transposition import estimate_components, transpose
from station_daemon.times import parse_minute
from station_drivers.readings import Readings


def scale(site: FieldStation, rows: Readings, since: str, channel: str, factor: float) -> Readings:
    """A channel reads `factor` times its value from `since` on."""
    return _multiplied(site, rows, since, channel, np.full(len(rows), factor))


def turn(site: FieldStation, rows: Readings, since: str, channel: str, degrees: float) -> Readings:
    """A tilted sensor turns clockwise: it is scaled by the ratio of two modelled planes.

    The model is Hay and Davies's, which the checks do not use.
    """
    keys = dict(line.split(" = ") for line in site.channels[channel][2:])
    sun = sun_at(rows.times / 1000 - 30.0, *site.site)
    nothing = np.full(len(rows), np.nan)
    ghi, dni = (
        rows.values[site.channels[name][1]] if name in site.channels else nothing
        for name in ("ghi", "dni")
    )
    sky = estimate_components(sun, ghi, dni, nothing)
    before, after = (
        transpose(sun, sky, float(keys["tilt"]), float(keys["azimuth"]) + angle, model="haydavies")
        for angle in (0.0, degrees)
    )
    lit = (before.total > 5) & (sun.zenith < 88)
    factor = np.where(lit, after.total / np.where(lit, before.total, 1.0), 1.0)
    return _multiplied(site, rows, since, channel, factor)


def shift_clock(rows: Readings, since: str, minutes: int) -> Readings:
    """The stamps are `minutes` ahead from `since` on. Rows that a step back repeats are lost."""
    onset = parse_minute(since, "since") * 60_000
    late = rows.times > onset
    shifted = replace(rows, times=rows.times + late * minutes * 60_000)
    return shifted.select(np.flatnonzero(~late | (shifted.times > onset)))


def _multiplied(
    site: FieldStation, rows: Readings, since: str, channel: str, factor: np.ndarray
) -> Readings:
    column = site.channels[channel][1]
    late = rows.times > parse_minute(since, "since") * 60_000
    changed = rows.values[column] * np.where(late, factor, 1.0)
    return replace(rows, values={**rows.values, column: changed})
