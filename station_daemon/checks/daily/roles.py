"""Which channels each daily check uses."""

from station_daemon.config.channels import Channel
from station_daemon.config.station import Station

SOLAR = ("ghi", "dni", "dhi", "gti")
_LEAST_TILT = 5.0


def why_no_azimuth(channel: Channel) -> str | None:
    """Why no method can tell where a `gti` channel points; None if they may."""
    if channel.plane is None:
        return f"it rides on tracker {channel.tracker}, so it has no fixed azimuth"
    if not _LEAST_TILT <= channel.plane[0] <= 180 - _LEAST_TILT:
        return "it is nearly level, so turning it changes nothing"
    return None


def planes(station: Station) -> dict[str, tuple[float, float]]:
    """Tilt and nominal azimuth of each channel whose azimuth can be estimated."""
    return {
        name: channel.plane
        for name, channel in station.channels.items()
        if channel.plane and not why_no_azimuth(channel)
    }


def glazed(channel: Channel) -> bool:
    """Whether the channel's values still hold the reflection loss of a flat cover."""
    return channel.sensor == "silicon" and channel.angular_loss is None


def twins(station: Station) -> dict[str, str]:
    """For each redundant channel, the first one that measures the same."""
    firsts: dict[object, str] = {}
    found = {}
    # The daily fit compares these with GHI, and does not take a turn for a loss.
    fitted = planes(station) if station.primary("ghi") else {}
    for name in station.measuring(*SOLAR):
        channel = station.channels[name]
        first = firsts.setdefault((channel.quantity, channel.plane, channel.tracker), name)
        if first != name and name not in fitted:
            found[name] = first
    return found


def clock_channels(station: Station) -> dict[str, str]:
    """For each source, the channel that shows its clock best. A beam sees no twilight."""
    found: dict[str, str] = {}
    for quantity in ("ghi", "dhi", "gti"):
        for name in station.measuring(quantity):
            found.setdefault(station.channels[name].source, name)
    return found
