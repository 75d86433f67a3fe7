"""The angles that the instrument tracker reports, against the computed sun."""

from collections.abc import Iterator

import numpy as np

from station_daemon.checks.live.traces import SUNSHINE, Scene, Trace
from station_daemon.checks.live.verdicts import Assessment, Symptom, since
from station_daemon.checks.live.windows import LONG
from station_daemon.config.station import Station
from station_daemon.solar.arrays import trailing_count
from station_daemon.solar.geometry import cos_incidence
from station_daemon.times import HOUR
from station_daemon.tracking.sensors import sensors_of

_FIELD_OF_VIEW = 2.5
"""Degrees from a pyrheliometer's axis to the edge of what it sees."""
_DEGREES_A_MINUTE = 0.25


def assess_pointing(scene: Scene) -> Iterator[Assessment]:
    for tracker, angles in _watched(scene.block.station).items():
        traces = {quantity: scene.traces[name] for quantity, name in angles.items()}
        yield _pointing(scene, tracker, traces.get("tracker_zenith"), traces.get("tracker_azimuth"))


def _watched(station: Station) -> dict[str, dict[str, str]]:
    """For each instrument tracker, listed or not, the channel of each of its angles."""
    of_modules = {
        channel
        for sensors in (sensors_of(station, name) for name in station.pv_trackers)
        for channel in (*sensors.angle, *sensors.azimuth)
    }
    listed = [name for name in station.trackers if name not in station.pv_trackers]
    found: dict[str, dict[str, str]] = {}
    for name in station.measuring("tracker_zenith", "tracker_azimuth"):
        channel = station.channels[name]
        owner = channel.tracker or next(iter(listed), "tracker")
        tracker = station.trackers.get(owner)
        watched = tracker is None or (tracker.role == "instruments" and tracker.watch_position)
        if watched and name not in of_modules:
            found.setdefault(owner, {}).setdefault(channel.quantity, name)
    return found


def _pointing(scene: Scene, name: str, zenith: Trace | None, azimuth: Trace | None) -> Assessment:
    trace = zenith or azimuth
    assert trace is not None
    sun = scene.block.sun_of(trace.name)
    tilt = zenith.value if zenith else sun.apparent_zenith
    facing = azimuth.value if azimuth else sun.azimuth
    error = np.degrees(np.arccos(cos_incidence(sun, tilt, facing)))
    # A long row may hold the angle at its end rather than its mean.
    allowed = _FIELD_OF_VIEW + _DEGREES_A_MINUTE * (trace.span - 1) / 2
    up = sun.elevation > 5
    pyrheliometer = scene.primary("dni")
    beam = scene.beside(trace, pyrheliometer) > SUNSHINE
    # A beam while the angles are off shows that the angles, or the stamps, are at fault.
    refuted = beam & (error > allowed)
    signs = up & (error > allowed) & ~beam & (trace.minutes(refuted, LONG) < 30)
    proven = trace.lasted(signs) >= 5

    def describe(row: int) -> str:
        return (
            f"The instrument tracker has lost the sun {since(scene.block.period, signs, row)}: "
            f"by its own angles it points {error[row]:.1f}° away. Check its power, its clock and "
            "its site settings, and that its azimuth counts clockwise from north."
        )

    # One that stands still is passed by the sun within 20 minutes.
    aimed = up & ((error < allowed) | beam)
    sound = (trace.lasted(aimed) >= 30) & (trailing_count(proven, HOUR // 2) == 0)
    channel = pyrheliometer.name if pyrheliometer else None
    return Assessment("tracker_off", f"{name}:angles", channel, [Symptom(proven, describe)], sound)
