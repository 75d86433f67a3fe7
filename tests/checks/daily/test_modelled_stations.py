"""Modelled days through the whole pipeline."""

import json
from datetime import date

import numpy as np
import pytest

from station_daemon.archive.archive import Archive
from station_daemon.checks.daily.curves import fitted_day
from tests.support.daily import plane, station_at, sunny_days
from tests.support.stations import THREE_COMPONENTS, channel, cli, replay

GHI = channel("ghi")


def faults(station):
    """The latest message of each fault that the daily checks have found."""
    with Archive.for_reading(station.data_dir) as archive:
        findings = archive.findings.read(origin="daily")
    return {(f.kind, f.subject): f.message for f in findings if f.faulty}


def results(station, name):
    with Archive.for_reading(station.data_dir) as archive:
        return [result.figures for result in archive.daily.read(name=name) if result.figures]


def report(station):
    return json.loads(cli("azimuth", "--json", station=station).out)


@pytest.mark.parametrize(
    ("latitude", "longitude", "first", "step", "others", "tilt", "azimuth"),
    [
        (47, 15, "2024-05-01", 1, THREE_COMPONENTS, 30, 180),
        (-33, 151, "2024-06-15", 5, GHI + channel("dni"), 30, 0),
        (-21, 55, "2024-12-15", 10, GHI + channel("dhi"), 20, 30),
        (3, -76, "2024-06-15", 15, GHI, 15, 180),
        (79, 12, "2024-06-15", 10, GHI, 45, 0),
        (47, -120, "2024-06-15", 10, THREE_COMPONENTS, 90, 90),
        (47, 15, "2024-05-01", 5, "", 30, 180),
    ],
    ids=["north", "south", "tropics", "equator", "polar day", "vertical east", "only sensor"],
)
def test_a_turned_sensor_is_named_anywhere(
    tmp_path, latitude, longitude, first, step, others, tilt, azimuth
):
    station = station_at(tmp_path, latitude, longitude, others + plane("gti", tilt, azimuth))
    later = str(date.fromordinal(date.fromisoformat(first).toordinal() + 4))
    before, _ = sunny_days(station, first, 4, step)
    after, _ = sunny_days(station, later, 5, step, {"gti": azimuth - 9})
    replay(station, before, after)
    [(key, message)] = faults(station).items()
    assert key == ("azimuth_drift", "gti")
    assert float(message.split("by ")[1].split("°")[0]) == pytest.approx(-9, abs=1.5)


@pytest.mark.parametrize("ahead", [10, -60, 60, 480, -300])
@pytest.mark.parametrize("tables", [THREE_COMPONENTS, GHI], ids=["three", "ghi"])
def test_a_clock_wrong_from_the_first_day_is_that_and_nothing_else(tmp_path, tables, ahead):
    station = station_at(tmp_path, 47, 15, tables + plane("gti", 30, 180))
    replay(station, sunny_days(station, "2024-04-01", 6, 5, ahead=ahead)[0])
    [(key, message)] = faults(station).items()
    assert key == ("clock_offset", "logger")
    assert f"by {ahead:+} min" in message
    assert report(station)["gti"]["pa"] is None


def test_a_wrong_zone_is_found_in_polar_day_and_by_a_tilted_sensor_alone(tmp_path):
    for folder, latitude, tables in (("a", 79, GHI), ("b", 47, plane("gti", 30, 180))):
        station = station_at(tmp_path / folder, latitude, 12, tables)
        replay(station, sunny_days(station, "2024-06-01", 6, 10, ahead=-360)[0])
        assert list(faults(station)) == [("clock_offset", "logger")]
        assert "by -360 min" in faults(station)["clock_offset", "logger"]


