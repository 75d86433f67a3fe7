"""The manual's examples that need a file, a device or a server, each run in its own scene."""

import shutil
from contextlib import ExitStack

import numpy as np
import pytest

from benchmarks.stations import DTU_SIDE_BY_SIDE
from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RESULT
from station_daemon.config.load import load_station
from station_daemon.times import DAY, HOUR
from station_drivers.simulators.modbus import ModbusBus, sensor
from station_drivers.simulators.serve import on_pty
from tests.support.forwarding import table
from tests.support.manual import blocks, commands
from tests.support.stations import at, channel, clear_rows, cli, make_station, replay, write_csv

JUNE = at("2025-06-10")


def sunny(station, days, start=JUNE):
    readings = clear_rows(station, range(start, start + days * DAY))
    readings.values["air"] = 15 + readings.values["ghi"] / 100 + np.sin(np.arange(days * DAY) / 50)
    return readings


def logger_file(folder, request):
    (folder / "incoming").mkdir()
    readings = sunny(make_station(folder.parent / "model"), 1)
    shutil.copy(write_csv(folder / "logger.dat", readings), folder / "incoming" / "Min1.dat")


def side_by_side(folder, request):
    request.getfixturevalue("field_data")
    replay(load_station(DTU_SIDE_BY_SIDE.write(folder)), DTU_SIDE_BY_SIDE.readings())


def neighbours(folder, request):
    tables = channel("ghi") + channel("dni") + channel("air", "air_temperature")
    ours, theirs = make_station(folder, tables), make_station(folder.parent / "airport", tables)
    week = sunny(ours, 7)
    replay(ours, sunny(ours, 7, JUNE - 365 * DAY), week.select(np.arange(len(week)) // 60 != 8))
    replay(theirs, week)
    path = write_csv(folder / "airport.csv", week)
    path.write_text(path.read_text().replace("ghi", "GHI_Avg", 1))


def long_records(folder, request):
    mannheim = request.getfixturevalue("field_data") / "mannheim" / "daily_1979_2022.txt"
    shutil.copy(mannheim, folder / "dwd.txt")
    random = np.random.default_rng(0)
    months = [f"{year}-{month:02}" for year in range(2000, 2010) for month in range(1, 13)]
    lines = [f"{month},{random.uniform(8e4, 1e5):.0f}" for month in months]
    (folder / "long.csv").write_text("\n".join(["time,ghi", *lines, ""]))
    station, hours = make_station(folder), np.arange(8 * 366 * 24)
    results = RESULT.empty(len(hours) * HOUR)
    ends = results[HOUR - 1 :: HOUR]
    ends["value"] = random.uniform(100, 900, len(hours)) * (abs(hours % 24 - 11.5) < 3)
    ends["span"] = HOUR
    with Archive.for_writing(station.data_dir) as archive, archive.transaction():
        archive.series.write(RESULT, "dni", at("2002-12-31T23:01"), results)


def database(folder, request):
    influxdb = request.getfixturevalue("influxdb")
    tables = channel("ghi") + table("influxdb", url=influxdb.url, database=influxdb.database)
    station = make_station(folder, tables)
    replay(station, sunny(station, 1))


def modbus_sensor(folder, request):
    stack = ExitStack()
    request.addfinalizer(stack.close)
    bus = ModbusBus({1: sensor("kipp-smart", lambda: {"irradiance": 812})})
    return {"/dev/ttyUSB0": [stack.enter_context(on_pty(bus)), "--addresses", "1"]}


SCENES = {
    "README-1": logger_file,
    "files-1": logger_file,
    "calibration-1": side_by_side,
    "calibration-2": neighbours,
    "gap-filling-1": neighbours,
    "typical-years-1": long_records,
    "influxdb-1": database,
    "modbus-1": modbus_sensor,
}


@pytest.mark.parametrize("text", blocks("console"))
def test_it_runs(text, request, tmp_path, monkeypatch):
    folder = tmp_path / "station"
    folder.mkdir()
    monkeypatch.chdir(folder)
    stand_ins = SCENES[request.node.callspec.id](folder, request) or {}
    for arguments in commands(text):
        outcome = cli(*(each for word in arguments for each in stand_ins.get(word, [word])))
        assert outcome.status == 0, (arguments, outcome.err)
        assert outcome.out
