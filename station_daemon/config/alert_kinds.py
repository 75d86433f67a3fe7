"""Every kind of alert, with its title and severity."""

from typing import Literal, NamedTuple

Severity = Literal["info", "warning", "critical"]
"""`critical`: data is being lost, or equipment is at risk. `warning`: data is getting worse."""


class Kind(NamedTuple):
    title: str
    severity: Severity
    evidence: Literal["minutes", "days", "service"]
    """What raises it: the checks of each minute, the daily checks, or the running daemon."""


KINDS = {
    "source_silent": Kind("No data", "critical", "minutes"),
    "sensor_fault": Kind("Sensor fault", "critical", "minutes"),
    "tracker_off": Kind("Instrument tracker has lost the sun", "critical", "minutes"),
    "closure": Kind("Components disagree", "warning", "minutes"),
    "tracker_position": Kind("PV tracker out of position", "warning", "minutes"),
    "sensitivity_drift": Kind("Sensitivity has changed", "warning", "days"),
    "azimuth_drift": Kind("Sensor has turned", "warning", "days"),
    "azimuth_mismatch": Kind("Sensor does not face as configured", "warning", "days"),
    "clock_offset": Kind("Stamps disagree with the sun", "warning", "days"),
    "calibration_due": Kind("Calibration due", "info", "days"),
    "tracker_control": Kind("PV tracker cannot be commanded", "critical", "service"),
    "wind_unknown": Kind("Wind unknown at the PV tracker", "critical", "service"),
    "archive": Kind("Archive trouble", "critical", "service"),
    "disk": Kind("Disk nearly full", "critical", "service"),
    "daemon_fault": Kind("Part of the daemon has failed", "critical", "service"),
    "system_clock": Kind("This machine's clock is wrong", "critical", "service"),
    "future_stamps": Kind("Readings stamped in the future", "warning", "service"),
    "forwarding": Kind("Forwarding is held up", "warning", "service"),
    "notification": Kind("Notifications do not get through", "warning", "service"),
}


def kind_of(name: str) -> Kind:
    """Also for a kind that only another version of the daemon knows."""
    return KINDS.get(name) or Kind(name.replace("_", " ").capitalize(), "warning", "service")
