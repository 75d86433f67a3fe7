"""Runs the checks that watch every minute."""

import numpy as np

from station_daemon.archive.findings import Finding
from station_daemon.config.station import Station
from station_daemon.minutes.block import Block
from station_daemon.solar.arrays import previous_index

_SILENT_AFTER = 15


def lookback(station: Station) -> int:
    """How many minutes before its period `find` needs."""
    return 240


def find(block: Block, period: range) -> list[Finding]:
    """The findings of a period. The block begins at least `lookback` minutes before it."""
    findings = []
    for source in block.station.sources:
        spans = [block.span(name) for name in block.station.channels_of(source)]
        if not spans:
            continue
        heard = np.any(spans, axis=0)
        latest = previous_index(heard)
        age = np.where(latest >= 0, np.arange(len(block)) - latest, -1)
        for minute in block.minutes[age == _SILENT_AFTER].tolist():
            findings.append(Finding(minute, "source_silent", source, True, None, "No data."))
        for minute in block.minutes[1:][heard[1:] & ~heard[:-1]].tolist():
            findings.append(Finding(minute, "source_silent", source, False))
    return findings
