"""A station that gets every panel of every dashboard."""

from tests.support.page import FULL_STATION
from tests.support.stations import channel

WEATHER = {
    "longwave": 320.0,
    "relative_humidity": 60.0,
    "pressure": 980.0,
    "wind_direction": 200.0,
    "other": 12.0,
}
"""By quantity, which is also the channel's name: a usual value."""

EVERYTHING = (
    "".join(map(channel, WEATHER))
    + channel("zenith", "tracker_zenith", 'tracker = "array"')
    + channel("azimuth", "tracker_azimuth", 'tracker = "array"')
    + FULL_STATION
)
