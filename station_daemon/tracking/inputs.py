"""A block's channels, as one tracker's decision needs them."""

import numpy as np

from station_daemon.archive.series import Rows
from station_daemon.corrections.calibration import calibrate
from station_daemon.minutes.block import Block
from station_daemon.solar.arrays import Floats, Ints, Mask
from station_daemon.tracking.decisions import Inputs
from station_daemon.tracking.evidence import Light
from station_daemon.tracking.plane import Pose
from station_daemon.tracking.sensors import Sensors
from station_daemon.tracking.wind import Wind, plausible


def read_inputs(
    block: Block, wide: Block, sensors: Sensors, following: Mask, override: Ints
) -> Inputs:
    """`wide` reaches a row further back than `block`.

    `following` marks the minutes in which the tracker is known to follow the sun.
    """
    span = _longest_span(block, sensors.light)
    ghi, dni, dhi, in_plane, reflected = (
        _first_usable(block, names)
        for names in (sensors.ghi, sensors.dni, sensors.dhi, sensors.in_plane, sensors.reflected)
    )
    return Inputs(
        minutes=block.minutes,
        sun=block.sun,
        light=Light(ghi, dni, dhi, np.where(following, in_plane, np.nan)),
        span=span,
        reflected=reflected,
        albedo=block.station.site.albedo,
        wind=_read_wind(block, sensors.wind) if sensors.wind else None,
        override=override,
        ghi_before=_first_usable(wide, sensors.ghi)[block.minutes - span - wide.period.start],
    )


def read_pose(block: Block, sensors: Sensors, commands: Rows) -> Pose:
    """The position that channels report, or else the control link."""
    angle, azimuth = _first_usable(block, sensors.angle), _first_usable(block, sensors.azimuth)
    return Pose(
        np.where(np.isnan(angle), commands["angle"], angle),
        np.where(np.isnan(azimuth), commands["azimuth"], azimuth),
    )


def _first_usable(block: Block, names: list[str]) -> Floats:
    values = block.value(None)
    for name in names:
        values = np.where(np.isnan(values), block.usable(name), values)
    return values


def _longest_span(block: Block, names: list[str]) -> Ints:
    return np.asarray(np.max([np.zeros(len(block), np.int64), *map(block.span, names)], axis=0))


def _read_wind(block: Block, names: list[str]) -> Wind:
    speeds = []
    for name in names:
        highest = block.raw[name]["max"].astype(np.float64)
        gusts = calibrate(block.station.channels[name], block.minutes, highest).value
        speeds += [plausible(block.value(name)), plausible(gusts)]
    trusted = np.any([np.isfinite(plausible(block.usable(name))) for name in names], axis=0)
    interval = 60 * _longest_span(block, names)
    return Wind(60 * block.minutes, np.fmax.reduce(speeds), trusted, interval)
