"""Many years of GHI or DNI, reduced to months."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RESULT
from station_daemon.config.station import Station
from station_daemon.products.aggregates import aggregate_parts, with_only
from station_daemon.products.minute_sheet import exported_extent
from station_daemon.products.spans import row_means, sums_by
from station_daemon.products.timeline import Timeline
from station_daemon.solar.arrays import Floats, Ints, ratio
from station_daemon.times import DAY, HOUR

LEAST_SHARE = 0.9
"""A month counts if its rows cover this much of the energy to be expected in it."""

Resolution = Literal["month", "day", "time"]
Times = NDArray[Any]
"""numpy's datetime64."""


class MonthRows(NamedTuple):
    times: Times
    values: Floats
    """Wh/m² for a day or a month, otherwise W/m²."""


@dataclass(frozen=True)
class LongRecord:
    years: Ints
    energy: Floats
    """kWh/m², by year and month, with holes made up for; NaN where they are too large."""
    share: Floats
    """How much of each month is covered."""
    resolution: Resolution
    rows_of: Callable[[np.datetime64], MonthRows]
    """A month's rows, as they were measured."""


def reduce_to_months(
    starts: Times, energy: Floats, coverage: Floats, unit: Literal["M", "D", "h"]
) -> tuple[Ints, Floats, Floats]:
    """Years, and for each of their months the energy in kWh/m² and the share that is covered.

    Each slot of length `unit` has the Wh/m² that it would hold if `coverage` were 1. A hole
    weighs what that hour of the day gives in that month on average, so one at night weighs nothing.
    """
    first, last = (
        starts.min().astype("M8[Y]"),
        starts.max().astype("M8[Y]") + np.timedelta64(1, "Y"),
    )
    grid = np.arange(first, last, dtype=f"M8[{unit}]")
    month = (grid.astype("M8[M]") - first).astype(np.int64)
    hour = (grid.astype("M8[h]") - grid.astype("M8[D]")).astype(np.int64)
    slot = (starts.astype(grid.dtype) - grid[0]).astype(np.int64)
    covered = sums_by(slot, np.where(np.isnan(energy), 0.0, coverage), len(grid))
    found = sums_by(slot, np.nan_to_num(energy) * coverage, len(grid))
    alike = month % 12 * 24 + hour
    usual = np.nan_to_num(ratio(sums_by(alike, found), sums_by(alike, covered)))[alike]
    due = sums_by(month, usual)
    # In polar night nothing is due, and only the time that is covered can count.
    by_time = sums_by(month, covered) / np.bincount(month)
    share = np.where(due > 0, ratio(sums_by(month, usual * covered), due), by_time)
    total = ratio(sums_by(month, found) / 1000, np.where(share >= LEAST_SHARE - 1e-9, share, 0))
    years = np.arange(first, last).astype(np.int64) + 1970
    return years, total.reshape(-1, 12), share.reshape(-1, 12)


def archive_record(
    station: Station,
    archive: Archive,
    name: str,
    *,
    filled: bool,
    on_progress: Callable[[float], None],
) -> LongRecord:
    """A channel of an archive that is not empty. Months end at the hour nearest solar midnight."""
    station, extent = with_only(station, name), exported_extent(archive, filled=filled)
    ahead = round(station.site.longitude / 15) * HOUR
    hours = []
    for part in aggregate_parts(station, archive, extent, "hour", filled=filled):
        hours.append([part.ends, part.channels[name].mean, part.channels[name].completeness])
        on_progress((part.periods[-1].stop - extent.start) / (len(extent) + DAY))
    ends, means, coverage = np.hstack(hours)
    starts = (ends - HOUR + ahead).astype(np.int64).astype("M8[m]")

    def rows_of(month: np.datetime64) -> MonthRows:
        first, last = (
            int(edge.astype("M8[m]").astype(int)) - ahead
            for edge in (month, month + np.timedelta64(1, "M"))
        )
        timeline = Timeline(station, archive, range(first + 1, last + 1), filled=filled)
        value, covered, _ = timeline.track(name)
        span = archive.series.read(RESULT, name, timeline.period)["span"].astype(np.int64)
        step = int(np.bincount(span[span > 0], minlength=2).argmax()) or int(covered.max()) or 1
        grid = np.where(timeline.minutes % step == 0, step, 0)
        times = timeline.minutes[grid > 0].astype("M8[m]")
        return MonthRows(times, row_means(value, grid, least=0.5)[grid > 0])

    return LongRecord(*reduce_to_months(starts, means, coverage, "h"), "time", rows_of)
