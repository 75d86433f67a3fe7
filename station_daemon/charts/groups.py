"""Which quantities share a chart, sunlight apart."""

from station_daemon.config.quantities import TEMPERATURES

GROUPS = {
    "Longwave": ("longwave",),
    "Temperature": TEMPERATURES,
    "Relative humidity": ("relative_humidity",),
    "Pressure": ("pressure",),
    "Wind speed": ("wind_speed",),
    "Wind direction": ("wind_direction",),
    "Tracker azimuth": ("tracker_azimuth",),
    "Tracker angle": ("tracker_zenith", "tracker_rotation"),
}
