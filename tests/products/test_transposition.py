import numpy as np
import pytest

from station_daemon.minutes.site_sky import sun_of_minutes
from station_daemon.solar.clearsky import Components
from station_daemon.solar.comparison import Differences
from station_daemon.solar.transposition import transpose
from station_daemon.times import DAY
from station_daemon.tracking.plane import Pose, plane_of
from tests.support.products import MIDNIGHT, as_json, averaged, clear_days, refusal
from tests.support.stations import THREE_COMPONENTS, channel, cli, make_station, replay

PLANE = "tilt = 40\nazimuth = 150"
TILTED = THREE_COMPONENTS + channel("gti", more=PLANE)


def day_with_plane(station, model, albedo=0.2, plane=(40, 150)):
    day = clear_days(station)
    sun = sun_of_minutes(station.site, day.times // 60_000)
    day.values["gti"] = transpose(sun, Components(**day.values), *plane, albedo, model).total
    return day


def test_the_indices_are_the_papers():
    found = Differences.between(np.array([100.0, 300.0, np.nan]), np.array([130.0, 290.0, 5.0]))
    assert (found.rmbd, found.rmad, found.rrmsd) == pytest.approx((-5, 10, 500**0.5 / 2))


@pytest.mark.parametrize(
    ("name", "model"), [("liu-jordan", "isotropic"), ("reindl", "reindl"), ("perez", "perez")]
)
def test_the_model_that_made_the_data_is_named(tmp_path, name, model):
    station = make_station(tmp_path, TILTED)
    replay(station, day_with_plane(station, model))
    found = as_json(station, "transposition")
    assert found["best"] == name and len(found["channels"]["gti"]["models"]) == 5
    assert found["channels"]["gti"]["models"][name]["rrmsd"] == 0
    assert f"Best for this site: {name}" in cli("transposition", station=station).out


def test_measured_albedo_and_a_sensor_with_longer_rows(tmp_path):
    station = make_station(tmp_path, TILTED + channel("reflected"))
    day = day_with_plane(station, "perez", albedo=0.6)
    day.values["reflected"] = 0.6 * day.values["ghi"]
    slow = averaged(day, 10)
    del day.values["gti"]
    replay(station, day, type(slow)(slow.times, {"gti": slow.values["gti"]}, slow.interval))

    def perez(*options):
        return as_json(station, "transposition", *options)["channels"]["gti"]["models"]["perez"]

    assert perez()["rmbd"] > 3 and perez()["rows"] < DAY / 10
    assert perez("--albedo", "measured")["rrmsd"] == perez("--albedo", "0.6")["rrmsd"] == 0


def test_a_sensor_on_a_tracker_is_modelled_at_the_reported_angle(tmp_path):
    tables = channel("gti", more='tracker = "row"') + channel("angle", "tracker_rotation")
    tracker = '[trackers.row]\nrole = "pv"\naxes = 1\n'
    station = make_station(tmp_path, THREE_COMPONENTS + tables + tracker)
    angle = np.linspace(20, -20, DAY)
    plane = plane_of(station.trackers["row"], Pose(angle, angle * np.nan))
    day = day_with_plane(station, "perez", plane=plane)
    day.values["angle"] = angle
    replay(station, day)
    assert as_json(station, "transposition")["channels"]["gti"]["models"]["perez"]["rrmsd"] == 0


def test_silicon_against_thermopile_by_month(tmp_path):
    cell = channel("cell", "gti", 'tilt = 0\nazimuth = 180\nsensor = "silicon"')
    station = make_station(tmp_path, channel("ghi") + cell)
    days = clear_days(station, 2, MIDNIGHT + 9 * DAY)
    days.values["cell"] = days.values["ghi"] * np.repeat([0.98, 1.04], DAY)
    replay(station, days)
    found = as_json(station, "transposition")["silicon"]["cell"]
    assert {month: each["rmbd"] for month, each in found["months"].items()} == {
        "2025-06": 2,
        "2025-07": -4,
    }
    assert found["all"]["rmad"] == pytest.approx(3, abs=0.01)
    assert "cell (silicon) against ghi" in cli("transposition", station=station).out


@pytest.mark.parametrize(
    ("tables", "options", "advice"),
    [
        (THREE_COMPONENTS, "", "need a gti channel"),
        (channel("gti", more=PLANE), "", "need a gti channel"),
        (TILTED, "ghi", "name a channel of gti"),
        (TILTED, "--albedo 20", "from 0 to 1"),
        (TILTED, "--albedo measured", "reflected"),
        (TILTED, "", "no values yet"),
    ],
)
def test_mistakes(tmp_path, tables, options, advice):
    assert advice in refusal(make_station(tmp_path, tables), "transposition", *options.split())


def test_a_silicon_cell_does_not_outvote_a_thermopile(tmp_path):
    cells = "".join(channel(name, "gti", PLANE + '\nsensor = "silicon"') for name in "ab")
    station = make_station(tmp_path, TILTED + cells)
    day = day_with_plane(station, "perez")
    day.values["a"] = day.values["b"] = day_with_plane(station, "isotropic").values["gti"]
    replay(station, day)
    assert as_json(station, "transposition")["best"] == "perez"
    assert as_json(station, "transposition", "a")["best"] == "liu-jordan"
