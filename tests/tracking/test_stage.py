"""Replays through the whole pipeline, and the commands that show their result."""

import json
import time

import numpy as np
import pytest

from benchmarks.stations import CONDAT, DTU, DTU_WITH_ERRORS
from benchmarks.stow import GHI_ALONE, THREE, score
from station_daemon.archive.archive import Archive
from station_daemon.minutes.site_sky import sun_of_minutes
from station_daemon.pipeline import engine
from station_daemon.pipeline.replay import load_readings
from station_daemon.times import DAY, iso
from station_daemon.tracking.plane import tracking_pose
from station_daemon.tracking.sensors import sensors_of
from station_daemon.tracking.series import DECISIONS, decision_words
from station_drivers.readings import Readings
from tests.support.stations import (
    THREE_COMPONENTS,
    at,
    channel,
    clear_rows,
    cli,
    make_station,
    replay,
    rows,
)

ARRAY = '[trackers.array]\nrole = "pv"\n'
WIND = channel("wind", "wind_speed")
ROTATION = channel("rotation", "tracker_rotation")
START = at("2025-03-21T00:00")


def weather(station, days=1, cloudy=slice(480, 600)):
    """Clear days with a spell of overcast, a breeze, and a tracker that follows the sun."""
    sky = clear_rows(station, range(START, START + days * DAY)).values
    sky["ghi"][cloudy] *= 0.2
    sky["dhi"][cloudy], sky["dni"][cloudy] = sky["ghi"][cloudy], 0.0
    minutes = START + np.arange(days * DAY)
    pose = tracking_pose(station.trackers["array"], sun_of_minutes(station.site, minutes))
    return {**sky, "wind": 3 + minutes % 7 / 10, "rotation": pose.angle}


def position_alerts(archive):
    return [alert for alert in archive.alerts.read() if alert.kind == "tracker_position"]


def replayed_alerts(station, values, interval=1):
    thinned = {name: column[::interval] for name, column in values.items()}
    replay(station, rows(START, 60.0 * interval, **thinned))
    with Archive.for_reading(station.data_dir) as archive:
        return position_alerts(archive)


@pytest.fixture
def one_axis(tmp_path):
    return make_station(tmp_path, THREE_COMPONENTS + WIND + ROTATION + ARRAY + "axes = 1")


@pytest.mark.parametrize("interval", [1, 10])
def test_a_jam_is_one_alert_though_the_sun_passes_it_daily(one_axis, interval):
    values = weather(one_axis, days=4)
    values["rotation"][700 : 3 * DAY] = values["rotation"][700]
    (alert,) = replayed_alerts(one_axis, values, interval)
    assert alert.channel == "rotation"
    assert 740 < alert.opened - START < 780
    assert 3 * DAY < alert.closed - START < 3 * DAY + 480


def test_limits_backtracking_parking_cloud_and_wind_are_no_faults(one_axis):
    keys = {"max_angle": 45, "backtrack": True}
    real = one_axis.trackers["array"].model_copy(update=keys)
    values = weather(one_axis.model_copy(update={"trackers": {"array": real}}))
    values["rotation"][values["ghi"] == 0] = -30.0
    values["rotation"][490:620] = 0.0
    values["wind"][800], values["rotation"][800:850] = 14.0, -20.0
    assert not replayed_alerts(one_axis, values)


@pytest.mark.parametrize(("key", "alerts"), [("max_angle = 60", 1), ("watch_position = false", 0)])
def test_a_stated_limit_is_held_to_unless_the_watch_is_off(tmp_path, key, alerts):
    station = make_station(tmp_path, THREE_COMPONENTS + ROTATION + ARRAY + f"axes = 1\n{key}")
    values = weather(station)
    values["rotation"] = np.minimum(values["rotation"], 42.0 if alerts else 0.0)
    assert len(replayed_alerts(station, values)) == alerts


def test_a_two_axis_tracker_is_watched_in_azimuth_too(tmp_path):
    angles = channel("rotation", "tracker_zenith") + channel("turn", "tracker_azimuth")
    station = make_station(tmp_path, channel("ghi") + angles + ARRAY)
    values = weather(station)
    sun = sun_of_minutes(station.site, START + np.arange(DAY))
    (alert,) = replayed_alerts(station, values | {"turn": np.minimum(sun.azimuth, 200.0)})
    assert 215 < sun.azimuth[alert.opened - START] < 225


def test_the_angles_beside_a_pyrheliometer_are_not_the_pv_trackers(tmp_path):
    station = make_station(tmp_path, THREE_COMPONENTS + channel("z", "tracker_zenith") + ARRAY)
    assert sensors_of(station, "array").angle == []


def test_a_gust_within_a_calm_minute_stows(tmp_path):
    station = make_station(tmp_path, channel("wind", "wind_speed", 'unit = "km/h"') + ARRAY)
    speeds = np.where(np.arange(24) == 14, 61.0, 10.0)
    replay(station, Readings(START * 60_000 + 10_000 * np.arange(1, 25), {"wind": speeds}))
    with Archive.for_reading(station.data_dir) as archive:
        words = decision_words(archive, "array", range(START, START + 5))
    assert words == ["", "night", "night", "wind", "wind"]


