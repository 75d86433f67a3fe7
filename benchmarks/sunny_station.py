"""A station of 16 channels with a PV tracker, InfluxDB and a notifier, under a clear sky."""

import numpy as np

from station_daemon.minutes.site_sky import clear_sky, sun_of_minutes
from station_daemon.solar.transposition import transpose
from station_drivers.readings import Readings
from tests.support.forwarding import WEB, table
from tests.support.stations import LOGGER, SITE, make_station

PLANES = {f"plane{azimuth}": azimuth for azimuth in range(90, 271, 20)}
WEATHER = {"air": "air_temperature", "humidity": "relative_humidity", "wind": "wind_speed"}
QUANTITIES = {name: name for name in ("ghi", "dni", "dhi")} | dict.fromkeys(PLANES, "gti") | WEATHER

noise = np.random.default_rng(0)


def sunny_station(folder, influxdb, receiver, source=LOGGER, point=""):
    tables = WEB + table("trackers.array", role="pv") + table("alerts", notify=[receiver.url])
    tables += table("influxdb", url=influxdb.url, database=influxdb.database)
    for name, quantity in QUANTITIES.items():
        plane = {"tilt": 30, "azimuth": PLANES[name]} if name in PLANES else {}
        keys = {"quantity": quantity, "source": "logger", "field": name + point}
        tables += table(f"channels.{name}", **keys, **plane)
    return make_station(folder, tables, SITE + source)


def sunny_readings(station, period, per_minute=1):
    """A cloudless sky, on which the daily checks have the most to do."""
    minutes = np.arange(period.start, period.stop)
    sun = sun_of_minutes(station.site, minutes)
    sky = clear_sky(station.site, minutes, sun)
    values = sky._asdict() | {"air": 20, "humidity": 50, "wind": 4}
    values |= {name: transpose(sun, sky, 30, azimuth).total for name, azimuth in PLANES.items()}
    count, seconds = len(period) * per_minute, 60 // per_minute
    times = (period.start - 1) * 60_000 + np.arange(1, count + 1) * seconds * 1000
    noisy = {
        name: np.repeat(value + 0.0 * minutes, per_minute) + 0.3 * noise.normal(size=count)
        for name, value in values.items()
    }
    return Readings(times, noisy, seconds)
