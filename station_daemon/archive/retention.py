"""Removes old minutes that InfluxDB has got."""

from station_daemon.archive.archive import Archive
from station_daemon.times import DAY, HOUR

_MARGIN = 2 * DAY
"""Minutes are derived and forwarded with the hours before them, and summed by the day."""

_CHUNKS_AT_ONCE = 5000


def remove_old(archive: Archive, keep_days: int) -> int:
    """Remove some of what is due, and return how many chunks that was; 0 when none is left.

    Nothing goes from the first minute on that any queue still holds.
    """
    before = (archive.frontier or 0) - keep_days * DAY
    (waiting,) = archive.db.execute("SELECT min(hour) FROM queues").fetchone()
    if waiting is not None:
        before = min(before, waiting * HOUR - _MARGIN)
    return archive.db.execute(
        "DELETE FROM chunks WHERE rowid IN (SELECT rowid FROM chunks"
        " WHERE series IN (SELECT id FROM series) AND hour < ? LIMIT ?)",
        (before // HOUR, _CHUNKS_AT_ONCE),
    ).rowcount