@pytest.mark.parametrize(
    ("reading", "kind"),
    [(np.nan, "source_silent"), (7.3, "sensor_fault"), (-999.5, "sensor_fault")],
)
def test_a_failed_wind_sensor_stows_and_raises_one_alert(one_axis, reading, kind):
    values = weather(one_axis)
    values["wind"][700:] = reading
    replay(one_axis, rows(START, **values))
    with Archive.for_reading(one_axis.data_dir) as archive:
        assert set(decision_words(archive, "array", range(START + 800, START + DAY))) == {"wind"}
        assert [(alert.kind, alert.channel) for alert in archive.alerts.read()] == [(kind, "wind")]


def test_late_data_and_small_blocks_give_the_same_archive(tmp_path):
    def outcome(folder, late, block):
        tables = THREE_COMPONENTS + WIND + ROTATION + ARRAY + "axes = 1\nwind_hold_minutes = 900"
        station = make_station(tmp_path / folder, tables)
        values = weather(station, days=2, cloudy=slice(DAY + 480, DAY + 600))
        values["wind"][200], values["rotation"][700:900] = 20.0, -30.0
        readings, minutes = rows(START, **values), np.arange(2 * DAY)
        with Archive.for_writing(station.data_dir) as archive:
            for part in (minutes != late, minutes == late):
                load_readings(station, archive, "logger", [readings.select(part)], time.time())
                engine.settle(station, archive, block=block)
            series = archive.series.read(DECISIONS, "array", range(START, START + 2 * DAY))
            return series.tobytes(), position_alerts(archive), archive.daily.read(name="stow")

    whole = outcome("whole", -1, 10 * DAY)
    assert whole == outcome("pieced", 200, 331)
    assert whole[1] and whole[2][0].figures["wind_minutes"] > 800


def test_the_ledger_adds_up_what_the_decisions_gained(tmp_path):
    station = make_station(tmp_path, THREE_COMPONENTS + ARRAY)
    assert "No decisions" in cli("stow", station=station).out
    replay(station, rows(START, **weather(station, days=2)))

    ledger = json.loads(cli("stow", "--json", station=station).out)["array"]
    cloudy, clear = ledger["daily"]
    assert (cloudy["date"], cloudy["moves"], clear["moves"]) == ("2025-03-21", 2, 0)
    assert 95 <= cloudy["flat_minutes"] < 120
    assert 0.5 * cloudy["foresight"] < cloudy["gained"] < cloudy["foresight"]
    assert 0.5 < clear["tracking_advantage"] < 1.2
    assert ledger["total"]["gained"] == cloudy["gained"]
    second = cli("stow", "--start", "2025-03-22", station=station).out
    assert "2025-03-22" in second
    assert "2025-03-21" not in second


def test_an_override_is_set_shown_and_ended(tmp_path, monkeypatch):
    station = make_station(tmp_path, THREE_COMPONENTS + ARRAY)
    with monkeypatch.context() as patch:
        for minute, words, said in (
            (700, ("flat", "--for", "2h"), "flat until 2025-03-21 13:40 UTC"),
            (710, (), "flat until"),
            (720, ("auto",), "no override"),
        ):
            patch.setattr(time, "time", lambda minute=minute: 60.0 * (START + minute) + 30)
            assert said in cli("override", "array", *words, station=station).out
    replay(station, rows(START, **weather(station)))
    with Archive.for_reading(station.data_dir) as archive:
        words = decision_words(archive, "array", range(START + 699, START + 721))
    assert words == ["track", *["flat"] * 20, "track"]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("array flat", "needs one end"),
        ("array flat --for soon", "Write 30min"),
        ("array flat --for 400d", "within 31 days"),
        ("array flat --until 2020-01-01", "must end after now"),
        ("array auto --for 1h", "go with a position"),
        ("aray flat --for 1h", "array"),
        ("solys flat --for 1h", "never commanded"),
    ],
)
def test_a_faulty_override_is_refused(tmp_path, words, said):
    tables = THREE_COMPONENTS + ARRAY + '[trackers.solys]\nrole = "instruments"'
    outcome = cli("override", *words.split(), station=make_station(tmp_path, tables))
    assert outcome.status == 2
    assert said in outcome.err


@pytest.mark.parametrize(("channels", "share", "moves"), [(THREE, 0.67, 8), (GHI_ALONE, 0.58, 7)])
def test_the_policy_gains_on_three_danish_months(field_data, channels, share, moves):
    found = score(DTU, channels)
    assert found.share >= share
    assert found.moves_a_day <= moves
    assert found.ledger_gain == pytest.approx(found.gain, rel=0.25)


def test_a_stopped_instrument_tracker_does_not_lay_the_array_flat_in_the_sun(field_data):
    readings = DTU_WITH_ERRORS.readings("2025-08-04", "2025-08-06")
    with DTU_WITH_ERRORS.replayed(readings, ARRAY) as (_, archive):
        found = archive.series.read(DECISIONS, "array", archive.extent())
    bright = found["ghi"] > 600
    assert bright.sum() > 100
    assert not found["overcast"][bright].any()


def test_a_real_tracker_gets_one_alert_for_each_spell(field_data):
    with CONDAT.replayed(CONDAT.readings("2020-04-06", "2020-05-13")) as (_, archive):
        spells = [(iso(a.opened)[5:10], iso(a.closed)[5:10]) for a in position_alerts(archive)]
    assert spells == [("04-09", "04-20"), ("04-26", "05-10")]
