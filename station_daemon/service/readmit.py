"""Takes readings that were set aside into the series after all."""

from collections.abc import Iterable

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RAW
from station_daemon.archive.samples import Reason
from station_daemon.config.station import Station
from station_daemon.minutes import intake
from station_daemon.minutes.intake import Intake
from station_daemon.minutes.raw import true_periods
from station_daemon.minutes.statistics import MINUTE_MS, minutes_of
from station_daemon.pipeline import engine
from station_daemon.solar.arrays import Ints
from station_drivers.readings import Readings

_AT_ONCE = 50_000


def readmit_all(
    station: Station,
    archive: Archive,
    names: Iterable[str],
    reason: Reason,
    period: range,
    shift: float,
    now: float,
) -> Intake:
    """Those stamped in a period that lie in the past once they are moved by `shift` minutes."""
    shift_ms = round(shift * MINUTE_MS)
    first = max((period.start - 1) * MINUTE_MS + 1, -shift_ms)
    stamps = range(first, min(period[-1] * MINUTE_MS, round(1000 * now) - shift_ms) + 1)
    total = Intake()
    for name in names:
        left = stamps
        while left:
            with archive.transaction():
                taken, left = readmit(station, archive, name, reason, left, shift_ms)
                for changed in taken.changed:
                    engine.advance(archive, min(changed[-1], int(now // 60)))
            total.add(taken)
    return total


def readmit(
    station: Station, archive: Archive, name: str, reason: Reason, stamps: range, shift_ms: int = 0
) -> tuple[Intake, range]:
    """The earliest of a channel's readings with these stamps, in ms, and the stamps that are left.

    Those that differ from a stored value with their new stamp become conflicts.
    """
    samples = archive.set_aside.take(reason, name, stamps, _AT_ONCE)
    if not len(samples):
        return Intake(), range(0)
    channel, times = station.channels[name], samples["time"] + shift_ms
    readings = Readings(times, {channel.field: samples["value"]}, _interval(archive, name, times))
    taken = intake.take_in(archive, {name: channel}, readings)
    for stamped in taken.changed:
        for period in true_periods(station, channel.source, stamped):
            engine.touch(station, archive, period)
    return taken, range(int(samples["time"][-1]) + 1, stamps.stop)


def _interval(archive: Archive, name: str, times: Ints) -> float:
    """It is not kept with them: that of the channel's latest row, unless they are closer."""
    minutes = np.diff(np.unique(minutes_of(times))).tolist()
    if (times % MINUTE_MS).any() and len(minutes) + 1 < len(times):
        return 0.0
    if (last := archive.series.last(RAW, name)) is not None:
        minutes.append(int(archive.series.read(RAW, name, range(last, last + 1))["span"][0]))
    return 60.0 * min(minutes, default=0)
