"""The archive's minute series as line protocol."""

from collections.abc import Iterator

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import SKY
from station_daemon.config.quantities import IRRADIANCE
from station_daemon.config.station import Station
from station_daemon.forwarding.lines import Measurement, Tags
from station_daemon.forwarding.schema import DAILY_TOTAL, DECISION, HOURLY, MINUTE, SUN
from station_daemon.forwarding.writer import BATCH_LINES
from station_daemon.minutes.block import Block, read_block
from station_daemon.products.aggregates import aggregate
from station_daemon.products.periods import Interval, period_of
from station_daemon.qc.flags import Quality, quality
from station_daemon.solar.arrays import Ints, Mask
from station_daemon.times import DAY, HOUR
from station_daemon.tracking.series import DECISIONS
from station_daemon.tracking.terms import Decision, Reason

_AGGREGATES: dict[Interval, Measurement] = {"hour": HOURLY, "day": DAILY_TOTAL}


def hours_per_batch(station: Station) -> int:
    series = len(station.channels) + len(station.pv_trackers) + 1
    return max(1, BATCH_LINES // (series * HOUR))


def minute_lines(station: Station, archive: Archive, minutes: Ints) -> list[str]:
    """The points that rest on these minutes, which are in order and may lie years apart."""
    lines: list[str] = []
    for run in np.split(minutes, np.flatnonzero(np.diff(minutes) > DAY) + 1):
        if len(run):
            block = read_block(station, archive, range(int(run[0]), int(run[-1]) + 1))
            wanted = np.isin(block.minutes, run)
            lines += _channels(block, wanted)
            lines += _sun(block, wanted)
            lines += _decisions(archive, block, wanted)
            lines += _aggregates(archive, block, wanted)
    return lines


def _channels(block: Block, wanted: Mask) -> Iterator[str]:
    for name, results in block.results.items():
        # A device that reports a fault leaves flags without a value, which counts as bad.
        chosen = wanted & (~np.isnan(results["value"]) | (results["flags"] != 0))
        rows = results[chosen]
        yield from MINUTE.lines(
            _tags(block.station, name),
            block.minutes[chosen],
            value=rows["value"],
            raw=block.raw[name]["mean"][chosen],
            qc=np.minimum(quality(rows), Quality.BAD),
            flags=rows["flags"],
        )


def _sun(block: Block, wanted: Mask) -> list[str]:
    chosen = wanted & SKY.filled(block.sky)
    columns = {name: block.sky[name][chosen] for name, _ in SKY.fields if name in SUN.fields}
    columns["closure"] = block.closure[chosen].astype(np.float32)
    return SUN.lines({"station": block.station.site.id}, block.minutes[chosen], **columns)


def _decisions(archive: Archive, block: Block, wanted: Mask) -> Iterator[str]:
    for name in block.station.pv_trackers:
        rows = archive.series.read(DECISIONS, name, block.period)
        chosen = wanted & (rows["decided"] == 1)
        rows = rows[chosen]
        yield from DECISION.lines(
            {"station": block.station.site.id, "tracker": name},
            block.minutes[chosen],
            decision=np.array([Decision(code).word for code in rows["decision"].tolist()]),
            code=rows["decision"],
            reason=np.array([Reason(code).word for code in rows["reason"].tolist()]),
            **{field: rows[field] for field, kind in DECISION.fields.items() if kind is float},
        )


def _aggregates(archive: Archive, block: Block, wanted: Mask) -> Iterator[str]:
    """The hours and days that the rows bear on, once they have closed."""
    station = block.station
    span = np.max([block.span(name) for name in block.results], axis=0).clip(min=1)
    first = int((block.minutes - span + 1)[wanted].min())
    for interval, measurement in _AGGREGATES.items():
        still_open = period_of(station.site, (archive.frontier or 0) + 1, interval)
        if not (closed := range(first, min(block.period.stop, still_open.start))):
            continue
        sums = aggregate(station, archive, closed, interval)
        for name, figure in sums.channels.items():
            columns = {"mean": figure.mean, "completeness": figure.completeness}
            if station.channels[name].quantity in IRRADIANCE:
                columns["energy"] = figure.value
            yield from measurement.lines(_tags(station, name), sums.ends, **columns)


def _tags(station: Station, channel: str) -> Tags:
    quantity = station.channels[channel].quantity
    return {"station": station.site.id, "channel": channel, "quantity": quantity}
