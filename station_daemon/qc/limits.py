"""Which limits hold for which channel."""

import numpy as np

from station_daemon.config.channels import Channel
from station_daemon.config.quantities import SHORTWAVE
from station_daemon.solar import quality
from station_daemon.solar.geometry import Sun, cos_incidence
from station_daemon.solar.quality import Limits

_POSSIBLE = {
    "longwave": Limits(40, 700),
    "sensor_temperature": Limits(-90, 110),
    "air_temperature": Limits(-90, 60),
    "relative_humidity": Limits(0, 105),
    "pressure": Limits(300, 1100),
    "wind_speed": Limits(0, 115),
    "wind_direction": Limits(0, 360),
    "tracker_azimuth": Limits(-360, 540),
    "tracker_zenith": Limits(-180, 180),
    "tracker_rotation": Limits(-180, 180),
}
_RARE = {
    "longwave": Limits(60, 500),
    "air_temperature": Limits(-80, 55),
    "wind_speed": Limits(0, 60),
}


def fixed_limits(channel: Channel) -> Limits | None:
    """The possible values, where they do not depend on the sun."""
    return Limits(*channel.limits) if channel.limits else _POSSIBLE.get(channel.quantity)


def limits_of(channel: Channel, sun: Sun) -> tuple[Limits | None, Limits | None]:
    """The physically possible values, and those that are not extremely rare."""
    if channel.limits:
        return fixed_limits(channel), None
    if channel.quantity not in SHORTWAVE:
        return fixed_limits(channel), _RARE.get(channel.quantity)
    tiers = (quality.possible_limits, quality.rare_limits)
    if channel.quantity != "gti":
        possible, rare = (tier(channel.quantity, sun) for tier in tiers)
        return possible, rare
    # A sensor on a tracker may face the sun at any time.
    facing = cos_incidence(sun, *channel.plane) if channel.plane else 1.0
    sunlit = np.where(sun.zenith < 92, facing, 0.0)
    possible, rare = (
        quality.plane_limits(tier("dni", sun), tier("dhi", sun), sunlit) for tier in tiers
    )
    return possible, rare
