"""Irradiance on a tilted plane from the horizontal components, through pvlib."""

from typing import Literal, NamedTuple

import numpy as np
from pvlib import atmosphere, irradiance

from station_daemon.solar.arrays import Floats
from station_daemon.solar.clearsky import Components, component_sum
from station_daemon.solar.geometry import Sun, cos_incidence

SkyModel = Literal["isotropic", "klucher", "haydavies", "reindl", "perez"]


class PlaneIrradiance(NamedTuple):
    """The light on a plane by where it comes from, in W/m²."""

    beam: Floats
    sky: Floats
    ground: Floats

    @property
    def total(self) -> Floats:
        return self.beam + self.sky + self.ground


def transpose(
    sun: Sun,
    components: Components,
    tilt: Floats | float,
    azimuth: Floats | float,
    albedo: Floats | float = 0.2,
    model: SkyModel = "perez",
) -> PlaneIrradiance:
    """Irradiance on a plane; NaN where a component is. With the sun down the sky is isotropic."""
    ghi, dni, dhi = components
    up = sun.zenith < 90
    with np.errstate(invalid="ignore", divide="ignore"):
        sky = irradiance.get_sky_diffuse(
            tilt,
            azimuth,
            sun.zenith,
            sun.azimuth,
            dni,
            ghi,
            dhi,
            dni_extra=sun.dni_extra,
            airmass=atmosphere.get_relative_airmass(sun.zenith),
            model=model,
        )
    return PlaneIrradiance(
        beam=dni * np.where(up, np.maximum(cos_incidence(sun, tilt, azimuth), 0.0), 0.0),
        # The anisotropic models divide by DHI and by the sun's height.
        sky=np.where(up & (dhi > 0), sky, irradiance.isotropic(tilt, dhi)),
        ground=np.asarray(irradiance.get_ground_diffuse(tilt, ghi, albedo)),
    )


def complete_components(sun: Sun, ghi: Floats, dni: Floats, dhi: Floats) -> Components:
    """Fill a component that is NaN from the other two, by GHI = DNI·μ + DHI.

    DNI is not derived below 3° of elevation, where the division blows up; it is 0 at night.
    """
    mu = sun.cos_zenith
    beam = np.maximum(ghi - dhi, 0.0)
    derived_dni = np.where(sun.zenith < 87, beam / np.maximum(mu, 0.01), 0.0 * beam)
    return Components(
        ghi=np.where(np.isnan(ghi), component_sum(dni, dhi, mu), ghi),
        dni=np.where(np.isnan(dni), np.minimum(derived_dni, sun.dni_extra), dni),
        dhi=np.where(np.isnan(dhi), np.maximum(ghi - dni * mu, 0.0), dhi),
    )


def estimate_components(sun: Sun, ghi: Floats, dni: Floats, dhi: Floats) -> Components:
    """As `complete_components`, and by Erbs's diffuse fraction where GHI is all there is."""
    alone = np.isnan(dni) & np.isnan(dhi)
    # pvlib takes the day of the year only to find the extraterrestrial irradiance.
    scale = irradiance.get_extra_radiation(1) / sun.dni_extra
    with np.errstate(invalid="ignore", divide="ignore"):
        modelled = irradiance.erbs(ghi * scale, sun.zenith, 1)["dhi"] / scale
    return complete_components(sun, ghi, dni, np.where(alone, modelled, dhi))
