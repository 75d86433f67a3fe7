import numpy as np
import pytest

from station_daemon.times import DAY, iso
from tests.support.archives import stored
from tests.support.products import (
    MIDNIGHT,
    NOON,
    as_json,
    averaged,
    between,
    clear_days,
    exported,
    refusal,
    wobble,
)
from tests.support.stations import channel, cli, make_station, replay, rows, write_csv

CHANNELS = channel("ghi") + channel("air", "air_temperature") + channel("wind", "wind_speed")
GAP = slice(iso(NOON + 1), iso(NOON + 60))


def weather(station, scale=1.0, air=20.0):
    day = clear_days(station)
    day.values.update(ghi=day.values["ghi"] * scale, air=air + wobble(DAY), wind=3 + wobble(DAY))
    return day


def with_gap(tmp_path, step=1):
    station = make_station(tmp_path / "ours", CHANNELS)
    day = averaged(weather(station, air=np.where(np.arange(DAY) < 750, 20, 22)), step)
    replay(station, day.select(~between(day, NOON, NOON + 60)))
    return station


def neighbour(tmp_path, step=1):
    station = make_station(tmp_path / "theirs", CHANNELS.replace("channels.ghi", "channels.global"))
    day = averaged(weather(station, 0.9, air=15.0), step)
    replay(station, day)
    return station.folder / "station.toml", day.values["ghi"][between(day, NOON, NOON + 60)]


def test_radiation_is_taken_as_it_is_and_temperature_meets_both_ends(tmp_path):
    station, (theirs, ghi) = with_gap(tmp_path), neighbour(tmp_path)
    plain, hours = exported(station), exported(station, "--interval", "hour")
    counts = as_json(station, "fill", "--neighbour", theirs)
    assert (counts["ghi"]["neighbour"], counts["air"]["neighbour_shifted"]) == (60, 60)
    filled = exported(station, "--filled")
    np.testing.assert_allclose(filled.ghi[GAP], ghi)
    np.testing.assert_allclose(filled.air[GAP], np.linspace(20, 22, 62)[1:-1], atol=0.06)
    marks = filled.loc[GAP, ["ghi_qc", "ghi_fill", "air_fill", "wind_qc"]].drop_duplicates()
    assert marks.to_numpy().tolist() == [["filled", "neighbour", "neighbour_shifted", "missing"]]
    assert (filled.ghi_qc == "filled").sum() == 60
    assert exported(station).equals(plain)
    assert exported(station, "--interval", "hour").equals(hours)
    hour = exported(station, "--interval", "hour", "--filled").loc[iso(NOON + 60)]
    assert (hour.ghi, hour.ghi_completeness, hour.ghi_filled) == (pytest.approx(ghi.mean()), 1, 1)


def test_the_shift_does_not_depend_on_the_period_asked_for(tmp_path):
    station, (theirs, _) = with_gap(tmp_path), neighbour(tmp_path)
    period = ["--start", iso(NOON + 20), "--end", iso(NOON + 30)]
    as_json(station, "fill", "air", "--neighbour", theirs, *period)
    air = exported(station, "--filled").air[GAP].dropna()
    np.testing.assert_allclose(air, np.linspace(20, 22, 62)[21:31], atol=0.06)


@pytest.mark.parametrize(("ours", "theirs"), [(10, 1), (1, 10), (10, 15)])
def test_differing_time_steps(tmp_path, ours, theirs):
    station, (path, ghi) = with_gap(tmp_path, ours), neighbour(tmp_path, theirs)
    as_json(station, "fill", "--neighbour", path)
    table = exported(station, "--filled")
    expected = np.repeat(ghi, theirs).reshape(-1, ours).mean(axis=1)
    np.testing.assert_allclose(table.ghi[table.ghi_qc == "filled"], expected)


def test_a_measurement_that_arrives_later_wins(tmp_path):
    station, (theirs, _) = with_gap(tmp_path), neighbour(tmp_path)
    as_json(station, "fill", "--neighbour", theirs)
    replay(station, rows(NOON + 30, ghi=[333.0]))
    table = exported(station, "--filled")
    assert table.loc[iso(NOON + 30), ["ghi", "ghi_qc"]].tolist() == [333, "good"]
    assert (table.ghi_qc == "filled").sum() == 59


