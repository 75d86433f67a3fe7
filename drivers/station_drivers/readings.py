"""What every driver hands over."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Readings:
    """Rows of values from one source, in any order and in the units they came in."""

    times: NDArray[np.int64]
    """Milliseconds since 1970 UTC: the end of each row's interval, or the instant of a sample."""
    values: Mapping[str, NDArray[np.float64]]
    """One array per field, named as the station file names it. NaN is "no value"."""
    interval: float = 0.0
    """Seconds that each row covers; 0 for instant samples or when unknown."""
    faults: Mapping[str, NDArray[np.bool_]] = field(default_factory=dict)
    """Per field, the rows for which the device itself reports a fault."""
    by_arrival: bool = False
    """Stamped by the station's clock and not by the sender, so only as right as that clock."""

    def __len__(self) -> int:
        return len(self.times)

    @classmethod
    def at(
        cls, seconds: float, values: Mapping[str, float], faulty: frozenset[str] = frozenset()
    ) -> Self:
        """One sample of several fields, taken at `seconds` since 1970 UTC."""
        return cls(
            times=np.array([round(seconds * 1000)], dtype=np.int64),
            values={name: np.array([value], dtype=np.float64) for name, value in values.items()},
            faults={name: np.array([True]) for name in faulty},
        )

    def select(self, rows: NDArray[np.bool_] | NDArray[np.intp] | slice) -> Self:
        """The given rows alone."""
        return type(self)(
            times=self.times[rows],
            values={name: column[rows] for name, column in self.values.items()},
            interval=self.interval,
            faults={name: column[rows] for name, column in self.faults.items()},
            by_arrival=self.by_arrival,
        )


def joined(batch: Iterable[Readings]) -> Iterator[Readings]:
    """The same rows in as few pieces as their intervals and clocks allow."""
    alike: dict[tuple[float, bool], list[Readings]] = {}
    for readings in batch:
        alike.setdefault((readings.interval, readings.by_arrival), []).append(readings)
    for (interval, by_arrival), parts in alike.items():
        times = np.concatenate([part.times for part in parts])
        values: dict[str, NDArray[np.float64]] = defaultdict(np.full(len(times), np.nan).copy)
        faults: dict[str, NDArray[np.bool_]] = defaultdict(np.zeros(len(times), bool).copy)
        start = 0
        for part in parts:
            rows = slice(start, start + len(part))
            start = rows.stop
            for name, column in part.values.items():
                values[name][rows] = column
            for name, faulty in part.faults.items():
                faults[name][rows] = faulty
        yield Readings(times, dict(values), interval, dict(faults), by_arrival)
