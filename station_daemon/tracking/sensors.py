"""Which channels serve a PV tracker."""

from typing import NamedTuple

from station_daemon.config.station import Station


class Sensors(NamedTuple):
    """Channel names, in the order of the station file."""

    ghi: list[str]
    dni: list[str]
    dhi: list[str]
    in_plane: list[str]
    reflected: list[str]
    wind: list[str]
    angle: list[str]
    """Rotation, or the tilt of a two-axis tracker."""
    azimuth: list[str]

    @property
    def light(self) -> list[str]:
        return [*self.ghi, *self.dni, *self.dhi, *self.in_plane]


def sensors_of(station: Station, name: str) -> Sensors:
    tracker = station.trackers[name]

    def light(quantity: str) -> list[str]:
        allowed = station.channels if tracker.irradiance is None else tracker.irradiance
        return [channel for channel in station.measuring(quantity) if channel in allowed]

    def angles(quantity: str) -> list[str]:
        owners = (name, None) if _owns_unassigned_angles(station, name) else (name,)
        return [c for c in station.measuring(quantity) if station.channels[c].tracker in owners]

    return Sensors(
        ghi=light("ghi"),
        dni=light("dni"),
        dhi=light("dhi"),
        in_plane=[c for c in light("gti") if station.channels[c].tracker == name],
        reflected=light("reflected"),
        wind=station.measuring("wind_speed") if tracker.wind is None else list(tracker.wind),
        angle=angles("tracker_rotation" if tracker.axes == 1 else "tracker_zenith"),
        azimuth=angles("tracker_azimuth") if tracker.axes == 2 else [],
    )


def _owns_unassigned_angles(station: Station, name: str) -> bool:
    axes = station.trackers[name].axes
    alike = [tracker for tracker in station.trackers.values() if tracker.axes == axes]
    # A pyrheliometer has a two-axis tracker, whether the station file lists it or not.
    return len(alike) == 1 and (axes == 1 or not station.measuring("dni"))
