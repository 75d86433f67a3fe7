import csv
import io
import json

import pytest

from tests.support.archives import differences, stored
from tests.support.stations import (
    LOGGER,
    SITE,
    THREE_COMPONENTS,
    at,
    channel,
    clear_rows,
    cli,
    make_station,
    write_csv,
)

NOON = at("2025-06-21T11:00")


@pytest.fixture
def station(tmp_path):
    return make_station(tmp_path, THREE_COMPONENTS + '[trackers.array]\nrole = "pv"\n')


@pytest.fixture
def logger_file(station):
    readings = clear_rows(station, range(NOON, NOON + 5))
    readings.values["ghi"][1:4] = float("nan"), 500, 3000
    return write_csv(station.folder / "logger.csv", readings)


def test_a_replayed_file_comes_out_of_export_with_its_quality(station, logger_file):
    assert cli("replay", logger_file, station=station).status == 0
    table = list(csv.DictReader(io.StringIO(cli("export", station=station).out)))
    assert ",".join(table[0]) == "time,ghi,ghi_qc,dni,dni_qc,dhi,dhi_qc,array_decision"
    assert [(row["ghi"], row["ghi_qc"]) for row in table[1:4]] == [
        *(("", "missing"), ("500", "suspect"), ("3000", "bad"))
    ]
    assert (table[0]["time"], table[0]["ghi_qc"]) == ("2025-06-21T11:00:00Z", "good")
    assert table[0]["array_decision"] == "track"


def test_replaying_twice_changes_nothing(station, logger_file):
    cli("replay", logger_file, station=station)
    once = stored(station)
    assert "0 new values" in cli("replay", logger_file, station=station).out
    assert not differences(stored(station), once)


def test_an_unreadable_file_fails_the_command_but_not_the_other_files(station, logger_file):
    other = station.folder / "notes.txt"
    other.write_text("Cleaned the domes.\n")
    outcome = cli("replay", other, logger_file, station=station)
    assert outcome.status == 1
    assert "notes.txt" in outcome.err
    assert "logger.csv: 5 rows" in outcome.out


def test_bad_rows_and_absent_columns_are_reported(station):
    path = station.folder / "logger.csv"
    rows = [f"2025-06-21 11:0{minute},800" for minute in range(6)]
    path.write_text("\n".join(["time,ghi", *rows[:3], "garbage,1", *rows[3:]]) + "\n")
    outcome = cli("replay", path, station=station)
    assert outcome.status == 0
    assert "line 5" in outcome.err
    assert "channels.dni.field" in outcome.err


def test_one_of_several_file_sources_must_be_picked(tmp_path, logger_file):
    head = SITE + LOGGER + '[sources.mast]\ndriver = "file"\n'
    station = make_station(tmp_path, channel("ghi") + channel("dni", source="mast"), head)
    outcome = cli("replay", logger_file, station=station)
    assert (outcome.status, "--source" in outcome.err) == (2, True)
    assert "5 new values" in cli("replay", logger_file, "--source", "mast", station=station).out


def test_status_before_and_after_data(station, logger_file):
    assert "no data yet" in cli("status", station=station).out
    cli("replay", logger_file, station=station)
    status = json.loads(cli("status", "--json", station=station).out)
    assert status["running"] is False
    assert status["channels"]["dni"]["time"] == "2025-06-21T11:04:00Z"
    assert status["channels"]["dni"]["value"] > 800
    assert status["channels"]["dni"]["age_seconds"] > 0
    assert status["trackers"]["array"]["decision"] == "track"


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (("replay", "absent.csv"), "absent.csv"),
        (("export", "--start", "yesterday"), "--start"),
        (("export", "--start", "2025-06-21", "--end", "2025-06-21"), "--end"),
        (("status", "--jsn"), "--json"),
    ],
)
def test_a_mistake_in_the_call_exits_with_2(station, arguments, named):
    outcome = cli(*arguments, station=station)
    assert (outcome.status, outcome.out) == (2, "")
    assert named in outcome.err


def test_a_missing_station_file_points_to_init(tmp_path):
    outcome = cli("check", "-c", tmp_path / "station.toml")
    assert outcome.status == 2
    assert "station-daemon init" in outcome.err
