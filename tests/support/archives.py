"""An archive's content in a form that can be compared."""

from station_daemon.archive.archive import Archive

_TABLES = ("daily", "findings", "notes", "set_aside")


def contents(archive):
    """All that was measured and derived. The queues of work left to do are not in it."""
    chunks = archive.db.execute(
        "SELECT name, hour, data FROM chunks JOIN series ON series.id = chunks.series"
    )
    found = {(name, hour): data for name, hour, data in chunks}
    for table in _TABLES:
        found[table] = set(archive.db.execute(f"SELECT * FROM {table}"))
    found["alerts"] = archive.alerts.read()
    return found


def stored(station):
    with Archive.for_reading(station.data_dir) as archive:
        return contents(archive)


def differences(first, second):
    """The keys under which two contents differ: a short message for a failed test."""
    return [key for key in first.keys() | second.keys() if first.get(key) != second.get(key)]
