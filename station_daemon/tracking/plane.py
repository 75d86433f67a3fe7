"""Where a tracker points.

A pose is two angles in degrees. With two axes they are tilt and azimuth. With one axis they are
the rotation and NaN.
"""

from typing import NamedTuple

import numpy as np
from pvlib import tracking

from station_daemon.config.trackers import TrackerSettings
from station_daemon.solar.arrays import Floats
from station_daemon.solar.geometry import Sun


class Pose(NamedTuple):
    angle: Floats
    azimuth: Floats


def tracking_pose(tracker: TrackerSettings, sun: Sun) -> Pose:
    """The pose that follows the sun within the tracker's limits; flat while the sun is down."""
    up = sun.zenith < 90
    if tracker.axes == 2:
        return Pose(np.where(up, np.minimum(sun.zenith, tracker.limits[1]), 0.0), sun.azimuth)
    rotation = tracking.singleaxis(
        sun.zenith,
        sun.azimuth,
        axis_tilt=tracker.axis_tilt,
        axis_azimuth=tracker.axis_azimuth,
        max_angle=tracker.limits,
        backtrack=tracker.backtrack,
        gcr=tracker.gcr,
    )["tracker_theta"]
    return Pose(np.where(up, rotation, 0.0), np.full(len(up), np.nan))


def plane_of(tracker: TrackerSettings, pose: Pose) -> tuple[Floats, Floats]:
    """Tilt and azimuth of the modules in a pose."""
    if tracker.axes == 2:
        return pose.angle, pose.azimuth
    surface = tracking.calc_surface_orientation(pose.angle, tracker.axis_tilt, tracker.axis_azimuth)
    return np.asarray(surface["surface_tilt"]), np.asarray(surface["surface_azimuth"])


def tracking_plane(tracker: TrackerSettings, sun: Sun) -> tuple[Floats, Floats]:
    """Tilt and azimuth of the modules while the tracker follows the sun."""
    return plane_of(tracker, tracking_pose(tracker, sun))


def flat_plane(tracker: TrackerSettings) -> tuple[float, float]:
    """Tilt and azimuth of the modules when lying flat; a sloping axis keeps its slope."""
    return tracker.axis_tilt, tracker.axis_azimuth
