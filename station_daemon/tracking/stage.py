"""The pipeline's stage for PV trackers: decisions, position findings and the daily ledger."""

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.archive.daily import DailyResult
from station_daemon.archive.findings import Finding
from station_daemon.archive.series import Rows
from station_daemon.config.station import Station
from station_daemon.minutes.block import Block
from station_daemon.minutes.days import SolarDay, days_in
from station_daemon.solar.arrays import Ints
from station_daemon.times import ALL_TIME, HOUR
from station_daemon.tracking import decisions, position
from station_daemon.tracking.alignment import align
from station_daemon.tracking.inputs import read_inputs, read_pose
from station_daemon.tracking.ledger import account_of
from station_daemon.tracking.overrides import overridden
from station_daemon.tracking.sensors import Sensors, sensors_of
from station_daemon.tracking.series import COMMANDS, DECISIONS
from station_daemon.tracking.terms import Decision

_IN_PLANE_DEGREES = 5.0


def lookback(station: Station) -> int:
    """The longest row. The rest of the past that matters is in the tracker's own rows."""
    return HOUR


def decide(archive: Archive, wide: Block, period: range) -> list[Finding]:
    """Store each PV tracker's decisions for the period, and say which are off their target."""
    block = wide.cut(period)
    findings = []
    for name, tracker in block.station.pv_trackers.items():
        sensors = sensors_of(block.station, name)
        rows = _decided_rows(archive, block, wide, name, sensors)
        _queue_effects(archive, block, name, archive.series.write(DECISIONS, name, period[0], rows))
        if tracker.watch_position and np.isfinite(rows["deviation"]).any():
            earlier = range(period.start - position.LOOKBACK, period.start)
            recent = np.concatenate([archive.series.read(DECISIONS, name, earlier), rows])
            sent = archive.series.read(COMMANDS, name, range(earlier.start, period.stop))
            subject = position.Subject(name, next(iter(sensors.angle), None), tracker)
            found = position.find_position_faults(subject, earlier.start, recent, sent["decision"])
            findings += [finding for finding in found if finding.minute in period]
    return findings


def measure_day(archive: Archive, block: Block, day: SolarDay) -> list[DailyResult]:
    """Each PV tracker's line of the ledger."""
    return [
        DailyResult(day.date, day.due, "stow", name, account.figures)
        for name in block.station.pv_trackers
        if (account := account_of(archive, name, day.checked))
    ]


def _decided_rows(archive: Archive, block: Block, wide: Block, name: str, sensors: Sensors) -> Rows:
    tracker, period = block.station.trackers[name], block.period
    commands = archive.series.read(COMMANDS, name, period)
    pose = read_pose(block, sensors, commands)
    target, deviation = align(tracker, block.sun, pose, commands["decision"])

    left_alone = np.isin(commands["decision"], (Decision.NIGHT, Decision.TRACK))
    on_target = deviation <= _IN_PLANE_DEGREES
    # With no feedback at all, a tracker that is left alone is taken to follow the sun.
    following = left_alone & (on_target | (np.isnan(pose.angle) & (not sensors.angle)))
    inputs = read_inputs(block, wide, sensors, following, overridden(archive, name, period))

    last = archive.series.last(DECISIONS, name, range(ALL_TIME.start, period.start))
    resume = period.start - 1 if last is None else last
    before = archive.series.read(DECISIONS, name, range(resume, resume + 1))[0]
    rows = decisions.decide(tracker, inputs, before)
    rows["angle"], rows["target"], rows["deviation"] = pose.angle, target, deviation
    return rows


def _queue_effects(archive: Archive, block: Block, name: str, changed: Ints) -> None:
    if not len(changed):
        return
    archive.unsent_minutes.add(changed)
    days = days_in(block.station.site, range(int(changed[0]), int(changed[-1]) + 1))
    archive.unchecked_days.add([day.due for day in days if changed[0] <= day.due])
    # Later rows were decided from the old state. They follow until one comes out the same.
    stop = block.period.stop
    following = archive.series.first(DECISIONS, name, range(stop, ALL_TIME.stop))
    if following is not None and changed[-1] >= stop - position.LOOKBACK:
        later = archive.series.read(
            DECISIONS, name, range(following, following + 2 * position.LOOKBACK)
        )
        archive.underived.add(following + np.flatnonzero(later["decided"]))
