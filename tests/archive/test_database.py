import shutil
import sqlite3
from contextlib import closing

import pytest

from station_daemon.archive import database
from station_daemon.archive.archive import FILE_NAME, Archive
from station_daemon.errors import StationError


def execute(folder, statement):
    with closing(sqlite3.connect(folder / FILE_NAME)) as db:
        return db.execute(statement).fetchall()


def test_reading_an_archive_that_does_not_exist_creates_nothing(tmp_path):
    with Archive.for_reading(tmp_path / "data") as archive:
        assert not archive.extent()
    assert not (tmp_path / "data").exists()


def test_a_later_format_is_refused(tmp_path):
    Archive.for_writing(tmp_path).close()
    execute(tmp_path, f"PRAGMA user_version = {database.FORMAT + 1}")
    with pytest.raises(StationError, match="Upgrade"):
        Archive.for_writing(tmp_path)


def test_another_programs_database_is_left_alone(tmp_path):
    execute(tmp_path, "CREATE TABLE theirs (x)")
    with pytest.raises(StationError, match="another program"):
        Archive.for_writing(tmp_path)
    assert execute(tmp_path, "SELECT name FROM sqlite_master") == [("theirs",)]


@pytest.mark.parametrize(("script", "works"), [("", True), ("NOT SQL;\n", False)])
def test_a_migration_is_all_or_nothing(tmp_path, monkeypatch, script, works):
    with Archive.for_writing(tmp_path) as archive:
        archive.state.set("kept", 1)
    formats = shutil.copytree(database._FORMATS, tmp_path / "formats")
    (formats / str(database.FORMAT + 1)).mkdir()
    (formats / str(database.FORMAT + 1) / "more.sql").write_text(
        "CREATE TABLE more (x);\n" + script
    )
    monkeypatch.setattr(database, "_FORMATS", formats)
    monkeypatch.setattr(database, "FORMAT", database.FORMAT + 1)
    if works:
        with Archive.for_reading(tmp_path) as archive:
            assert archive.state.get("kept") == 1
    else:
        with pytest.raises(StationError):
            Archive.for_reading(tmp_path)
    assert bool(execute(tmp_path, "SELECT 1 FROM sqlite_master WHERE name = 'more'")) == works


def test_a_failed_part_of_a_transaction_is_undone_alone(tmp_path):
    with Archive.for_writing(tmp_path) as archive:
        with archive.transaction():
            archive.state.set("outer", 1)
            with pytest.raises(ZeroDivisionError), archive.transaction():
                archive.state.set("inner", 1)
                raise ZeroDivisionError
        assert (archive.state.get("outer"), archive.state.get("inner")) == (1, None)