def test_filling_twice_changes_nothing_and_can_be_undone(tmp_path):
    station, (theirs, _) = with_gap(tmp_path), neighbour(tmp_path)
    before = exported(station, "--filled")
    as_json(station, "fill", "--neighbour", theirs)
    once = stored(station)
    assert "neighbour_shifted" in cli("fill", "--neighbour", theirs, station=station).out
    assert stored(station) == once
    assert as_json(station, "fill", "--remove")["ghi"]["left"] == 60
    assert exported(station, "--filled").equals(before)


def test_a_file_is_checked_before_it_is_used(tmp_path):
    station = with_gap(tmp_path)
    values = 800 + wobble(60)
    values[5] = 6000
    path = write_csv(tmp_path / "airport.csv", rows(NOON + 121, Global=values))
    path.write_text(path.read_text().replace("Z,", ","))
    options = ["--neighbour", path, "--column", "ghi=Global", "--timezone", "+02:00"]
    counts = as_json(station, "fill", *options)
    assert (counts["ghi"]["neighbour"], counts["air"]["left"]) == (59, 60)
    assert "--column CHANNEL=COLUMN" in refusal(station, "fill", "--neighbour", path)


def stop_tracker(days, stopped):
    days.values["dni"][stopped] = wobble(stopped.sum())
    days.values["dhi"][stopped] = days.values["ghi"][stopped]


def test_a_stopped_tracker_is_filled_from_its_first_minute(tmp_path):
    station = make_station(tmp_path)
    days, truth = clear_days(station, 2), clear_days(station, 2)
    stopped = between(days, NOON + DAY - 120, NOON + DAY + 120)
    stop_tracker(days, stopped)
    replay(station, days)
    hours = exported(station, "--interval", "hour")
    assert hours.dni_completeness[iso(NOON + DAY - 60)] == 0
    as_json(station, "fill")
    table = exported(station, "--filled")
    for name in ("dni", "dhi"):
        assert (table[f"{name}_fill"] == "dirindex").tolist() == stopped.tolist()
        np.testing.assert_allclose(table[name], truth.values[name], atol=5)


def test_an_open_alert_covers_dull_hours_but_not_a_beam_that_is_seen(tmp_path):
    station = make_station(tmp_path)
    day = clear_days(station)
    day.values["ghi"][between(day, NOON + 60, NOON + 180)] *= 0.4
    stop_tracker(day, between(day, NOON - 120, NOON + 180))
    replay(station, day)
    as_json(station, "fill")
    table = exported(station, "--filled")
    assert exported(station).dni_qc[iso(NOON + 120)] == "good"
    assert table.dni_fill[iso(NOON + 120)] == "dirindex"
    assert table.dni_qc[iso(NOON + 181)] == "good"


def test_one_dead_sensor_is_filled_from_the_other_two(tmp_path):
    station = make_station(tmp_path)
    day, truth = clear_days(station), clear_days(station)
    day.values["dni"][between(day, NOON, NOON + 60)] = np.nan
    day.values["dhi"][between(day, NOON + 120, NOON + 150)] = np.nan
    day.values["ghi"][between(day, MIDNIGHT, MIDNIGHT + 60)] = -9 + wobble(60)
    replay(station, day)
    counts = as_json(station, "fill")
    assert (counts["dni"]["closure"], counts["dhi"]["closure"], counts["ghi"]["gaps"]) == (
        60,
        30,
        0,
    )
    table = exported(station, "--filled")
    np.testing.assert_allclose(table.dni, truth.values["dni"], atol=1e-3)
    np.testing.assert_allclose(table.dhi, truth.values["dhi"], atol=1e-3)


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ("gih", "did you mean `ghi`"),
        ("wind", "measures wind_speed"),
        ("--neighbour nowhere.toml", "no such file"),
        ("--neighbour {own}", "own archive"),
        ("--timezone +01:00", "--neighbour"),
        ("--start 2030-01-01", "runs from 2025-06-21"),
        ("--end 2020-01-01", "runs from 2025-06-21"),
    ],
)
def test_mistakes(tmp_path, options, advice):
    station = make_station(tmp_path, CHANNELS)
    replay(station, rows(NOON, ghi=[900]))
    words = options.format(own=tmp_path / "station.toml").split()
    assert advice in refusal(station, "fill", *words)
