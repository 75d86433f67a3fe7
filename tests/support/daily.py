"""Modelled stations and made-up histories for the daily checks."""

from datetime import date, timedelta

import numpy as np

from station_daemon.archive.daily import DailyResult
from station_daemon.checks.daily.judge import judge
from station_daemon.minutes.days import solar_day
from station_daemon.minutes.site_sky import sun_of_minutes
from station_daemon.solar.clearsky import esra
from station_daemon.solar.transposition import transpose
from station_daemon.times import moment_of
from station_drivers.readings import Readings
from tests.support.stations import LOGGER, channel, make_station


def station_at(folder, latitude, longitude, tables, more=""):
    head = f'[station]\nid = "test"\nlatitude = {latitude}\nlongitude = {longitude}\n{more}\n'
    return make_station(folder, tables, head + LOGGER)


def plane(name, tilt, azimuth, more=""):
    return channel(name, "gti", f"tilt = {tilt}\nazimuth = {azimuth}\n{more}")


def sunny_days(station, first, days, step=1, azimuths=None, ahead=0, albedo=0.2):
    """Cloudless rows for every channel, and their sun. `azimuths` are the sensors' true ones."""
    start = solar_day(station.site, date.fromisoformat(first)).period.start // step * step
    minutes = np.arange(start + step, start + days * 1440 + 1, step)
    sun = sun_of_minutes(station.site, minutes - ahead, step)
    sky = esra(sun.elevation, 3.2, station.site.altitude, sun.dni_extra)
    random = np.random.default_rng(start)
    values = {}
    for name, entry in station.channels.items():
        if entry.plane:
            azimuth = (azimuths or {}).get(name, entry.azimuth)
            light = transpose(sun, sky, entry.tilt, azimuth, albedo).total
        else:
            light = getattr(sky, entry.quantity, sky.ghi)
        values[name] = light + random.normal(0, 0.3, len(minutes))
    return Readings(minutes * 60_000, values, 60.0 * step), sun


def history(station, name, subject, figures, first="2024-05-01"):
    """One result a day. None in `figures` is a day that could not be judged."""
    days = (date.fromisoformat(first) + timedelta(count) for count in range(len(figures)))
    return [
        DailyResult(day, solar_day(station.site, day).due, name, subject, values or {})
        for day, values in zip(days, figures, strict=True)
    ]


def spells(findings, first="2024-05-01"):
    """Kind, subject, and the days counted from `first` on which each fault opened and closed."""
    found, standing = [], {}
    for minute, kind, subject, faulty, *_ in findings:
        day = (moment_of(minute).date() - date.fromisoformat(first)).days
        if faulty and (kind, subject) not in standing:
            standing[kind, subject] = len(found)
            found.append((kind, subject, day, None))
        elif not faulty and (kind, subject) in standing:
            index = standing.pop((kind, subject))
            found[index] = (*found[index][:3], day)
    return found


def judged(station, *histories, notes=()):
    results = sorted((r for results in histories for r in results), key=lambda r: r.minute)
    return judge(station, results, notes)
