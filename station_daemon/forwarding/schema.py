"""What InfluxDB holds. Dashboards and scripts rest on it: add to it, but change no field."""

from station_daemon.forwarding.lines import Measurement


def _floats(names: str) -> dict[str, type[float] | type[int] | type[str]]:
    return dict.fromkeys(names.split(), float)


MINUTE = Measurement("minute", {"value": float, "raw": float, "qc": int, "flags": int})
HOURLY = Measurement("hour", _floats("mean energy completeness"))
DAILY_TOTAL = Measurement("day", HOURLY.fields)
SUN = Measurement(
    "sun",
    _floats("zenith azimuth ghi_clear dni_clear dhi_clear kt kt_prime kb kbc closure")
    | {"sky_class": int},
)
DECISION = Measurement(
    "decision",
    {"decision": str, "code": int, "reason": str}
    | _floats("gain ghi critical flat tracked albedo gust angle target deviation"),
)
DAILY = Measurement("daily", {"reason": str})
"""It also has a float for each figure of a daily check."""
ALERT = Measurement("alert", {"open": int, "severity": str, "message": str, "closed": int})
NOTE = Measurement("note", {"text": str, "until": int})
HEALTH = Measurement(
    "health",
    {"backlog_minutes": int, "open_alerts": int, "write_refused": int}
    | _floats("disk_free_mb archive_mb memory_mb"),
)
SOURCE = Measurement("source", {"up": int, "age_seconds": float, "refused": int})
