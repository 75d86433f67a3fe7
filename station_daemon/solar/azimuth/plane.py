"""Perez's irradiance on a plane of known tilt, as a cheap function of its azimuth."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from pvlib import iam

from station_daemon.solar.arrays import Floats, Ints, Mask
from station_daemon.solar.clearsky import Components
from station_daemon.solar.geometry import Sun, cos_incidence
from station_daemon.solar.transposition import transpose

ALBEDO = 0.25
"""As in Piccioli, Abal and David (2021)."""


@dataclass(frozen=True)
class TurningPlane:
    """Perez's model is `background + directed * cos(incidence)`; neither depends on azimuth.

    So one transposition serves every azimuth that a search tries.
    """

    sun: Sun
    tilt: float
    background: Floats
    """The sky's dome and horizon, and the ground, in W/m²."""
    directed: Floats
    """The beam and the sky around the sun, in W/m² at normal incidence."""
    glazed: bool = False
    """The sensor lies behind flat glass, and its reflection has not been corrected for."""

    @classmethod
    def under(cls, sun: Sun, sky: Components, tilt: float, glazed: bool = False) -> Self:
        """The plane under a measured or modelled sky. The sun must be up."""
        facing_and_sideways = sun.azimuth + np.array([[0.0], [90.0]])
        total = transpose(sun, sky, tilt, facing_and_sideways, ALBEDO).total
        cosine = np.maximum(cos_incidence(sun, tilt, facing_and_sideways), 0.0)
        directed = (total[0] - total[1]) / np.maximum(cosine[0] - cosine[1], 1e-9)
        return cls(sun, tilt, total[0] - directed * cosine[0], directed, glazed)

    def cos_incidence(self, azimuth: Floats | float) -> Floats:
        return cos_incidence(self.sun, self.tilt, azimuth)

    def irradiance(self, azimuth: Floats | float) -> Floats:
        """W/m² at each instant; a column of azimuths gives a row for each."""
        cosine = np.maximum(self.cos_incidence(azimuth), 0.0)
        if self.glazed:
            cosine = cosine * iam.martin_ruiz(np.degrees(np.arccos(cosine)))
        # Components that disagree can make the model negative, and fits take its logarithm.
        return np.maximum(self.background + self.directed * cosine, 1.0)

    def __getitem__(self, rows: Mask | Ints | slice) -> Self:
        return type(self)(
            self.sun[rows], self.tilt, self.background[rows], self.directed[rows], self.glazed
        )
