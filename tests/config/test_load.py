from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from station_daemon.config.load import load_station, parse_station
from station_daemon.errors import UsageError

EXAMPLE = (Path(__file__).parents[2] / "config" / "station.toml").read_text(encoding="utf-8")


def parse(text, **options):
    return parse_station(text, Path("/site/station.toml"), **options)


def test_paths_are_relative_to_the_file():
    assert parse(EXAMPLE).data_dir == Path("/site/data")


@pytest.mark.parametrize(
    ("old", "new", "key", "fix"),
    [
        ("latitude =", "lattitude =", "station.lattitude", "did you mean `latitude`"),
        ("latitude = 47.0472", "latitude = 147", "station.latitude", "90"),
        ("latitude = 47.0472", 'latitude = "47,04"', "station.latitude", "point for decimals"),
        ('id = "rooftop"', "", "station.id", "missing"),
        ("[influxdb]", "[influx]", "influx", "did you mean `influxdb`"),
        ("baudrate", "baud", "sources.bus.baud", "did you mean `baudrate`"),
        ("address = 2", "adress = 2", "sources.bus.devices.direct.adress", "`address`"),
        ('driver = "mqtt"', 'driver = "mqqt"', "sources.broker", "did you mean `mqtt`"),
        ('"+01:00"', '"Vienna"', "sources.logger.timezone", "Europe/"),
        ('quantity = "ghi"', 'quantity = "GHI"', "channels.ghi.quantity", "did you mean `ghi`"),
        ('source = "logger"', 'source = "loger"', "channels.air.source", "`logger`"),
        ('"global.irradiance"', '"global.irradiation"', "channels.ghi.field", "irradiance"),
        ("tilt = 30", "", "channels.cell", "needs `tilt` and `azimuth`"),
        ('"km/h"', '"kg"', "channels.wind", "km/h"),
        ('temperature = "cell_temperature"', "", "channels.cell", 'temperature = "CHANNEL"'),
        ('= "cell_temperature"', '= "wind"', "channels.cell.temperature", "sensor_temperature"),
        ("= 0.0005", "= 0.05", "channels.cell.calibrations[1].temperature_coefficient", "0.0005"),
        ("from =", "form =", "channels.cell.calibrations[1].form", "did you mean `from`"),
        ("[channels.air]", "[channels.ghi_qc]", "channels.ghi_qc", "rename"),
        ("axes = 2", "axis = 2", "trackers.array.axis", "`axes`"),
        ('"solar"', '"${NOT_SET_ANYWHERE}"', "influxdb.database", "NOT_SET_ANYWHERE is not set"),
    ],
)
def test_an_error_names_the_key_and_the_fix(old, new, key, fix):
    assert old in EXAMPLE
    with pytest.raises(UsageError) as error:
        parse(EXAMPLE.replace(old, new))
    lines = [line for line in str(error.value).splitlines() if f": {key}: " in line]
    assert lines and fix in lines[0], error.value


def test_an_empty_file_says_what_is_needed():
    with pytest.raises(UsageError, match=r"(?s)\[station\].*\[sources.NAME\].*\[channels.NAME\]"):
        parse("")


def test_secrets_come_from_the_environment_and_are_not_shown(monkeypatch):
    text = EXAMPLE + '\nusername = "me"\npassword = "${THE_PASSWORD}"'
    assert parse(text, connecting=False).site.id == "rooftop"
    monkeypatch.setenv("THE_PASSWORD", "hunter2")
    station = parse(text)
    assert station.influxdb.password.get_secret_value() == "hunter2"
    assert "hunter2" not in repr(station)
    with pytest.raises(UsageError) as error:
        parse(text.replace("password =", "pasword ="))
    assert "hunter2" not in str(error.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_is_read(tmp_path, encoding):
    path = tmp_path / "station.toml"
    path.write_text(EXAMPLE, encoding=encoding, newline="\r\n")
    assert load_station(path).site.id == "rooftop"


@settings(max_examples=150)
@given(
    st.sampled_from([line for line in EXAMPLE.splitlines() if " = " in line and line[0] != "#"]),
    st.sampled_from(['""', "-1", "1e400", "nan", "true", "[]", "[1]", "{}", "[{}]", "1979-01-01"]),
)
def test_no_value_gives_a_traceback(line, value):
    text = EXAMPLE.replace(line, f"{line.split(' = ')[0]} = {value}", 1)
    try:
        assert parse(text).channels
    except UsageError as error:
        assert str(error).startswith("/site/station.toml: ")
