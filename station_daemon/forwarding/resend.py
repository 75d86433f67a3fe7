"""Sends a period of the archive to InfluxDB, whether or not it was sent before."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RESULT, SKY
from station_daemon.config.station import Station
from station_daemon.forwarding.endpoint import open_endpoint
from station_daemon.forwarding.minute_points import hours_per_batch, minute_lines
from station_daemon.forwarding.record_points import record_lines
from station_daemon.forwarding.refused import set_aside
from station_daemon.forwarding.writer import Writer
from station_daemon.times import HOUR, overlap, split


@dataclass
class Resent:
    stored: int = 0
    refused: int = 0
    advice: str = ""
    """What to do about the points that were refused."""


async def resend(
    station: Station, archive: Archive, period: range, on_progress: Callable[[int, float], object]
) -> Resent:
    """Oldest first. `on_progress` gets the last minute sent and the fraction done."""
    assert station.influxdb is not None
    tally = Resent()
    stored = overlap(period, archive.extent((RESULT, SKY)))

    async def write(lines: list[str]) -> None:
        refusals = await writer.write(lines)
        count = sum(len(refusal.lines) for refusal in refusals)
        tally.stored, tally.refused = tally.stored + len(lines) - count, tally.refused + count
        if refusals:
            tally.advice = set_aside(station.data_dir, refusals)

    async with open_endpoint(station.influxdb, station.folder) as endpoint:
        writer = Writer(endpoint, station.site.id)
        await write(list(record_lines(station, archive, period)))
        for part in split(stored, hours_per_batch(station) * HOUR):
            lines = _lines(station, archive, part)
            await write(lines)
            if lines:
                _settle_queue(station, archive, part, lines)
            on_progress(part[-1], (part.stop - stored.start) / len(stored))
    return tally


def _lines(station: Station, archive: Archive, part: range) -> list[str]:
    return minute_lines(station, archive, np.arange(part.start, part.stop))


def _settle_queue(station: Station, archive: Archive, part: range, sent: list[str]) -> None:
    """A running daemon may have changed and forwarded these minutes while older copies went."""
    with archive.transaction():
        if _lines(station, archive, part) == sent:
            archive.unsent_minutes.discard(part)
        else:
            archive.unsent_minutes.add(part)
