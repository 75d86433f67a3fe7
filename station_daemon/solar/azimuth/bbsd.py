"""Method BBSD (Barbier, Blanc and Saint-Drenan 2019, as varied by Piccioli, Abal and David 2021).

The azimuth at which Perez's model, fed with measured components, has the least rRMSD from the
tilted sensor over a whole period's clear 10-minute means.
"""

from typing import NamedTuple

import numpy as np

from station_daemon.solar.arrays import Floats, Ints, Mask
from station_daemon.solar.azimuth.fit import rough_azimuth
from station_daemon.solar.azimuth.plane import TurningPlane
from station_daemon.solar.robust import median

INTERVAL = 10
"""Minutes in a mean."""
LEAST_MEANS = 24
_SPLITS = 1000
_CALIBRATION_ERROR = 0.03
_LEVELLING_ERROR = 1.0
"""Degrees by which the level sensors, or the model's sky, may lean."""


class Bbsd(NamedTuple):
    azimuth: float
    uncertainty: float
    """Degrees: the scatter between days, and the effects of calibration and levelling."""
    cross_validation: float
    """The paper's scatter between random halves. About a tenth of the real error."""
    rrmsd: float
    """Percent, on the halves that were held out."""


def interval_means(columns: Floats, clear: Mask, step: int) -> Floats:
    """Each column's 10-minute means over `clear` rows, where those fill two thirds of one."""
    size = max(1, INTERVAL // step)
    whole = len(clear) // size * size
    counts = clear[:whole].reshape(-1, size).sum(axis=1)
    sums = np.where(clear, columns, 0.0)[:, :whole].reshape(len(columns), -1, size).sum(axis=2)
    full = counts >= 2 / 3 * size
    return np.asarray(sums[:, full] / counts[full])


def bbsd_azimuth(plane: TurningPlane, gti: Floats, day: Ints, nominal: float) -> Bbsd | None:
    """`day` numbers the day of each mean. None if too few are free of shade."""
    # With no free gain, a sensor that reads low would pass for one that faces away from the sun.
    rough = rough_azimuth(plane, gti, nominal)
    agreement = gti / plane.irradiance(rough)
    # The paper's sensors had a free horizon; squared errors would be ruled by any shade.
    rows = np.abs(agreement / median(agreement) - 1) < 0.2
    if rows.sum() < LEAST_MEANS:
        return None
    gti, day = gti[rows], day[rows]
    azimuths = rough + np.arange(-25.0, 25.1, 0.25)
    curves = plane[rows].irradiance(azimuths[:, np.newaxis]).T
    squares = (curves - gti[:, np.newaxis]) ** 2
    chosen, rrmsd = _cross_validate(squares, gti)
    azimuth = float(azimuths[chosen].mean())

    def best(errors: Floats) -> float:
        return float(azimuths[errors.sum(axis=0).argmin()])

    days, counts = np.unique(day, return_counts=True)
    daily = np.array([best(squares[day == number]) for number in days])
    miscalibrated = best((curves - (1 + _CALIBRATION_ERROR) * gti[:, np.newaxis]) ** 2)
    parts = (
        np.sqrt(np.average((daily - azimuth) ** 2, weights=counts) / min(len(days), 4)),
        miscalibrated - azimuth,
        _LEVELLING_ERROR / np.sin(np.radians(min(plane.tilt, 90.0))),
    )
    return Bbsd(azimuth % 360, float(np.linalg.norm(parts)), float(azimuths[chosen].std()), rrmsd)


def _cross_validate(squares: Floats, gti: Floats) -> tuple[Ints, float]:
    """The best column for each random half, and its mean rRMSD (equation 1) on the other half."""
    random = np.random.default_rng(0)
    half = np.arange(len(gti)) < len(gti) // 2
    chosen, rrmsd = [], []
    for _ in range(_SPLITS // 100):
        training = random.permuted(np.tile(half, (100, 1)), axis=1)
        errors = training @ squares
        best = errors.argmin(axis=1)
        held_out = (squares.sum(axis=0) - errors)[np.arange(100), best].clip(0) / (~half).sum()
        chosen.append(best)
        rrmsd.append(100 * np.sqrt(held_out) / (~training @ gti / (~half).sum()))
    return np.concatenate(chosen), float(np.mean(rrmsd))
