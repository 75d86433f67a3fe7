import tracemalloc

import numpy as np
import pytest

from station_daemon.archive.archive import Archive
from station_daemon.charts.minutes import irradiance_charts, weather_charts
from station_daemon.charts.plotter import Plotter
from station_daemon.times import DAY
from tests.support.stations import at, channel, make_station, replay, rows

NOON = at("2025-06-21T11:00")


def charts_of(station, days=1):
    period = range(NOON - 719, NOON - 719 + days * DAY)
    with Archive.for_reading(station.data_dir) as archive:
        plotter = Plotter.read(station, archive, period)
        charts = irradiance_charts(plotter) + weather_charts(plotter)
    return {chart.title: chart for chart in charts}


def trace(chart, label):
    (found,) = (each for each in chart.traces if each.label == label and each)
    return found


@pytest.mark.parametrize("days", [1, 7])
@pytest.mark.parametrize("interval", [1, 5, 10, 60])
def test_a_line_breaks_at_a_gap_and_only_there(tmp_path, interval, days):
    station = make_station(tmp_path, channel("air", "air_temperature"))
    air = np.linspace(10, 20, 600 // interval)
    air[120 // interval : 240 // interval] = np.nan
    replay(station, rows(NOON - 300, interval * 60, air=air))
    chart = charts_of(station, days)["Temperature"]
    assert chart.path(trace(chart, "air")).count("M") == 2


@pytest.mark.parametrize(("days", "marked"), [(1, [723, 724]), (7, [725])])
def test_flagged_minutes_are_marked_and_named(tmp_path, days, marked):
    station = make_station(tmp_path, channel("ghi"))
    replay(station, rows(NOON, ghi=[800, 801, 802, 9e9, 9e9, 803]))
    chart = charts_of(station, days)["Irradiance"]
    assert trace(chart, "bad").x.tolist() == marked
    assert "outside what is physically possible (2 min)" in chart.notes[0]
    assert chart.y.high <= 1200


def test_a_week_does_not_average_bearings_across_north(tmp_path):
    station = make_station(tmp_path, channel("vane", "wind_direction"))
    replay(station, rows(NOON, vane=[358, 2, 359, 1] * 10))
    assert set(trace(charts_of(station, 7)["Wind direction"], "vane").y) <= {358, 2, 359, 1}


def test_many_planes_never_share_a_colour(tmp_path):
    planes = [
        channel(f"p{n}", "gti", f"tilt = {45 if n < 10 else 90}\nazimuth = {n}") for n in range(12)
    ]
    station = make_station(tmp_path, "".join(planes))
    replay(station, rows(NOON, **{f"p{n}": [500, 501] for n in range(12)}))
    with Archive.for_reading(station.data_dir) as archive:
        charts = irradiance_charts(Plotter.read(station, archive, range(NOON - 9, NOON + 9)))
    colours = [{each.colour for each in chart.traces if each.shape == "line"} for chart in charts]
    assert list(map(len, colours)) == [8, 2, 2]


def test_a_week_of_many_channels_is_not_held_at_once(tmp_path):
    station = make_station(tmp_path, "".join(channel(f"c{n}", "other") for n in range(30)))
    replay(station, rows(NOON, c0=[1.0]))
    charts_of(station)
    tracemalloc.start()
    try:
        assert len(charts_of(station, 7)) == 30
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 3e6
