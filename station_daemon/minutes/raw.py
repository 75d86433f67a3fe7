"""Raw rows under their true time."""

from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RAW
from station_daemon.archive.series import Rows
from station_daemon.config.station import Station
from station_daemon.times import overlap


def read_raw(station: Station, archive: Archive, name: str, period: range) -> Rows:
    """A channel's raw rows, moved by the clock corrections of its source.

    A moved row gives way to one that was stamped rightly.
    """
    rows = archive.series.read(RAW, name, period)
    source = station.channels[name].source
    corrections = [entry for entry in station.clock_corrections if entry.source == source]
    for correction in corrections:
        wrong = overlap(correction.stamped, period)
        rows[wrong.start - period.start : wrong.stop - period.start] = RAW.empty(len(wrong))
    for correction in corrections:
        wrong = overlap(correction.stamped, _moved(period, -correction.minutes))
        start = wrong.start + correction.minutes - period.start
        target = rows[start : start + len(wrong)]
        free = target["span"] == 0
        target[free] = archive.series.read(RAW, name, wrong)[free]
    return rows


def true_periods(station: Station, source: str, stamped: range) -> list[range]:
    """Where the rows that a source stamped in a period can end up."""
    moved = [
        _moved(overlap(correction.stamped, stamped), correction.minutes)
        for correction in station.clock_corrections
        if correction.source == source
    ]
    return [period for period in (stamped, *moved) if period]


def _moved(period: range, minutes: int) -> range:
    return range(period.start + minutes, period.stop + minutes)