def test_a_loss_that_fails_closure_all_day_is_still_measured(tmp_path):
    station = station_at(tmp_path, 47, 15, THREE_COMPONENTS + plane("gti", 30, 180))
    readings, _ = sunny_days(station, "2024-03-01", 10, 5)
    readings.values["dni"][4 * 288 :] *= 0.7
    replay(station, readings)
    [(key, message)] = faults(station).items()
    assert key == ("sensitivity_drift", "dni")
    assert float(message.split("by ")[1].split("%")[0]) == pytest.approx(-30, abs=3)


def stop_the_tracker(values, sun, late):
    values["dni"][late] = 0.5
    values["dhi"][late] = values["ghi"][late]


def shade_the_morning(values, sun, late):
    values["gti"][late & (sun.hour_angle < -20)] *= 0.2


def shade_through_a_bare_tree(values, sun, late):
    values["gti"] *= 1 - 0.3 * late * np.exp(-(((sun.hour_angle - 35) / 12) ** 2))


def thaw_frost_each_morning(values, sun, late):
    for name in ("ghi", "gti"):
        values[name] *= 1 - late * np.clip(-(sun.hour_angle + 15) / 150, 0, 0.3)


def bury_in_snow(values, sun, late):
    values["gti"][late] *= 0.2


@pytest.mark.parametrize(
    "disturb",
    [
        stop_the_tracker,
        shade_the_morning,
        shade_through_a_bare_tree,
        thaw_frost_each_morning,
        bury_in_snow,
    ],
)
def test_what_is_no_drift_raises_none(tmp_path, disturb):
    station = station_at(tmp_path, 47, 15, THREE_COMPONENTS + plane("gti", 30, 180))
    readings, sun = sunny_days(station, "2024-02-20", 11, 5)
    disturb(readings.values, sun, np.arange(len(readings)) >= 5 * 288)
    replay(station, readings)
    assert len(results(station, "fit")) >= 5
    assert not faults(station)


def test_fresh_snow_on_the_ground_raises_nothing(tmp_path):
    station = station_at(tmp_path, 47, 15, GHI + plane("gti", 60, 180))
    bare, _ = sunny_days(station, "2024-02-01", 5, 10)
    snowy, _ = sunny_days(station, "2024-02-06", 6, 10, albedo=0.8)
    replay(station, bare, snowy)
    gains = [fit["gain"] for fit in results(station, "fit")]
    assert gains[-1] > 1.05 * gains[0]
    assert not faults(station)


def test_the_skyline_keeps_its_minutes_out_of_the_fit(tmp_path):
    horizon = "horizon = [[0, 0], [90, 40], [130, 40], [131, 0]]"
    station = station_at(tmp_path, 47, 15, GHI + plane("gti", 30, 180), horizon)
    readings, _ = sunny_days(station, "2024-04-01", 1, 5, {"gti": 170})
    replay(station, readings)
    with Archive.for_reading(station.data_dir) as archive:
        curves = fitted_day(station, archive, "gti", date(2024, 4, 1))
        assert fitted_day(station, archive, "gti", date(2024, 4, 5)) is None
    used = curves.used
    assert 8 <= curves.minutes[used][0] % 1440 / 60 < 9
    assert curves.fitted[used] == pytest.approx(curves.measured[used], rel=0.03)
    assert np.abs(curves.nominal[used] / curves.measured[used] - 1).max() > 0.05


def test_turbidity_comes_from_a_pyrheliometer_alone(tmp_path):
    station = station_at(tmp_path, 47, 15, channel("dni"))
    replay(station, sunny_days(station, "2024-04-01", 1)[0])
    assert results(station, "turbidity") == [{"linke": pytest.approx(3.2, abs=0.01)}]


def test_channels_with_rows_of_different_lengths_are_compared_over_the_longer(tmp_path):
    station = station_at(tmp_path, 47, 15, GHI + plane("gti", 30, 180))
    fast, slow = (sunny_days(station, "2024-04-01", 1, step)[0] for step in (1, 10))
    del fast.values["gti"], slow.values["ghi"]
    replay(station, fast, slow)
    assert results(station, "fit")[0]["azimuth"] == pytest.approx(180, abs=0.3)
