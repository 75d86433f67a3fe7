"""Runs every test that a station's channels allow."""

from collections.abc import Iterator, Sequence

import numpy as np

from station_daemon.archive.notes import Note
from station_daemon.archive.series import Rows
from station_daemon.minutes.block import Block
from station_daemon.qc import sequence
from station_daemon.qc.flags import Flag
from station_daemon.qc.limits import limits_of
from station_daemon.solar import quality
from station_daemon.solar.arrays import Floats, Mask
from station_daemon.solar.quality import Verdict
from station_daemon.times import HOUR

LOOKBACK = sequence.LONGEST_RUN + 2 * HOUR
"""A minute's flags depend on raw values up to this many minutes before it."""

_COMPONENTS = ("ghi", "dni", "dhi")
_BEAM_LOST_MINUTES = 15

_Outcome = tuple[Flag, Verdict | None]
_Comparison = tuple[Flag, Verdict, tuple[str, ...]]
"""A test, and the components that it flags."""


def check(block: Block, notes: Sequence[Note]) -> None:
    """Add the verdict of every test to the block's results."""
    station = block.station
    compared: dict[tuple[str | None, ...], list[_Comparison]] = {}
    for name, channel in station.channels.items():
        for flag, verdict in _own_tests(block, name, notes):
            record(block.results[name], flag, verdict)
        if channel.quantity not in _COMPONENTS:
            continue
        # A second sensor of a component is compared with the first ones of the other two.
        trio = tuple(
            name if part == channel.quantity else station.primary(part) for part in _COMPONENTS
        )
        if trio not in compared:
            compared[trio] = list(_comparisons(block, trio))
        for flag, verdict, blamed in compared[trio]:
            if channel.quantity in blamed:
                record(block.results[name], flag, verdict)


def record(results: Rows, flag: Flag, verdict: Verdict | None) -> None:
    """Note one test's verdict in the rows that exist."""
    if verdict is not None:
        bit = np.where(results["span"] > 0, np.uint32(flag), np.uint32(0))
        results["tested"] |= bit * verdict.tested
        results["flags"] |= bit * verdict.failed


def _own_tests(block: Block, name: str, notes: Sequence[Note]) -> Iterator[_Outcome]:
    channel = block.station.channels[name]
    value, span, sun = block.value(name), block.span(name), block.sun_of(name)
    for flag, limits in zip((Flag.IMPOSSIBLE, Flag.RARE), limits_of(channel, sun), strict=True):
        yield flag, quality.within(value, limits) if limits else None
    yield Flag.STUCK, sequence.stuck(channel.quantity, block.raw[name]["mean"], value, span)
    yield Flag.SPIKE, sequence.spike(channel.quantity, value, span, sun)
    if channel.quantity in ("ghi", "dhi", "gti") and (channel.tilt or 0) <= 90:
        yield Flag.DARK, quality.light_by_day(value, sun)
    yield Flag.DEVICE, Verdict(span > 0, block.raw[name]["fault"] > 0)
    yield Flag.MAINTENANCE, Verdict(span > 0, _noted(block, name, notes))


def _noted(block: Block, name: str, notes: Sequence[Note]) -> Mask:
    noted = np.zeros(len(block), dtype=bool)
    for note in notes:
        if note.concerns(name):
            first = block.minutes - block.span(name) + 1
            noted |= (block.minutes >= note.period.start) & (first < note.period.stop)
    return noted


def _comparisons(block: Block, trio: tuple[str | None, ...]) -> Iterator[_Comparison]:
    if trio[0] is None:
        return
    sun, span = block.sun_of(trio[0]), block.span(trio[0])

    def alongside(name: str | None) -> Floats:
        """Means over different intervals cannot be compared."""
        if name is None:
            return np.full(len(block), np.nan)
        return np.where(block.span(name) == span, block.value(name), np.nan)

    ghi, dni, dhi = map(alongside, trio)
    yield Flag.CLOSURE, quality.closure(ghi, dni, dhi, sun), _COMPONENTS
    yield Flag.CLOSURE_ABSOLUTE, quality.absolute_closure(ghi, dni, dhi, sun), _COMPONENTS
    yield Flag.DIFFUSE_RATIO, quality.diffuse_ratio(ghi, dhi, sun), ("ghi", "dhi")
    yield Flag.KN_KT, quality.kn_below_kt(ghi, dni, sun), ("ghi", "dni")
    yield Flag.KN, quality.kn_ceiling(ghi, dni, block.station.site.altitude), ("dni",)
    yield Flag.KT, quality.kt_ceiling(ghi, sun), ("ghi",)
    unshaded = quality.bright_yet_diffuse(ghi, dhi, sun)
    yield Flag.K_KT, unshaded, ("ghi", "dhi")
    off = quality.tracker_off(ghi, dni, sun)
    yield Flag.TRACKER_OFF, off, ("dni",)
    # A diffuse sensor that is still shaded has not lost the sun, whatever DNI says.
    yield Flag.TRACKER_OFF, _for_diffuse(off, ghi, dhi), ("dhi",)
    # Bright cloud fails the tracker-off test too, but does not match a clear sky for long.
    sunny = off.failed & (ghi > 0.85 * block.clear_sky_of(trio[0]).ghi)
    lost = Verdict(off.tested, sequence.run_lengths(sunny, span) >= _BEAM_LOST_MINUTES)
    yield Flag.BEAM_LOST, lost, ("dni",)
    yield Flag.BEAM_LOST, _for_diffuse(lost, ghi, dhi), ("dhi",)


def _for_diffuse(beam: Verdict, ghi: Floats, dhi: Floats) -> Verdict:
    """A verdict on the beam, carried over to a diffuse sensor that reads nearly the global."""
    return Verdict(beam.tested & ~np.isnan(dhi), beam.failed & (dhi > 0.85 * ghi))
