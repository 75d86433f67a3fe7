import json

import pytest

from tests.support.daily import plane, station_at, sunny_days
from tests.support.stations import THREE_COMPONENTS, channel, cli, make_station, replay

TRACKER = (
    channel("riding", "gti", 'tracker = "array"') + '[trackers.array]\nrole = "pv"\naxes = 2\n'
)


def as_json(station, *words):
    outcome = cli(*words, "--json", station=station)
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


@pytest.fixture
def turned(tmp_path):
    """A sensor that turned by 8° on 6 May."""
    tables = THREE_COMPONENTS + plane("gti", 30, 180) + channel("wind", "wind_speed")
    station = station_at(tmp_path, 47, 15, tables)
    before, _ = sunny_days(station, "2024-05-01", 5, 10)
    after, _ = sunny_days(station, "2024-05-06", 5, 10, {"gti": 188})
    del before.values["wind"], after.values["wind"]
    replay(station, before, after)
    return station


def drifts(station):
    return [a for a in as_json(station, "alerts", "--all") if a["kind"] == "azimuth_drift"]


def test_each_method_gives_an_azimuth_or_a_reason(tmp_path):
    planes = plane("south", 30, 180) + plane("east", 45, 90) + plane("level", 2, 180)
    station = station_at(tmp_path, 47, 15, THREE_COMPONENTS + planes + TRACKER)
    replay(station, sunny_days(station, "2024-06-01", 3, 5, {"south": 175})[0])
    report = as_json(station, "azimuth")
    south, near = report["south"], pytest.approx(175, abs=0.5)
    assert list(south) == ["nominal", "pa", "bbsd", "daily"]
    assert south["pa"] == {"azimuth": near, "uncertainty": 3.2, "days": 3}
    assert south["bbsd"]["azimuth"] == near
    assert south["daily"][0] == {"date": "2024-06-01", "pa": near, "fit": near}
    assert report["east"]["pa"] is None
    assert "equator" in report["east"]["reason"]
    assert report["east"]["bbsd"]["azimuth"] == pytest.approx(90, abs=2)
    assert "level" in report["level"]["reason"]
    assert "no fixed azimuth" in report["riding"]["reason"]
    table = cli("azimuth", station=station).out
    assert "2024-06-03" in table
    assert "east: pa: it needs a plane that faces" in table


def test_a_lone_tilted_sensor_gets_pa_but_not_bbsd(tmp_path):
    station = station_at(tmp_path, -31, -58, plane("gti", 30, 0))
    replay(station, sunny_days(station, "2024-06-01", 2, 5, {"gti": 355})[0])
    entry = as_json(station, "azimuth")["gti"]
    assert entry["pa"]["azimuth"] == pytest.approx(355, abs=0.5)
    assert (entry["bbsd"], entry["reason"]) == (None, "bbsd: it needs a `ghi` channel")


def test_before_any_data_and_with_no_tilted_sensor(tmp_path):
    entry = as_json(make_station(tmp_path / "a", channel("ghi") + plane("gti", 30, 180)), "azimuth")
    assert (entry["gti"]["pa"], entry["gti"]["bbsd"], entry["gti"]["daily"]) == (None, None, [])
    assert as_json(make_station(tmp_path / "b"), "azimuth") == {}


def test_the_summary_is_of_where_the_sensor_points_now(turned):
    entry = as_json(turned, "azimuth")["gti"]
    assert entry["pa"]["azimuth"] == pytest.approx(188, abs=0.5)
    assert entry["bbsd"]["azimuth"] == pytest.approx(188, abs=0.5)
    assert len(entry["daily"]) == 10


def test_a_note_flags_its_minutes_and_ends_the_alert_until_it_is_removed(turned):
    def flags():
        period = ("--start", "2024-05-10T09:00", "--end", "2024-05-10T09:30")
        return cli("export", *period, station=turned).out.count("bad")

    assert [alert["closed"] for alert in drifts(turned)] == [None]
    words = ("note", "realigned", "--channel", "gti", "--start", "2024-05-10T09:00")
    [entry] = as_json(turned, *words, "--text", "bolt was loose")
    assert (entry["end"], entry["channels"]) == ("2024-05-10T09:10:00Z", ["gti"])
    assert [alert["closed"] for alert in drifts(turned)] == ["2024-05-10T09:10:00Z"]
    assert flags() == 1
    assert "bolt was loose" in cli("note", station=turned).out
    assert as_json(turned, "note", "--remove", entry["number"]) == []
    assert [alert["closed"] for alert in drifts(turned)] == [None]
    assert flags() == 0


def test_a_note_made_now_ends_the_alert_and_spares_the_anemometer(turned):
    [entry] = as_json(turned, "note", "replaced")
    assert entry["channels"] == ["ghi", "dni", "dhi", "gti"]
    assert drifts(turned)[0]["closed"] is not None


def test_a_disregarded_period_takes_its_alert_with_it(turned):
    as_json(turned, "note", "disregard", "--start", "2024-05-05T22:00", "--end", "2024-05-11")
    assert drifts(turned) == []


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        (["leveled"], "levelled"),
        (["cleaned", "--channel", "gih"], "ghi"),
        (["disregard"], "--start and --end"),
        (["cleaned", "--start", "2024-05-02", "--end", "2024-05-01"], "after --start"),
        (["cleaned", "--start", "2999-01-01"], "future"),
        (["cleaned", "--start", "yesterday"], "cannot read"),
        (["--channel", "ghi"], "what was done"),
        (["--remove", "7"], "no note 7"),
        (["cleaned", "--remove", "1"], "not both"),
    ],
)
def test_a_mistake_gets_its_fix(tmp_path, words, hint):
    outcome = cli("note", *words, station=make_station(tmp_path))
    assert outcome.status == 2
    assert hint in outcome.err
