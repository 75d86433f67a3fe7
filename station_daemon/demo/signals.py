"""What the demo's instruments put on their wires."""

import numpy as np

from station_daemon.config.station import Station
from station_daemon.demo.weather import ripple, weather
from station_daemon.minutes.site_sky import clear_sky
from station_daemon.solar.arrays import Floats
from station_daemon.solar.clearsky import Components, component_sum
from station_daemon.solar.corrections import silicon_response
from station_daemon.solar.geometry import sun_at
from station_daemon.solar.transposition import transpose

TURNED_DAYS_AGO = 10
TURNED_BY = 7.0
"""Degrees to the west, of the channel `tilted`."""


def signals(station: Station, seconds: Floats, start: float) -> dict[str, Floats]:
    """Each channel's raw signal at times in seconds, for a demo that goes live at `start`."""
    site = station.site
    sun = sun_at(seconds, site.latitude, site.longitude, site.altitude)
    clear = clear_sky(site, (seconds // 60).astype(np.int64), sun)
    sunshine, cover, wind = weather(seconds, start)

    dni = clear.dni * sunshine * (1 + 0.002 * ripple(seconds, 400))
    under_cloud = clear.ghi * (0.24 + 0.06 * ripple(seconds, 2300) + 0.015 * ripple(seconds, 90))
    dhi = (1 - cover) * clear.dhi + cover * under_cloud
    light = Components(component_sum(dni, dhi, sun.cos_zenith), dni, dhi)

    def on_plane(name: str, turned: Floats | float = 0.0) -> Floats:
        tilt, azimuth = station.channels[name].plane or (0.0, 0.0)
        return transpose(sun, light, tilt, azimuth + turned, site.albedo).total

    def thermopile(irradiance: Floats, noise_period: float) -> Floats:
        return irradiance - 0.8 + 0.4 * ripple(seconds, noise_period)

    turned = np.where(seconds > start - (TURNED_DAYS_AGO + 0.5) * 86400, TURNED_BY, 0.0)
    air = 17 + 6 * np.cos(np.radians(sun.hour_angle - 40)) + 0.5 * ripple(seconds, 3100)
    on_cell = on_plane("cell")
    cell_temperature = air + 0.015 * on_cell
    return {
        "ghi": thermopile(light.ghi, 131),
        "dni": thermopile(dni, 149),
        "dhi": thermopile(dhi, 163),
        "tilted": thermopile(on_plane("tilted", turned), 179),
        "cell": on_cell * 0.0573 * silicon_response(cell_temperature, 0.0005),
        "cell_temperature": cell_temperature,
        "air": air,
        "wind": 4 * wind,
    }
