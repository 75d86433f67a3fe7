import json

import numpy as np
import pytest

from station_daemon.errors import UsageError
from tests.support.stations import at, channel, clear_rows, cli, make_station, replay

START = at("2025-06-21T06:00")


@pytest.fixture
def station(tmp_path):
    """With a gap that is over, and a sensor that is still dead."""
    station = make_station(tmp_path, channel("ghi"))
    readings = clear_rows(station, range(START, START + 180))
    readings.values["ghi"][31:60] = np.nan
    readings.values["ghi"][120:] = 0
    replay(station, readings)
    return station


def test_json_lists_open_or_all_alerts(station):
    gap, dead = json.loads(cli("alerts", "--all", "--json", station=station).out)
    assert json.loads(cli("alerts", "--json", station=station).out) == [dead]
    assert "since 2025-06-21 06:30 UTC" in gap.pop("message")
    assert gap == {
        "kind": "source_silent",
        "channel": None,
        "severity": "critical",
        "opened": "2025-06-21T06:45:00Z",
        "closed": "2025-06-21T07:00:00Z",
    }
    assert (dead["kind"], dead["channel"], dead["closed"]) == ("sensor_fault", "ghi", None)


def test_a_station_that_has_never_run_has_no_alerts(tmp_path):
    station = make_station(tmp_path)
    assert cli("alerts", "--json", station=station).out.strip() == "[]"
    assert not station.data_dir.exists()


def test_the_station_file_goes_before_or_after_ack(station):
    assert cli("alerts", "-c", station.folder / "station.toml", "ack", "ghi").status == 0
    assert "acknowledged" in cli("alerts", station=station).out
    assert "Sensor fault: ghi" in cli("alerts", "ack", "sensor_fault", station=station).out


def test_a_silence_is_shown_until_it_is_ended(station):
    assert cli("alerts", "silence", "ghi", "--for", "2h", station=station).status == 0
    shown = cli("alerts", station=station).out
    assert "open, silenced" in shown
    assert "all alerts about ghi" in shown
    cli("alerts", "silence", "--for", "0", station=station)
    assert "ilenced" not in cli("alerts", station=station).out


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        ("ack sensor_falt", "did you mean `sensor_fault`"),
        ("ack closure", "No open alert matches closure"),
        ("ack closure sensor_fault", "at most one kind"),
        ("silence --for soon", "90m, 4h or 2d"),
        ("silence --for 999d", "90 days at most"),
        ("--json ack", "belong to the list"),
    ],
)
def test_a_wrong_call_says_what_to_write(station, words, hint):
    outcome = cli("alerts", *words.split(), station=station)
    assert outcome.status == 2
    assert hint in outcome.err


@pytest.mark.parametrize(
    ("keys", "hint"),
    [
        ('notify = ["hunter22"]', "not an Apprise URL"),
        ('severities = { closur = "info" }', "did you mean `closure`"),
    ],
)
def test_a_wrong_table_says_what_to_write(tmp_path, keys, hint):
    with pytest.raises(UsageError, match=hint) as error:
        make_station(tmp_path, f"{channel('ghi')}[alerts]\n{keys}")
    assert "hunter22" not in str(error.value)
