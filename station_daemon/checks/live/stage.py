"""Runs the checks that watch every minute."""

from itertools import chain

from station_daemon.archive.findings import Finding
from station_daemon.checks.live.beam import assess_beam
from station_daemon.checks.live.closure import assess_closure
from station_daemon.checks.live.pointing import assess_pointing
from station_daemon.checks.live.sensors import assess_sensors
from station_daemon.checks.live.silence import assess_silence, horizon
from station_daemon.checks.live.traces import Scene
from station_daemon.config.station import Station
from station_daemon.minutes.block import Block
from station_daemon.times import HOUR

_NESTED_WINDOWS = 8 * HOUR
"""What the short windows that are laid over the longest one add to it."""


def lookback(station: Station) -> int:
    """How many minutes before its period `find` needs."""
    return horizon(station) + _NESTED_WINDOWS


def find(block: Block, period: range) -> list[Finding]:
    """The findings of a period. The block begins at least `lookback` minutes before it."""
    scene = Scene(block)
    assessments = chain(
        assess_silence(block),
        assess_sensors(scene),
        assess_beam(scene),
        assess_pointing(scene),
        assess_closure(scene),
    )
    return [finding for each in assessments for finding in each.findings(block.period, period)]
