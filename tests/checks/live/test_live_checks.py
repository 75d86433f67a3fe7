"""Faults put into modelled days, through the whole pipeline, and the alerts that come of them."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from station_daemon.archive.archive import Archive
from station_daemon.archive.notes import Note
from station_daemon.checks.live.stage import find, lookback
from station_daemon.minutes.block import read_block
from station_daemon.minutes.site_sky import sun_of_minutes
from station_daemon.times import DAY, HOUR
from tests.support.stations import (
    LOGGER,
    SITE,
    THREE_COMPONENTS,
    at,
    channel,
    clear_rows,
    make_station,
    replay,
    rows,
)

START = at("2025-06-20T00:00")
NINE = 9 * HOUR
NOON = 11 * HOUR


class Days:
    """Cloudless days, whose columns a test then spoils. Positions are minutes from START."""

    def __init__(self, folder, tables=THREE_COMPONENTS, minutes=DAY, head=SITE + LOGGER):
        self.station = make_station(folder, tables, head)
        period = range(START, START + minutes)
        self.sun = sun_of_minutes(self.station.site, np.array(period))
        self.columns = dict(clear_rows(self.station, period).values)
        self.ghi, self.dni, self.dhi = (self.columns[name] for name in ("ghi", "dni", "dhi"))
        self.noise = np.random.default_rng(1).normal(size=minutes)

    def cloud(self, part, share=0.3):
        self.ghi[part] *= share * (1 + 0.2 * np.sin(np.arange(len(self.ghi))[part] / 7))
        self.dni[part], self.dhi[part] = 0, self.ghi[part]

    def stop_tracker(self, part):
        self.dni[part], self.dhi[part] = 0, self.ghi[part]

    def alerts(self, every=1, shift=0):
        """Kind, channel, and the positions at which it opened and closed."""
        columns = {name: column[::every] for name, column in self.columns.items()}
        replay(self.station, rows(START + shift, 60.0 * every, **columns))
        with Archive.for_reading(self.station.data_dir) as archive:
            found = archive.alerts.read()
        self.messages = [alert.message for alert in found]
        return [
            (each.kind, each.channel, each.opened - START, each.closed and each.closed - START)
            for each in found
        ]


def only(alerts, kind, name, after, within):
    assert [alert[:2] for alert in alerts] == [(kind, name)]
    assert after <= alerts[0][2] < after + within
    return alerts[0][3]


@pytest.mark.parametrize("shift", [0, 60, -60])
def test_weather_offsets_and_a_wrong_clock_are_no_faults(tmp_path, shift):
    days = Days(tmp_path, minutes=2 * DAY)
    days.cloud(slice(DAY + 4 * HOUR, DAY + 8 * HOUR), 0.45)
    thunderstorm = np.clip(np.abs(np.arange(-60, 60)) / 30 - 1, 0, 1) ** 3
    days.cloud(slice(13 * HOUR, 15 * HOUR), 0.3 * thunderstorm)
    for column in (days.ghi, days.dhi):
        column[days.sun.elevation < 0] -= 12
    for column in days.columns.values():
        column[:] = np.round(column)
    assert [kind for kind, *_ in days.alerts(shift=shift) if kind != "clock_offset"] == [], (
        days.messages
    )


@pytest.mark.parametrize(
    "tables",
    [THREE_COMPONENTS, channel("ghi"), channel("ghi", "gti", "tilt = 20\nazimuth = 180")],
    ids=["three", "alone", "tilted"],
)
@pytest.mark.parametrize(
    ("level", "noise", "word"), [(612, 0, "stuck"), (0, 0, "dead"), (-2, 0.5, "dead")]
)
def test_a_stuck_or_dead_pyranometer_is_named_alone(tmp_path, tables, level, noise, word):
    days = Days(tmp_path, tables)
    days.cloud(slice(NINE + 5, NOON))
    days.ghi[NINE:] = level + noise * days.noise[NINE:]
    assert only(days.alerts(), "sensor_fault", "ghi", NINE, 30) is None
    assert f"ghi is {word}" in days.messages[0]
    assert "since 2025-06-20 09:00 UTC" in days.messages[0]


@pytest.mark.parametrize("level", [0, 7])
def test_a_lone_sensor_that_died_in_the_night_is_found_in_the_morning(tmp_path, level):
    days = Days(tmp_path, channel("ghi"))
    days.ghi[:] = level
    only(days.alerts(), "sensor_fault", "ghi", 4 * HOUR, 90)


@pytest.mark.parametrize(("quantity", "plane"), [("ghi", ""), ("gti", "tilt = 20\nazimuth = 180")])
def test_noise_does_not_hide_that_a_sensor_is_stuck(tmp_path, quantity, plane):
    days = Days(tmp_path, channel("ghi", quantity, plane))
    days.ghi[7 * HOUR :] = 612 + 0.4 * days.noise[7 * HOUR :]
    only(days.alerts(), "sensor_fault", "ghi", 7 * HOUR, 30)


def test_a_coarse_logger_is_not_stuck_at_noon(tmp_path):
    days = Days(tmp_path, channel("ghi"))
    days.ghi[:] = np.round(days.ghi / 7.5) * 7.5
    assert days.alerts() == []


@pytest.mark.parametrize("names", ["ghi dni dhi", "ghi dni", "ghi dhi", "dni dhi"])
def test_a_stopped_tracker_is_one_alert_until_the_sun_shows_it_mended(tmp_path, names):
    days = Days(tmp_path, "".join(map(channel, names.split())), 3 * DAY)
    days.stop_tracker(slice(NINE, DAY))
    days.cloud(slice(DAY, 2 * DAY))
    closed = only(days.alerts(), "tracker_off", "dni" if "dni" in names else "dhi", NINE, 20)
    assert 2 * DAY < closed < 2 * DAY + NINE


def test_the_sun_passing_a_stopped_tracker_does_not_close_its_alert(tmp_path):
    days = Days(tmp_path, minutes=2 * DAY)
    days.stop_tracker(slice(NINE, DAY + NINE - 15))
    days.stop_tracker(slice(DAY + NINE + 15, None))
    assert only(days.alerts(), "tracker_off", "dni", NINE, 20) is None


def test_the_sun_behind_the_skyline_is_no_stopped_tracker(tmp_path):
    skyline = "horizon = [[0, 0], [80, 0], [81, 40], [100, 40], [101, 0]]\n"
    days = Days(tmp_path, channel("ghi") + channel("dni"), head=SITE + skyline + LOGGER)
    days.dni[(days.sun.azimuth > 81) & (days.sun.azimuth < 100) & (days.sun.elevation < 39)] = 0
    assert days.alerts() == []


@pytest.mark.parametrize(
    ("name", "spoil", "word"),
    [
        ("dni", lambda days: 0 * days.dni, "dead"),
        ("dhi", lambda days: 0 * days.dhi, "dead"),
        ("dhi", lambda days: days.ghi, "unshaded"),
        ("dhi", lambda days: days.dhi + 40 * days.noise, "noisy"),
        ("ghi", lambda days: 4 * days.ghi, "impossible"),
    ],
)
def test_the_other_components_name_the_culprit(tmp_path, name, spoil, word):
    days = Days(tmp_path)
    days.columns[name][NINE:] = spoil(days)[NINE:]
    only(days.alerts(), "sensor_fault", name, NINE, 40)
    assert word in days.messages[0]


def test_closure_needs_both_halves_of_a_day(tmp_path):
    days = Days(tmp_path, minutes=3 * DAY)
    days.dni[5 * HOUR : 7 * HOUR] *= 0.6
    days.dni[DAY : 2 * DAY] *= 0.8
    closed = only(days.alerts(), "closure", None, DAY + NOON, HOUR)
    assert 2 * DAY < closed < 2 * DAY + NOON


def test_a_frozen_logger_is_one_alert(tmp_path):
    days = Days(tmp_path, THREE_COMPONENTS + channel("air", "air_temperature"))
    days.columns["air"] = 15 + days.ghi / 100 + 0.1 * days.noise
    for column in days.columns.values():
        column[NINE : NINE + 6 * HOUR] = column[NINE]
    assert only(days.alerts(), "sensor_fault", None, NINE, 30) < NINE + 7 * HOUR


@pytest.mark.parametrize(
    ("quantity", "spoil", "within"),
    [
        ("air_temperature", lambda noise: 0 * noise + 21.3, 5 * HOUR),
        ("air_temperature", lambda noise: 20 + 8 * noise, HOUR),
        ("relative_humidity", lambda noise: 400 + noise, HOUR),
        ("wind_speed", lambda noise: 0 * noise, DAY),
    ],
)
def test_weather_sensors(tmp_path, quantity, spoil, within):
    days = Days(tmp_path, channel("x", quantity), 2 * DAY)
    days.columns["x"] = 20 + 0.2 * days.noise
    days.columns["x"][NINE : NINE + DAY] = spoil(days.noise)[:DAY]
    assert only(days.alerts(), "sensor_fault", "x", NINE, within) < NINE + DAY + HOUR


def test_a_devices_own_fault_opens_and_closes_at_night_too(tmp_path):
    station = make_station(tmp_path, channel("ghi"))
    readings = rows(START, ghi=[0] * 100)
    replay(station, replace(readings, faults={"ghi": np.isin(np.arange(100), [5, *range(30, 40)])}))
    with Archive.for_reading(station.data_dir) as archive:
        (alert,) = archive.alerts.read()
    assert (alert.channel, alert.opened - START, alert.closed - START) == ("ghi", 32, 54)


ANGLES = channel("azimuth", "tracker_azimuth") + channel("zenith", "tracker_zenith")


@pytest.mark.parametrize("table", ["", '[trackers.sun]\nrole = "instruments"\n'])
def test_a_tracker_is_off_by_its_own_angles_under_cloud(tmp_path, table):
    days = Days(tmp_path, THREE_COMPONENTS + ANGLES + table)
    days.cloud(slice(0, NINE + HOUR))
    days.stop_tracker(slice(NINE + HOUR, None))
    for name in ("azimuth", "zenith"):
        days.columns[name] = getattr(days.sun, name).copy()
        days.columns[name][NINE:] = days.columns[name][NINE]
    only(days.alerts(), "tracker_off", "dni", NINE, 20)
    assert "its own angles" in days.messages[0]


def test_a_beam_refutes_wrong_angles(tmp_path):
    days = Days(tmp_path, THREE_COMPONENTS + ANGLES)
    days.cloud(slice(NOON, None))
    days.columns |= {"azimuth": days.sun.azimuth - 180, "zenith": days.sun.zenith}
    assert days.alerts() == []


def test_maintenance_raises_nothing(tmp_path):
    days = Days(tmp_path)
    days.ghi[NINE : NINE + HOUR] = 0
    days.dni[NINE : NINE + HOUR] = np.nan
    with Archive.for_writing(days.station.data_dir) as archive, archive.transaction():
        archive.notes.add(Note("replaced", range(START + NINE, START + NINE + HOUR)))
    assert days.alerts() == []


@pytest.mark.parametrize(("every", "limit"), [(1, 15), (10, 30), (60, 180)])
def test_a_dead_source_is_not_three_dead_channels(tmp_path, every, limit):
    days = Days(tmp_path)
    for column in days.columns.values():
        column[NINE + 1 : 15 * HOUR] = np.nan
    assert days.alerts(every) == [("source_silent", None, NINE + limit, 15 * HOUR)]


@pytest.mark.parametrize(
    ("keys", "opened"), [('paths = ["*.csv"]\n', 90), ("silent_after = 200\n", 200)]
)
def test_followed_files_and_silent_after_wait_longer(tmp_path, keys, opened):
    days = Days(tmp_path, channel("ghi"), head=SITE + LOGGER + keys)
    days.ghi[HOUR : 2 * HOUR] = days.ghi[NINE + 1 : 15 * HOUR] = np.nan
    assert days.alerts() == [("source_silent", None, NINE + opened, 15 * HOUR)]


def test_one_silent_channel_of_a_living_source(tmp_path):
    days = Days(tmp_path)
    days.dhi[NINE + 1 : NOON] = np.nan
    assert days.alerts() == [("source_silent", "dhi", NINE + 30, NOON)]


@pytest.mark.parametrize("end", [NOON, 2 * DAY])
def test_channels_that_stop_together_are_one_alert(tmp_path, end):
    days = Days(tmp_path, minutes=3 * DAY)
    days.dni[NINE + 1 : end] = days.dhi[NINE + 1 : end] = np.nan
    assert days.alerts() == [("source_silent", None, NINE + 30, end)]
    assert "channels dni, dhi since" in days.messages[0]


def test_channels_that_never_gave_data_are_one_alert(tmp_path):
    days = Days(tmp_path, minutes=2 * DAY)
    days.dni[:DAY] = days.dhi[:DAY] = np.nan
    assert only(days.alerts(), "source_silent", None, 4 * HOUR, 2 * HOUR) == DAY


def test_a_few_equal_hourly_winds_are_chance(tmp_path):
    days = Days(tmp_path, channel("wind", "wind_speed"))
    days.columns["wind"] = 5 + days.noise
    days.columns["wind"][NINE : NINE + 5 * HOUR] = 4.2
    assert days.alerts(every=60) == []


@pytest.mark.parametrize("blank", [["dni"], ["ghi", "dni", "dhi"]])
def test_what_is_blank_every_night_is_missed_only_by_day(tmp_path, blank):
    days = Days(tmp_path, minutes=3 * DAY)
    for name in blank:
        days.columns[name][days.sun.elevation < 0] = np.nan
        days.columns[name][2 * DAY : 2 * DAY + NINE] = np.nan
    name = "dni" if len(blank) == 1 else None
    only(days.alerts(), "source_silent", name, 2 * DAY + 4 * HOUR, HOUR)


def test_a_silent_device_is_one_alert(tmp_path):
    bus = """[sources.logger]\ndriver = "modbus"\nport = "unused"
    devices.a = { model = "kipp-smart", address = 1 }
    devices.b = { model = "kipp-smart", address = 2 }
    """
    fields = {"a.irradiance": "ghi", "b.irradiance": "dni", "b.temperature": "sensor_temperature"}
    tables = "".join(
        f'[channels.{quantity}]\nquantity = "{quantity}"\nsource = "logger"\nfield = "{field}"\n'
        for field, quantity in fields.items()
    )
    station = make_station(tmp_path, tables, SITE + bus)
    columns = {field: [0.0] * 30 + [0.0 if field[0] == "a" else np.nan] * 60 for field in fields}
    replay(station, rows(START, **columns))
    with Archive.for_reading(station.data_dir) as archive:
        (alert,) = archive.alerts.read()
    assert (alert.subject, alert.opened - START) == ("logger/b", 44)
    assert "device b on logger" in alert.message


@pytest.fixture(scope="module")
def troubled(tmp_path_factory):
    """Six days with nearly every fault, some of them longer than the look-back."""
    tables = THREE_COMPONENTS + ANGLES + channel("air", "air_temperature")
    days = Days(tmp_path_factory.mktemp("troubled"), tables, 6 * DAY)
    days.columns |= {"azimuth": days.sun.azimuth.copy(), "zenith": days.sun.zenith.copy()}
    days.columns["air"] = 20 + 0.2 * days.noise
    days.columns["air"][HOUR : 2 * DAY] = 20.5
    days.columns["azimuth"][NINE:DAY] = 120
    days.stop_tracker(slice(NINE, DAY))
    days.dni[DAY : 2 * DAY] *= 0.8
    days.dhi[2 * DAY : 2 * DAY + NOON] += 40 * days.noise[:NOON]
    days.ghi[2 * DAY + 13 * HOUR : 4 * DAY] = 400 + 0.3 * days.noise[: 2 * DAY - 13 * HOUR]
    days.dni[3 * DAY : 4 * DAY + NINE] = np.nan
    days.ghi[4 * DAY + NOON : 5 * DAY] = 0
    for column in days.columns.values():
        column[5 * DAY : 5 * DAY + 5 * HOUR] = np.nan
        column[5 * DAY + NOON :] = column[5 * DAY + NOON]
    days.alerts()
    with Archive.for_reading(days.station.data_dir) as archive:
        block = read_block(days.station, archive, range(START - 2 * DAY, START + 6 * DAY))
    return block, find(block, range(START, block.period.stop))


@settings(max_examples=60, deadline=None)
@given(data=st.data())
def test_findings_do_not_depend_on_the_cut(troubled, data):
    block, whole = troubled
    first = data.draw(st.sampled_from(whole)).minute - data.draw(st.integers(0, 2))
    period = range(
        max(first, START), min(first + data.draw(st.integers(3, 200)), block.period.stop)
    )
    part = block.cut(range(period.start - lookback(block.station), period.stop))
    assert set(find(part, period)) == {each for each in whole if each.minute in period}


def test_sound_days_give_few_findings(tmp_path):
    days = Days(tmp_path, minutes=2 * DAY)
    days.alerts()
    with Archive.for_reading(days.station.data_dir) as archive:
        assert len(archive.findings.read(range(START + DAY, START + 2 * DAY), "live")) < 20


def test_whole_numbers_rest_for_long_at_a_low_and_hazy_noon(tmp_path):
    days = Days(tmp_path, channel("ghi"))
    arc = 110.4 - ((np.arange(DAY) - days.sun.elevation.argmax()) / 20) ** 2
    days.ghi[:] = np.round(np.maximum(arc, 0.1 * days.ghi))
    assert days.alerts() == []


def test_a_sensor_in_a_shadow_is_as_steady_as_the_sky_and_not_stuck(tmp_path):
    days = Days(tmp_path)
    days.dhi[NINE : NINE + 50] = days.ghi[NINE : NINE + 50] = round(days.dhi[NINE])
    assert days.alerts() == []
