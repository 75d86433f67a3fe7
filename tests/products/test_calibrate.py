import numpy as np
import pytest

from benchmarks.products import side_by_side_factors
from station_daemon.times import DAY
from tests.support.products import MIDNIGHT, as_json, averaged, clear_days, exported, refusal
from tests.support.stations import channel, cli, make_station, replay

PAIR = channel("ghi") + channel("spare", "ghi")


def beside(station, gain, days=2, step=1):
    readings = clear_days(station, days)
    ghi = readings.values["ghi"]
    # Every third hour has broken cloud, which the slower sensor follows late.
    cloudy = np.arange(len(ghi)) // 60 % 3 == 0
    shade = np.where(cloudy & (step == 1), np.random.default_rng(1).uniform(0.3, 1, len(ghi)), 1)
    readings.values.update(ghi=ghi * shade, spare=ghi * (shade + np.roll(shade, 1)) / 2 * gain)
    replay(station, averaged(readings, step))


@pytest.mark.parametrize("step", [1, 10])
def test_the_factor_comes_from_stable_minutes(tmp_path, step):
    station = make_station(tmp_path, PAIR)
    beside(station, 0.97, step=step)
    found = as_json(station, "calibrate", "--reference", "ghi")["spare"]
    assert found["factor"] == pytest.approx(1 / 0.97, abs=2e-4)
    assert found["uncertainty"] < 5e-4 and found["days"] == 2


@pytest.mark.parametrize(
    "old",
    [
        "",
        "calibrations = [{ from = 2020-01-01, factor = 1.1, offset = 0.5, due = 2022-01-01 }]",
        "calibrations = [{ from = 2025-06-21T01:00:00Z, factor = 1.1 }]",
    ],
)
def test_the_line_for_the_station_file_sets_the_sensor_right(tmp_path, old):
    station = make_station(tmp_path, PAIR + old)
    beside(station, 0.97)
    printed = cli("calibrate", "spare", "--reference", "ghi", station=station).out
    station = make_station(tmp_path, PAIR + printed.splitlines()[-1])
    # Asked again before `reprocess`, it must not offer the same factor a second time.
    again = as_json(station, "calibrate", "--reference", "ghi")["spare"]
    assert again["factor"] == pytest.approx(1, abs=1e-4)
    assert cli("reprocess", station=station).status == 0
    hour = exported(station, "--interval", "hour").loc["2025-06-22T11:00:00Z"]
    assert hour.spare == pytest.approx(hour.ghi, rel=1e-3)


def summer(station, gain, midnight=MIDNIGHT, seed=0):
    days = clear_days(station, 20, midnight)
    weather = np.where(np.random.default_rng(seed).random(20) < 0.25, 0.6, 1.0)
    days.values["ghi"] *= gain * np.repeat(weather, DAY)
    replay(station, averaged(days, 60))


def test_against_a_neighbour_and_another_year(tmp_path):
    ours, theirs = (make_station(tmp_path / name, channel("ghi")) for name in ("ours", "theirs"))
    summer(ours, 0.95)
    summer(theirs, 1.0, seed=1)
    found = as_json(ours, "calibrate", "--neighbour", theirs.folder / "station.toml")["ghi"]
    assert found["factor"] == pytest.approx(1 / 0.95, abs=5e-4)
    assert 5 <= found["days"] < 20
    assert "there are 1" in refusal(
        ours,
        "calibrate",
        "--neighbour",
        theirs.folder / "station.toml",
        "--end",
        "2025-06-21T20:00",
    )
    assert "another --year" in refusal(ours, "calibrate", "--year", "2025")
    assert "Check --year" in refusal(ours, "calibrate", "--year", "2019")
    summer(ours, 0.99, MIDNIGHT - 365 * DAY, seed=2)
    found = as_json(ours, "calibrate", "--year", "2024")["ghi"]
    assert found["factor"] == pytest.approx(0.99 / 0.95, abs=1e-3)


def test_an_error_put_into_real_data_is_recovered(field_data):
    sound, wrong = side_by_side_factors(), side_by_side_factors(error=1.03)
    assert len(sound) == 7
    for name, found in sound.items():
        assert found.factor.value / wrong[name].factor.value == pytest.approx(1.03, abs=0.003)


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ("", "one of --reference"),
        ("--reference ghi --year 2024", "one of --reference"),
        ("--reference spar", "did you mean `spare`"),
        ("dni --reference ghi", "same quantity"),
        ("--reference dni", "No other channel"),
        ("--reference ghi --end 2025-06-21T03:00", "more sun"),
    ],
)
def test_mistakes(tmp_path, options, advice):
    station = make_station(tmp_path, PAIR + channel("dni"))
    beside(station, 1.0, days=1)
    assert advice in refusal(station, "calibrate", *options.split())
