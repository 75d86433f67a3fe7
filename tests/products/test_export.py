import io

import numpy as np
import pandas as pd
import pytest

from station_daemon.config.load import load_station
from station_daemon.times import DAY
from tests.support.products import NOON, as_json, averaged, clear_days, exported, refusal
from tests.support.stations import LOGGER, at, channel, cli, make_station, replay, rows

# Figure 9 of Ineichen (2013): 2 January 2013 at Battelle.
FIGURE_9 = pd.read_csv(
    io.StringIO("""time,lt,se,az,Gh,Dh,Bn,Ta,HR,w,vv,dv,pr,Gn,Ge,Gs,Gw,G35e,G35s
9,8.7,2.6,-52.3,12,12,0,1.9,98,1.0,1.1,182,1021.7,7,3,4,7,8,9
10,9.5,8.6,-43.1,83,31,280,1.4,98,1.0,0.9,262,1022.6,24,223,262,24,187,210
11,10.5,14.8,-30.5,229,39,739,2.5,94,1.0,1.0,294,1023.3,46,439,716,46,426,585
12,11.5,19.0,-16.8,305,51,783,5.1,84,1.1,1.0,311,1023.6,59,292,831,59,400,709
13,12.5,20.7,-2.2,189,74,327,5.9,65,0.9,2.7,50,1023.3,53,91,386,53,187,356
14,13.5,19.8,12.4,162,87,223,6.0,59,0.8,3.8,62,1023.2,55,55,301,110,112,285
15,14.5,16.3,26.5,75,65,33,5.9,60,0.9,3.6,43,1023.8,36,36,74,52,58,89
16,15.5,10.7,39.4,100,53,285,5.9,59,0.8,3.4,55,1024.3,35,35,286,257,44,234
17,16.4,3.8,50.5,23,19,34,5.7,59,0.8,3.2,35,1024.9,11,11,38,39,17,36
"""),
    index_col="time",
)
BATTELLE = '[station]\nid = "Battelle"\nlatitude = 46.176\nlongitude = 6.139\naltitude = 432\n'
PLANES = ["Gn", "Ge", "Gs", "Gw", "G35e", "G35s"]


def geneva(station, *options):
    text = cli("export", "--format", "geneva", *options, station=station).out
    return text, pd.read_csv(io.StringIO(text), comment="#", skipinitialspace=True)


def battelle(folder, **more):
    measured = more | {
        "ghi": FIGURE_9.Gh,
        "dni": FIGURE_9.Bn,
        "air_temperature": FIGURE_9.Ta,
        "relative_humidity": FIGURE_9.HR,
        "wind_speed": FIGURE_9.vv,
        "wind_direction": 360 - FIGURE_9.dv,
        # The weight of 432 m of air at that temperature.
        "pressure": FIGURE_9.pr * np.exp(-432 / (29.27 * (FIGURE_9.Ta + 274.5))),
    }
    head = BATTELLE + 'timezone = "Europe/Zurich"\n' + LOGGER
    station = make_station(folder, "".join(map(channel, measured)), head)
    replay(station, rows(at("2013-01-02T09:00+01:00"), 3600, **measured))
    return station


def test_figure_9(tmp_path):
    found = geneva(battelle(tmp_path))[1].set_index("time")
    miss = (found[FIGURE_9.columns] - FIGURE_9).abs().round(1)
    assert list(found.index) == list(FIGURE_9.index)
    assert set(found.doY) == {2} and set(found.year) == {2013}
    assert found.Io.tolist() == pytest.approx([1412] * 9, abs=2)
    assert not miss[["Gh", "Bn", "Ta", "HR", "vv", "dv"]].any(axis=None)
    limits = {"lt": 0.1, "se": 0.5, "az": 0.6, "w": 0.2, "pr": 0.1}
    assert (miss[list(limits)].max() <= pd.Series(limits)).all(), miss.max()
    # With a low sun, the figure's own Dh is not Gh - Bn·sin(se).
    assert miss.Dh[[11, 12, 13, 14, 15]].max() <= 3


def test_the_planes_of_figure_9(tmp_path):
    found = geneva(battelle(tmp_path, dhi=FIGURE_9.Dh))[1].set_index("time")
    miss = (found[PLANES] - FIGURE_9[PLANES]).abs().max(axis=1)
    assert miss[12] <= 4 and miss[[11, 14]].max() <= 17, miss


