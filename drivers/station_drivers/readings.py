"""What every driver hands over."""

from collections.abc import Mapping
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
        )
