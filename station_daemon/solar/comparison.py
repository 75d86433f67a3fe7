"""How two series of irradiance compare."""

from dataclasses import astuple, dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from station_daemon.solar.arrays import Floats, Ints, Mask
from station_daemon.solar.robust import median, robust_deviation

_OUTLIER = 4.0
_NEVER_AN_OUTLIER = 0.005


@dataclass(frozen=True)
class Differences:
    """Sums of measured minus modelled, which add up over periods (Mubarak et al. 2017)."""

    count: int = 0
    measured: float = 0.0
    signed: float = 0.0
    absolute: float = 0.0
    squared: float = 0.0

    @classmethod
    def between(cls, measured: Floats, modelled: Floats) -> Self:
        """Over the elements where both have a value."""
        both = np.isfinite(measured + modelled)
        each = (measured - modelled)[both]
        sums = (measured[both].sum(), each.sum(), np.abs(each).sum(), np.square(each).sum())
        return cls(int(both.sum()), *map(float, sums))

    def __add__(self, other: Self) -> Self:
        return type(self)(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @property
    def rmbd(self) -> float:
        """Relative mean bias difference in %: negative for a model that overestimates."""
        return self._percent(self.signed)

    @property
    def rmad(self) -> float:
        """Relative mean absolute difference in %."""
        return self._percent(self.absolute)

    @property
    def rrmsd(self) -> float:
        """Relative root mean square difference in %."""
        return self._percent((self.squared * self.count) ** 0.5)

    def _percent(self, total: float) -> float:
        return 100 * total / self.measured if self.measured > 0 else np.nan


class Factor(NamedTuple):
    """What a sensor's values must be multiplied by to match a reference."""

    value: float
    uncertainty: float
    """Half the width of the 95% interval; NaN from a single group."""
    scatter: float
    """Standard deviation of the single ratios."""
    used: Mask


def regression_factor(sensor: Floats, reference: Floats, *groupings: Ints) -> Factor:
    """The slope through the origin of positive values, without the pairs whose ratio stands out.

    Neighbouring values share their errors, so the uncertainty comes from leaving out one group,
    such as a day, at a time (the jackknife). Of several groupings the least favourable counts.
    """
    ratios = reference / sensor
    middle = median(ratios)
    width = max(_OUTLIER * robust_deviation(ratios), _NEVER_AN_OUTLIER * middle)
    used = np.abs(ratios - middle) <= width
    products, squares = (sensor * reference)[used], np.square(sensor)[used]
    widths = [_jackknife(products, squares, groups[used]) for groups in groupings]
    slope = float(products.sum() / squares.sum())
    return Factor(slope, float(np.fmax.reduce(widths)), float(ratios[used].std()), used)


def _jackknife(products: Floats, squares: Floats, groups: Ints) -> float:
    index = np.unique(groups, return_inverse=True)[1]
    above, below = np.bincount(index, products), np.bincount(index, squares)
    if len(above) < 2:
        return np.nan
    slopes = (above.sum() - above) / (below.sum() - below)
    freedom = len(slopes) - 1
    return float(special.stdtrit(freedom, 0.975) * np.sqrt(freedom * slopes.var()))
