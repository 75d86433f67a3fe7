"""What the archive keeps for each PV tracker, under the tracker's name."""

from station_daemon.archive.archive import Archive
from station_daemon.archive.series import Layout
from station_daemon.tracking.terms import Decision

DECISIONS = Layout(
    "decision",
    (
        # 1 in every row that has been decided, so that none of them reads as empty.
        ("decided", "<u1"),
        # Numbers of `terms.Decision`, `terms.Reason` and `terms.Evidence`.
        ("decision", "<u1"),
        ("reason", "<u1"),
        ("evidence", "<u1"),
        # The numbers behind it, in W/m²; see `evidence.Comparison`. They cover `span` minutes.
        ("gain", "<f4"),
        ("ghi", "<f4"),
        ("critical", "<f4"),
        ("flat", "<f4"),
        ("tracked", "<f4"),
        ("span", "<u1"),
        ("albedo", "<f4"),
        # m/s.
        ("gust", "<f4"),
        # Rotation or tilt in degrees: as reported, and where it should have been.
        ("angle", "<f4"),
        ("target", "<f4"),
        ("deviation", "<f4"),
        # The state from which the next row follows. Times are minutes.
        ("cloudy", "<u1"),
        ("overcast", "<u1"),
        ("energy", "<i4"),
        ("risk", "<i4"),
        ("light_until", "<i4"),
        ("albedo_until", "<i4"),
        ("holding", "<u1"),
        ("wind_until", "<i4"),
        ("windy_at", "<i4"),
    ),
)
"""Derived, like every result."""

COMMANDS = Layout(
    "command",
    (
        # The `terms.Decision` in force at the end of the minute; 0 if none was delivered.
        ("decision", "<u1"),
        # The position that the link reported, in degrees.
        ("angle", "<f4"),
        ("azimuth", "<f4"),
    ),
)
"""What the live controller did. Like raw values, it is never derived again."""


def decision_words(archive: Archive, tracker: str, period: range) -> list[str]:
    """For each minute `track`, `flat`, `wind` or `night`; empty where nothing was decided."""
    rows = archive.series.read(DECISIONS, tracker, period)
    words = ["", *(decision.word for decision in Decision)]
    return [words[number] for number in (rows["decided"] + rows["decision"]).tolist()]
