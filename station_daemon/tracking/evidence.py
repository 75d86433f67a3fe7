"""What lying flat would gain over tracking, from the best measurements at hand."""

from dataclasses import dataclass

import numpy as np

from station_daemon.config.trackers import TrackerSettings
from station_daemon.solar.arrays import Floats, Ints, Mask
from station_daemon.solar.clearsky import Components, component_sum
from station_daemon.solar.geometry import Sun
from station_daemon.solar.stow import critical_clearness, diffuse_fraction, plane_factors
from station_daemon.solar.transposition import complete_components, estimate_components, transpose
from station_daemon.tracking.plane import flat_plane, tracking_plane
from station_daemon.tracking.terms import Evidence

# The paper's even sky misses the bright patch around a thinly veiled sun. Perez's model has it,
# but from GHI alone it also finds a beam in every overcast. Field data lie between the two.
_PEREZ_SHARE_GHI_ALONE = 0.2
# Above both of these the sky is too bright to be overcast, whatever the other sensors say.
_BRIGHT_OVER_CRITICAL = 1.25
_BRIGHT_CLEARNESS = 0.25
# With the sun this high, even a thunderstorm lets more through than a dead sensor reads.
_DAYLIGHT_ZENITH = 80.0
_DEAD_WATTS = 1.0
_DEAD_CLEARNESS = 0.005
_OFFSET_WATTS = 3.0


@dataclass(frozen=True)
class Light:
    """Measurements in W/m², NaN where missing or bad."""

    ghi: Floats
    dni: Floats
    dhi: Floats
    in_plane: Floats
    """From a sensor in the tracking plane; NaN while it points elsewhere."""

    def __getitem__(self, rows: Mask) -> "Light":
        return Light(self.ghi[rows], self.dni[rows], self.dhi[rows], self.in_plane[rows])


@dataclass(frozen=True)
class Comparison:
    """The two positions side by side, in W/m². NaN where `evidence` is NONE."""

    evidence: Ints
    gain: Floats
    """Flat less tracking, as the decision sees it."""
    ghi: Floats
    critical: Floats
    """The paper's critical irradiance."""
    flat: Floats
    """What the flat plane receives, by that evidence."""
    tracked: Floats
    beam_loss: Floats
    """What lying flat loses for each W/m² of GHI that comes straight from the sun."""


def compare(tracker: TrackerSettings, sun: Sun, light: Light, albedo: Floats) -> Comparison:
    """Compare the positions for rows in which the sun is up."""
    planes: list[tuple[Floats | float, Floats | float]]
    planes = [flat_plane(tracker), tracking_plane(tracker, sun)]
    ghi, parts = _believable(sun, light)
    clearness = ghi / sun.ghi_extra
    factors = [plane_factors(sun, tilt, facing, albedo) for tilt, facing in planes]
    beam_loss, diffuse_loss = np.subtract(factors[1], factors[0])
    critical = critical_clearness(beam_loss, diffuse_loss)
    diffuse = diffuse_fraction(clearness)
    flat, tracked = (ghi * ((1 - diffuse) * beam + diffuse * sky) for beam, sky in factors)
    by_ghi = flat - tracked
    evidence = np.where(np.isfinite(ghi), Evidence.GHI, Evidence.NONE)

    # A tilted plane sees at least half the sky; a sensor that reads far less is dead or covered.
    in_plane = light.in_plane > 0.3 * flat
    tracked[in_plane] = light.in_plane[in_plane]
    evidence[in_plane] = Evidence.IN_PLANE

    measured = np.isfinite(parts.ghi)
    evidence[measured] = Evidence.COMPONENTS
    parts = estimate_components(sun, np.where(measured, parts.ghi, ghi), parts.dni, parts.dhi)
    perez = [transpose(sun, parts, tilt, facing, albedo).total for tilt, facing in planes]
    flat, tracked = np.where(measured, perez, [flat, tracked])
    share = np.where(evidence == Evidence.GHI, _PEREZ_SHARE_GHI_ALONE, 0.0)
    gain = (1 - share) * (flat - tracked) + share * (perez[0] - perez[1])

    # A stopped instrument tracker gives no beam and a bright "diffuse" sky. GHI sees through that.
    bright = clearness > np.maximum(_BRIGHT_OVER_CRITICAL * critical, _BRIGHT_CLEARNESS)
    gain = np.where(bright & (gain > by_ghi / 4), np.minimum(gain, by_ghi), gain)
    # In sunshine, what a level sensor reads above the in-plane one is their mismatch, not a gain.
    tracked = np.where(evidence == Evidence.IN_PLANE, flat - gain, tracked)
    return Comparison(evidence, gain, ghi, critical * sun.ghi_extra, flat, tracked, beam_loss)


def _believable(sun: Sun, light: Light) -> tuple[Floats, Components]:
    """GHI, and the three components where two or more are measured and none looks dead."""
    ghi, dhi = (np.where(_looks_dead(sun, x), np.nan, x) for x in (light.ghi, light.dhi))
    # A GHI below DHI is at fault. With no DNI either, nothing tells whether the sun shines.
    blind = np.isnan(light.dni) & (ghi < 0.8 * dhi - _OFFSET_WATTS)
    ghi = np.where(blind, np.nan, ghi)
    ghi, dni, dhi = complete_components(sun, *(np.maximum(x, 0.0) for x in (ghi, light.dni, dhi)))
    total = component_sum(dni, dhi, sun.cos_zenith)
    # A dead pyrheliometer beside a shaded pyranometer leaves the sum far below GHI.
    sound = (total >= 0.8 * ghi - 10.0) & ~_looks_dead(sun, dhi)
    parts = Components(*(np.where(sound, x, np.nan) for x in (total, dni, dhi)))
    # GHI far below the sum is the one at fault: shaded, or under snow.
    return np.where(ghi < 0.8 * total - 10.0, total, ghi), parts


def _looks_dead(sun: Sun, irradiance: Floats) -> Mask:
    floor = _DEAD_WATTS + _DEAD_CLEARNESS * sun.ghi_extra
    return (sun.zenith < _DAYLIGHT_ZENITH) & (irradiance < floor)
