"""How far a tracker's reported pose is from where it should be."""

from typing import NamedTuple

import numpy as np

from station_daemon.config.trackers import TrackerSettings
from station_daemon.solar.arrays import Floats, Ints
from station_daemon.solar.geometry import Sun
from station_daemon.tracking.plane import Pose, tracking_pose
from station_daemon.tracking.terms import Decision

# Trackers wake and park at their own times below this sun.
_WATCHED_ZENITH = 85.0
# What the station file leaves unsaid is given the benefit of the doubt, within what is built.
SHORTEST_REACH = 40.0
_DENSEST_ROWS = 0.5


class Alignment(NamedTuple):
    """In degrees; NaN where the pose is unknown or any pose will do."""

    target: Floats
    deviation: Floats


def align(tracker: TrackerSettings, sun: Sun, pose: Pose, commanded: Ints) -> Alignment:
    """Compare `pose` with the `commanded` Decision: a stow position, or else following the sun."""
    windy = commanded == Decision.WIND
    stowed = windy | (commanded == Decision.FLAT)
    target = np.where(windy, tracker.wind_angle, 0.0)
    facing = np.full(len(target), np.nan if tracker.wind_azimuth is None else tracker.wind_azimuth)

    following = ~stowed & (sun.zenith < _WATCHED_ZENITH) & np.isfinite(pose.angle)
    if following.any():
        target[following] = _nearest_tracking_angle(tracker, sun[following], pose.angle[following])
        facing[following] = sun.azimuth[following]
    target[~(stowed | following) | np.isnan(pose.angle)] = np.nan
    return Alignment(target, _angle_between(pose, Pose(target, facing)))


def _nearest_tracking_angle(tracker: TrackerSettings, sun: Sun, angle: Floats) -> Floats:
    narrowest: dict[str, float] = {}
    widest: dict[str, float] = {}
    if tracker.max_angle is None:
        narrowest["max_angle"], widest["max_angle"] = SHORTEST_REACH, 90.0
    if "backtrack" not in tracker.model_fields_set:
        narrowest |= {"backtrack": True, "gcr": _DENSEST_ROWS}
    ends = [tracking_pose(tracker.model_copy(update=x), sun).angle for x in (narrowest, widest)]
    return np.asarray(np.clip(angle, np.minimum(*ends), np.maximum(*ends)))


def _angle_between(first: Pose, second: Pose) -> Floats:
    """Between the two normals. An unknown azimuth counts as the same."""
    a, b = np.radians(first.angle), np.radians(second.angle)
    turn = np.radians(np.nan_to_num(first.azimuth - second.azimuth))
    cosine = np.cos(a) * np.cos(b) + np.sin(a) * np.sin(b) * np.cos(turn)
    return np.asarray(np.degrees(np.arccos(np.clip(cosine, -1.0, 1.0))))
