"""Every later version must open the archives of every released format. Never edit the fixtures."""

import csv
import json
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from station_daemon.archive.archive import FILE_NAME, Archive
from station_daemon.archive.database import FORMAT
from station_daemon.config.load import load_station
from tests.archive.release_format import OUTPUTS, RELEASED
from tests.support.forwarding import feed, read
from tests.support.live import SteppedClock, aside, live, open_alerts
from tests.support.polling import until
from tests.support.receivers import HttpReceiver
from tests.support.stations import cli


@pytest.fixture
def hook(monkeypatch):
    with HttpReceiver() as receiver:
        monkeypatch.setenv("HOOK", receiver.url.removeprefix("json://"))
        yield receiver


@pytest.fixture(params=range(1, FORMAT + 1))
def station(request, tmp_path, hook):
    folder = shutil.copytree(RELEASED / str(request.param), tmp_path / "station")
    return load_station(folder / "station.toml")


def records(name, text):
    return json.loads(text) if name.endswith(".json") else list(csv.DictReader(text.splitlines()))


def schema(db):
    statements = db.execute("SELECT sql FROM sqlite_master WHERE sql NOT NULL")
    return {" ".join(re.sub(r"--.*", "", sql).split()) for (sql,) in statements}


@pytest.mark.parametrize("name", OUTPUTS)
def test_it_reads_as_it_did(station, name):
    """Later versions may add columns and keys."""
    expected = records(name, (station.folder / name).read_text(encoding="utf-8"))
    found = records(name, cli(*OUTPUTS[name].split(), station=station).out)
    assert expected
    assert [{key: row[key] for key in expected[0]} for row in found] == expected


def test_it_is_migrated_to_the_tables_of_a_new_archive(station, tmp_path):
    """This fails if the SQL of a released format is changed: add a format instead."""
    with Archive.for_writing(station.data_dir) as old, Archive.for_writing(tmp_path) as new:
        assert schema(old.db) == schema(new.db)
        assert old.db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


async def test_a_daemon_carries_on_from_it(station, hook):
    frontier = read(station, lambda archive: archive.frontier)
    async with live(station, SteppedClock(frontier + 1)) as daemon:
        await feed(daemon.runtime, frontier + 1, ghi=0, wind=2)
        await until(lambda: "Waiting" in hook.titles)
    assert aside(station)["clock"] == 1
    assert not open_alerts(station, "daemon_fault")
    assert cli("reprocess", station=station).status == 0


def test_the_manuals_reader_agrees_with_export(station, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "archive.md").read_text(encoding="utf-8")
    monkeypatch.chdir(station.folder)
    first = records("", cli(*OUTPUTS["minutes.csv"].split(), station=station).out)[0]
    exec(page.partition("```python")[2].partition("```")[0], names := {})
    names["db"].close()
    (value,) = names["rows"]["value"][names["ends"] == np.datetime64(first["time"][:16])]
    assert value == float(first["ghi"])


def test_the_latest_fixture_has_every_table_and_kind_of_series():
    path = RELEASED / str(FORMAT) / "data" / FILE_NAME
    with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as db:
        tables = [
            name for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
        ]
        assert not [name for name in tables if not db.execute(f"SELECT 1 FROM {name}").fetchone()]
        stored = {name.partition("/")[0] for (name,) in db.execute("SELECT name FROM series")}
    sources = (Path(__file__).parents[2] / "station_daemon").rglob("*.py")
    code = "".join(source.read_text(encoding="utf-8") for source in sources)
    assert stored == set(re.findall(r'= Layout\(\s*"(\w+)"', code))
