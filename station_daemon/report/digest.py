"""The daily digest: yesterday in a few lines, through the notifiers."""

import math
import sqlite3
from contextlib import suppress
from datetime import date
from functools import partial

from station_daemon.alerts.outbox import queue_message
from station_daemon.alerts.wording import headline
from station_daemon.archive.archive import Archive
from station_daemon.charts.plotter import read_results
from station_daemon.config.station import Station
from station_daemon.minutes.days import SolarDay, day_of
from station_daemon.products.aggregates import aggregate
from station_daemon.report.summary import ChannelSummary, Tally
from station_daemon.runtime.runtime import Runtime
from station_daemon.times import DAY, HOUR, duration, readable

_MORNING = 7 * HOUR
"""Solar time. By then a logger's late files have come, and people are about to start work."""
_CATCH_UP_SECONDS = 600
"""After a start, the sources first get time to deliver what they have kept."""
_LAST_SENT = "digest.last_day"


async def run(runtime: Runtime) -> None:
    derived = runtime.derived.listen()
    done: date | None = None
    while await derived.wait():
        now = runtime.clock.minute()
        day = day_of(runtime.station.site, now - DAY - _MORNING)
        if day.date != done and runtime.clock.now() - runtime.started >= _CATCH_UP_SECONDS:
            # The minute loop reports an archive that cannot be written.
            with suppress(sqlite3.OperationalError):
                if await runtime.store.write(partial(queue_digest, runtime.station, day, now)):
                    done = day.date


def queue_digest(station: Station, day: SolarDay, now: int, archive: Archive) -> bool:
    """Queue the day's digest, once. False means that the day is still being derived."""
    if (archive.frontier or 0) < day.period[-1] or archive.underived.count(day.period):
        return False
    extent = archive.extent()
    began = bool(extent) and extent.start < day.period.stop
    if began and archive.state.get(_LAST_SENT) != day.date.isoformat():
        queue_message(station, archive, *_compose(station, archive, day), now)
        archive.state.set(_LAST_SENT, day.date.isoformat())
    return True


def _compose(station: Station, archive: Archive, day: SolarDay) -> tuple[str, str]:
    tally = Tally()
    tally.add(read_results(station, archive, day.period))
    channels = tally.summaries(station, aggregate(station, archive, day.period, "day"))
    still_open = archive.alerts.open()
    lines = [f"Open since {readable(alert.opened)}: {headline(alert)}" for alert in still_open]
    lines += [
        f"Over after {duration(alert.closed - alert.opened)}: {headline(alert)}"
        for alert in archive.alerts.read(day.period)
        if alert.closed is not None
    ]
    state = f"{len(still_open) or 'no'} open {'alert' if len(still_open) == 1 else 'alerts'}"
    body = [*lines, *([""] if lines else []), *map(_channel_line, channels)]
    return f"Digest of {day.date}: {state}", "\n".join(body)


def _channel_line(channel: ChannelSummary) -> str:
    if math.isnan(channel.value):
        return f"{channel.name}: no usable data"
    line = f"{channel.name}: {channel.value:.4g} {channel.unit}".strip()
    line += f", {math.floor(channel.completeness + 1e-9)}% complete"
    if (flagged := channel.suspect + channel.bad) >= 0.5:
        line += f", {flagged:.0f}% flagged (mostly: {channel.commonest_flag})"
    return line
