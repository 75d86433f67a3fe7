from pathlib import Path

import pytest
import yaml

from tests.support.stations import channel, cli, make_station

CONFIG = Path(__file__).parents[2] / "config"


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_text("utf-8") for path in files}


def written(folder, tables):
    outcome = cli(
        "grafana", "-o", folder / "out", station=make_station(folder, channel("ghi") + tables)
    )
    assert outcome.status == 0
    return contents(folder / "out"), outcome.err


def test_the_example_is_in_step(tmp_path):
    """docs/grafana.md has the command that writes it again."""
    cli("grafana", "-c", CONFIG / "station.toml", "-o", tmp_path, "--url", "${INFLUXDB_URL}")
    assert contents(tmp_path) == contents(CONFIG / "grafana")


@pytest.mark.parametrize(
    ("keys", "secure", "variable"),
    [
        ('database = "sun"\nusername = "u"\npassword = "hunter2"', "password", "INFLUXDB_PASSWORD"),
        ('bucket = "sun"\norg = "o"\ntoken = "hunter2"', "httpHeaderValue1", "INFLUXDB_TOKEN"),
    ],
)
def test_secrets_are_left_to_grafanas_environment(tmp_path, keys, secure, variable):
    files, notes = written(tmp_path, f"[influxdb]\n{keys}")
    (source,) = yaml.safe_load(files["datasources/station-daemon.yaml"])["datasources"]
    assert (source["url"], source["jsonData"]["dbName"]) == ("http://127.0.0.1:8086", "sun")
    assert source["secureJsonData"][secure].endswith(f"${{{variable}}}")
    assert variable in notes
    assert "hunter2" not in "".join([*files.values(), notes])


def test_odd_names_and_a_retention_policy(tmp_path):
    files, _ = written(tmp_path, '[influxdb]\ndatabase = "a: $b #c"\nretention_policy = "long"')
    (source,) = yaml.safe_load(files["datasources/station-daemon.yaml"])["datasources"]
    assert source["jsonData"]["dbName"] == "a: $$b #c"
    live = files["dashboards/station-daemon/live.json"]
    assert live.count('FROM \\"long\\".') == live.count("FROM ") > 0


def test_without_influxdb_or_tracker(tmp_path):
    files, notes = written(tmp_path, "")
    assert {Path(name).stem for name in files} == {
        "station-daemon",
        "live",
        "quality",
        "health",
        "fleet",
    }
    (provider,) = yaml.safe_load(files["dashboards/station-daemon.yaml"])["providers"]
    assert provider["options"]["path"].endswith("/dashboards/station-daemon")
    assert "no [influxdb]" in notes


@pytest.mark.parametrize("option", ["--output", "--url"])
def test_mistakes_get_one_line(tmp_path, option):
    station = make_station(tmp_path)
    outcome = cli("grafana", option, tmp_path / "station.toml", station=station)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
