"""Each channel's totals, completeness and flags over a period."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from station_daemon.config.quantities import BEARINGS, IRRADIANCE, SHORTWAVE
from station_daemon.config.station import Station
from station_daemon.minutes.block import Block
from station_daemon.products.aggregates import Aggregates, Figure
from station_daemon.qc.flags import Quality, in_words, quality
from station_daemon.solar.arrays import Floats


class ChannelSummary(NamedTuple):
    name: str
    value: float
    """The irradiation, or the mean."""
    unit: str
    completeness: float
    """Percent: the mean of the days'."""
    suspect: float
    """Percent of the rows; for sunlight, of those by day."""
    bad: float
    commonest_flag: str


class Tally:
    """Counts verdicts and flags, a block at a time."""

    def __init__(self) -> None:
        self._verdicts: dict[str, Counter[int]] = defaultdict(Counter)
        self._flags: dict[str, Counter[str]] = defaultdict(Counter)

    def add(self, block: Block) -> None:
        for name, channel in block.station.channels.items():
            counted = block.span(name) > 0
            if channel.quantity in SHORTWAVE:
                counted &= block.sun.zenith < 90
            rows = block.results[name][counted]
            self._verdicts[name].update(dict(enumerate(np.bincount(quality(rows)).tolist())))
            for bits, count in zip(*np.unique(rows["flags"], return_counts=True), strict=True):
                self._flags[name].update(dict.fromkeys(in_words(bits), int(count)))

    def summaries(self, station: Station, days: Aggregates) -> list[ChannelSummary]:
        found = []
        for name, channel in station.channels.items():
            figure, verdicts = days.channels[name], self._verdicts[name]
            rows = verdicts.total() or np.nan
            if channel.quantity in IRRADIANCE:
                value, unit = total(figure.value) / 1000, "kWh/m²"
            else:
                value, unit = _mean(figure, channel.quantity in BEARINGS), channel.stored_unit
            found.append(
                ChannelSummary(
                    name,
                    value,
                    unit,
                    completeness=100 * float(figure.completeness.mean()),
                    suspect=100 * verdicts[Quality.SUSPECT] / rows,
                    bad=100 * verdicts[Quality.BAD] / rows,
                    commonest_flag="".join(words for words, _ in self._flags[name].most_common(1)),
                )
            )
        return found


def total(values: Floats) -> float:
    """The sum of those that are known; NaN if none is."""
    return float(np.nansum(values)) if np.isfinite(values).any() else np.nan


def _mean(figure: Figure, bearing: bool) -> float:
    known = np.isfinite(figure.value)
    if not known.any():
        return np.nan
    values, weights = figure.value[known], figure.completeness[known]
    if bearing:
        return float(np.angle(np.sum(weights * np.exp(1j * np.radians(values))), deg=True) % 360)
    return float(np.average(values, weights=weights))
