"""Which alerts explain which findings."""

from station_daemon.archive.alerts import Alert
from station_daemon.archive.findings import Finding
from station_daemon.config.alert_kinds import kind_of
from station_daemon.config.station import Station
from station_daemon.times import DAY, HOUR

ORDER = ("sensor_fault", "tracker_off", "clock_offset", "sensitivity_drift")
"""The kinds that can be causes. Within one minute, findings are taken in this order."""

NEED_SUNSHINE = (":beam", ":shade")
"""How the subjects of a dead pyrheliometer and of an unshaded diffuse sensor end."""

LONGEST_AFTERMATH = 3 * DAY

_AZIMUTH = ("azimuth_drift", "azimuth_mismatch")


def explains(station: Station, cause: Alert, symptom: Finding | Alert) -> bool:
    """Whether the fault behind an alert is enough to give this symptom."""
    if cause.kind == symptom.kind == "source_silent":
        return _still_missing(cause, symptom)
    if cause.kind not in ORDER or cause.key == (symptom.kind, symptom.subject):
        return False
    spoiled = _spoiled_by(station, cause)
    if symptom.kind == "closure":
        return bool(spoiled & _components(station))
    if cause.kind == "sensitivity_drift":
        return False
    if cause.kind == "clock_offset":
        pointing = symptom.kind == "tracker_position" or symptom.subject.endswith(":angles")
        return symptom.channel in spoiled and (
            pointing or symptom.kind in (*_AZIMUTH, "sensitivity_drift")
        )
    return _follows_from_bad_signal(station, cause, symptom)


def _follows_from_bad_signal(station: Station, cause: Alert, symptom: Finding | Alert) -> bool:
    spoiled = _spoiled_by(station, cause)
    references = spoiled & {
        station.primary("ghi"),
        station.primary("dni") or station.primary("dhi"),
    }
    match symptom.kind:
        case "sensor_fault" if cause.kind == "tracker_off":
            return symptom.channel in spoiled and symptom.subject.endswith(NEED_SUNSHINE)
        case "sensor_fault":
            return symptom.channel in spoiled
        case "tracker_off":
            return cause.kind == "tracker_off" or (
                symptom.subject == "tracker" and bool(references)
            )
        case "clock_offset":
            lone = not station.primary("ghi") and spoiled & set(station.measuring("gti"))
            return bool(references or lone)
        case "sensitivity_drift":
            return symptom.channel in spoiled or bool(spoiled & _components(station))
        case "azimuth_drift" | "azimuth_mismatch":
            return symptom.channel in spoiled or bool(references)
        case "tracker_position":
            return symptom.channel in spoiled
    return False


def supersedes(station: Station, cause: Alert, earlier: Alert) -> bool:
    """Whether a new alert says better what an open one could only hint at."""
    vague = earlier.kind == "closure" or (
        cause.subject.endswith(":frozen") and earlier.kind == "sensor_fault"
    )
    return vague and explains(station, cause, earlier)


def aftermath(cause: Alert, symptom: Finding) -> int:
    """For how many minutes after it closes a cause still lies in what the symptom is judged on."""
    if cause.closed is None:
        return 0
    if kind_of(symptom.kind).evidence == "days":
        return min(DAY + cause.closed - cause.opened, LONGEST_AFTERMATH)
    return 12 * HOUR if symptom.kind == "closure" else 0


def _still_missing(cause: Alert, symptom: Finding | Alert) -> bool:
    """After a day, the checks no longer know when a source's missing channels stopped."""
    source = source_named(symptom.subject)
    of_channels = cause.subject.startswith((f"{source}/", f"{source}:several"))
    return of_channels and symptom.subject == f"{source}:unseen"


def _components(station: Station) -> set[str | None]:
    return {station.primary(quantity) for quantity in ("ghi", "dni", "dhi")}


def _spoiled_by(station: Station, cause: Alert) -> set[str]:
    if cause.kind == "tracker_off":
        return set(station.measuring("dni", "dhi"))
    if cause.channel is not None:
        return {cause.channel}
    return set(station.channels_of(source_named(cause.subject)))


def source_named(subject: str) -> str:
    """The source in the subject of an alert about one, or about a part of one."""
    return subject.partition("/")[0].partition(":")[0]
