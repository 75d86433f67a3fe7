"""Everything that one day's data can say by itself."""

from collections.abc import Iterator

from station_daemon.archive.daily import DailyResult
from station_daemon.checks.daily import names, roles
from station_daemon.checks.daily.day import Day
from station_daemon.checks.daily.measure_azimuth import measure_azimuth
from station_daemon.checks.daily.measure_sensitivity import measure_sensitivity
from station_daemon.config.station import Station
from station_daemon.minutes.block import Block
from station_daemon.minutes.days import SolarDay
from station_daemon.solar.clock import (
    Offset,
    brightest_hour_offset,
    sunshine_offset,
    twilight_offset,
)


def measure_day(station: Station, block: Block, day: SolarDay) -> list[DailyResult]:
    """The day's results; `names` lists them. `block` holds the day up to its due time."""
    if not station.measuring(*roles.SOLAR):
        return []
    rows = Day.of(block, day)
    results = list(measure_sensitivity(rows))
    for name in roles.clock_channels(station).values():
        results += _measure_clock(rows, name)
    for name in roles.planes(station):
        results += measure_azimuth(rows, name)
    return results


def _measure_clock(day: Day, name: str) -> Iterator[DailyResult]:
    twilight = twilight_offset(day.sun, day.timeless[name], day.step)
    if twilight:
        yield day.result(
            names.TWILIGHT, name, offset=twilight.minutes, uncertainty=twilight.uncertainty
        )
    if day.station.channels[name].quantity == "ghi" and (found := _by_sun(day, name, twilight)):
        yield day.result(
            names.CLOCK,
            name,
            offset=found.minutes,
            uncertainty=found.uncertainty,
            by_closure=float(found.by_closure),
        )


def _by_sun(day: Day, name: str, twilight: Offset | None) -> Offset | None:
    station, site = day.station, day.station.site
    # Channels of another source have another clock.
    own = station.channels_of(station.channels[name].source)
    measured = day.components({key: day.timeless[key] for key in own if key in day.timeless})
    measured = measured._replace(ghi=day.timeless[name])

    def search(start: float) -> Offset | None:
        return sunshine_offset(day.sun, site.latitude, site.altitude, measured, day.step, start)

    if twilight is None:
        starts = (0.0, brightest_hour_offset(day.sun, measured.ghi), -60.0, 60.0)
        return next(filter(None, map(search, starts)), None)
    found = search(twilight.minutes if abs(twilight.minutes) > 3 * twilight.uncertainty else 0.0)
    # Shade, frost and a tipped sensor can mimic a shift by day, but not at twilight.
    reach = 3 * (twilight.uncertainty + (found.uncertainty if found else 0.0))
    return found if found and abs(found.minutes - twilight.minutes) <= reach else None