def test_a_geneva_file_has_fixed_width_and_marks_what_is_missing(tmp_path):
    station = battelle(tmp_path)
    text, table = geneva(station)
    lines = text.splitlines()
    assert "46.1760 N" in lines[1] and "UTC+1" in text and text.isascii()
    assert len({len(line) for line in lines if not line.startswith("#")}) == 1
    assert set(table.IRd) == {-99}
    (day,) = geneva(station, "--interval", "day")[1].itertuples()
    assert (day.doY, day.time, day.Gh, day.Ta) == (2, 24, FIGURE_9.Gh.sum(), -99)


def test_minutes_have_the_promised_columns(tmp_path):
    tables = channel("ghi") + '[trackers.array]\nrole = "pv"\n'
    station = make_station(tmp_path, tables)
    replay(station, rows(NOON + 1, ghi=[900, np.nan, 5000]))
    assert cli("export", station=station).out.splitlines() == [
        "time,ghi,ghi_qc,array_decision",
        "2025-06-21T11:01:00Z,900,good,track",
        "2025-06-21T11:02:00Z,,missing,track",
        "2025-06-21T11:03:00Z,5000,bad,track",
    ]
    row = {"time": "2025-06-21T11:02:00Z", "ghi": None, "ghi_qc": "missing"}
    assert as_json(station, "export")[1] == row | {"array_decision": "track"}


def test_parts_of_a_long_export_join_without_a_seam(tmp_path):
    station = make_station(tmp_path, channel("ghi"))
    readings = averaged(clear_days(station, 9), 10)
    replay(station, readings)
    table = exported(station)
    assert table.index.is_unique and len(table) == 9 * DAY // 10
    np.testing.assert_allclose(table.ghi, readings.values["ghi"])


def test_raw_values_failed_tests_and_sky(tmp_path):
    calibrated = channel("ghi", more="calibrations = [{ from = 2020-01-01, factor = 2 }]")
    station = make_station(tmp_path, calibrated + channel("zenith", "other"))
    replay(station, rows(NOON + 1, 20, ghi=[4000, 440, 450, 460], zenith=[1, 1, 1, 1]))
    first, second = (row for _, row in exported(station, "--with", "raw,tests,sky").iterrows())
    assert first.ghi_failed.split()[:2] == ["impossible", "rare"]
    statistics = second[["ghi", "ghi_raw", "ghi_min", "ghi_max", "ghi_count"]].tolist()
    assert statistics == [900, 450, 440, 460, 3]
    assert (second.zenith, second.zenith_) == (1, pytest.approx(23.6, abs=0.1))
    assert (second.kt, second.sky_class) == (pytest.approx(0.742, abs=0.002), "clear")


def test_readings_that_were_set_aside(tmp_path):
    station = make_station(tmp_path, channel("ghi"))
    replay(station, rows(NOON + 1, ghi=[900]), rows(NOON + 1, ghi=[850]))
    assert exported(station, "--set-aside").reset_index().to_numpy().tolist() == [
        ["2025-06-21T11:01:00.000Z", "ghi", 850, "conflict"]
    ]
    assert exported(station, "--set-aside", "--start", "2025-06-21T11:01").empty


@pytest.mark.parametrize("interval", ["minute", "hour", "month"])
def test_an_empty_archive_gives_a_header_and_says_why(tmp_path, interval):
    station = make_station(tmp_path)
    outcome = cli("export", "--interval", interval, station=station)
    assert outcome.out.startswith("time,ghi,") and outcome.out.count("\n") == 1
    assert "no values yet" in outcome.err
    assert as_json(station, "export", "--interval", interval) == []


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ("--interval week", "month"),
        ("--format geneva --interval minute", "hours, days or months"),
        ("--with skyy", "did you mean `sky`"),
        ("--with raw --interval day", "--interval minute"),
        ("--plane 30/180", "--interval hour"),
        ("--interval day --plane 30/-90", "clockwise from north"),
        ("--interval day --plane 30/180", "needs a ghi channel"),
        ("--set-aside --interval day", "single readings"),
    ],
)
def test_mistakes(tmp_path, options, advice):
    assert advice in refusal(make_station(tmp_path, channel("dni")), "export", *options.split())


@pytest.mark.parametrize(("zone", "hour"), [("America/Denver", 5), ("+02:00", 14), ("UTC", 13)])
def test_a_geneva_file_keeps_the_loggers_local_time(tmp_path, zone, hour):
    path = make_station(tmp_path, channel("ghi")).folder / "station.toml"
    path.write_text(path.read_text().replace('"file"', f'"file"\ntimezone = "{zone}"'))
    station = load_station(path)
    replay(station, rows(NOON + 1, ghi=[900]))
    assert geneva(station)[1].time.tolist() == [hour]
