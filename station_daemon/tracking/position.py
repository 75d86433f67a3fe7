"""`tracker_position` findings: one alert for each spell in which a tracker is off its target."""

from typing import NamedTuple

import numpy as np

from station_daemon.archive.findings import Finding
from station_daemon.archive.series import Rows
from station_daemon.config.trackers import TrackerSettings
from station_daemon.solar.arrays import Ints, Mask, previous_index, trailing_count
from station_daemon.times import HOUR
from station_daemon.tracking.alignment import SHORTEST_REACH
from station_daemon.tracking.terms import Decision

LOOKBACK = 240
"""Minutes of earlier rows that a finding depends on, at most."""

_LONGEST_STEP = 60  # between readings of one run
_OFF_MINUTES = 15
_STALLED_MINUTES = 5
_SETTLED_MINUTES = 30
_SETTLED_MINUTES_COMMANDED = 2
_ARRIVAL_MINUTES = 120
_MOVEMENT = 2.0  # degrees, well above an encoder's noise
_WIND_EXCUSE_MINUTES = 60
_CLOUD_EXCUSE_MINUTES = 30


class Subject(NamedTuple):
    name: str
    channel: str | None
    settings: TrackerSettings


def find_position_faults(subject: Subject, first: int, rows: Rows, sent: Ints) -> list[Finding]:
    """Findings for DECISIONS `rows` from the minute `first` on; `sent` is COMMANDS' decision."""
    tracker = subject.settings
    away = rows["deviation"] > tracker.position_tolerance
    judged = np.flatnonzero(
        np.isfinite(rows["deviation"]) & ~(away & _excused(tracker, rows, sent))
    )
    if not len(judged):
        return []
    off, angle, commanded = away[judged], rows["angle"][judged], sent[judged] > 0
    joined = np.append(False, np.diff(judged) <= _LONGEST_STEP)
    lasted = judged - judged[previous_index(~joined | (off != np.roll(off, 1)))]

    stalled = commanded & (lasted >= _STALLED_MINUTES) & ~_moved(rows, judged, _STALLED_MINUTES)
    faulty = off & (stalled | (lasted >= _OFF_MINUTES))
    # The sun passes a jammed tracker once a day, so only one that moves counts as mended. At its
    # limit a sound tracker stands still for hours, and its way there must do.
    settled = lasted >= np.where(commanded, _SETTLED_MINUTES_COMMANDED, _SETTLED_MINUTES)
    arrived = (np.abs(angle) >= SHORTEST_REACH) & _moved(rows, judged, _ARRIVAL_MINUTES)
    sound = ~off & settled & (arrived | _moved(rows, judged, _SETTLED_MINUTES))

    findings = []
    # A fault is stated again each hour, since another alert may have muted the first statement.
    hour = (first + judged) // HOUR
    same_hour = joined & (hour == np.roll(hour, 1))
    for is_faulty, holds, follows in ((True, faulty, same_hour), (False, sound, joined)):
        for row in judged[holds & ~(follows & np.roll(holds, 1))].tolist():
            message = _message(subject, rows[row], int(sent[row])) if is_faulty else ""
            findings.append(
                Finding(
                    first + row,
                    "tracker_position",
                    subject.name,
                    is_faulty,
                    subject.channel,
                    message,
                )
            )
    return findings


def _moved(rows: Rows, at: Ints, minutes: int) -> Mask:
    """Whether the angle differs from that of so many minutes before, or the first one since."""
    known = np.flatnonzero(np.isfinite(rows["angle"]))
    earlier = known[np.searchsorted(known, at - minutes)]
    # Of rows that are further apart than that, the one before.
    previous = known[np.maximum(np.searchsorted(known, at) - 1, 0)]
    earlier = np.where((earlier == at) & (at - previous <= _LONGEST_STEP), previous, earlier)
    return np.asarray(np.abs(rows["angle"][at] - rows["angle"][earlier]) >= _MOVEMENT)


def _excused(tracker: TrackerSettings, rows: Rows, sent: Ints) -> Mask:
    """Where the tracker's own controller may have a good reason not to follow the sun."""
    windy = trailing_count(rows["gust"] >= tracker.release_speed, _WIND_EXCUSE_MINUTES) > 0
    cloudy = trailing_count(rows["overcast"] > 0, _CLOUD_EXCUSE_MINUTES) > 0
    flat = np.abs(rows["angle"]) <= tracker.position_tolerance
    told_to_stow = (sent == Decision.FLAT) | (sent == Decision.WIND)
    return np.asarray(~told_to_stow & (windy | (cloudy & flat)))


def _message(subject: Subject, row: Rows, sent: int) -> str:
    should = {
        Decision.WIND: "has not reached its wind stow",
        Decision.FLAT: "has not obeyed the command to lie flat",
    }.get(Decision(sent), "is not following the sun")
    angle = "rotation" if subject.settings.axes == 1 else "tilt"
    return (
        f"Tracker {subject.name} {should}: it points {row['deviation']:.0f}° off, with a {angle} "
        f"of {row['angle']:.0f}° where {row['target']:.0f}° is due. "
        "Check its drive, and that it was not left in manual mode."
    )
