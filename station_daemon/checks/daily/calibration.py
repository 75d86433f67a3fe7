"""`calibration_due`: a reminder, from the dates in the station file."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from station_daemon.archive.findings import Finding
from station_daemon.checks.daily.history import JudgedDay, Work, work_at
from station_daemon.config.channels import Calibration
from station_daemon.config.quantities import IRRADIANCE
from station_daemon.config.station import Station
from station_daemon.times import moment_of

_KIND = "calibration_due"
_LONG_PAST = 60
"""Months. Makers ask for a calibration every one or two years."""
_DAYS_A_MONTH = 365.25 / 12


def recalibrations(station: Station, days: Sequence[JudgedDay]) -> list[Work]:
    """A new calibration moves a channel's values, as maintenance does."""
    return [
        work_at(station, calibration.first_minute - 1, "recalibrated", [name])
        for name, channel in station.channels.items()
        for calibration in channel.calibrations
        if days and calibration.first_minute <= days[-1].minute
    ]


def judge_calibrations(station: Station, days: Sequence[JudgedDay]) -> Iterator[Finding]:
    for name, channel in station.channels.items():
        calibrations = channel.calibrations
        for calibration, following in zip(calibrations, (*calibrations[1:], None), strict=False):
            due = _due(station, channel.quantity, calibration)
            if due is None:
                continue
            begins = calibration.first_minute
            first = next((day for day in days if day.day >= due and day.minute >= begins), None)
            if first is None or (following and following.first_minute <= first.minute):
                continue
            yield Finding(first.minute, _KIND, name, True, name, _message(name, calibration, due))
            if following and following.first_minute <= days[-1].minute:
                message = f"{name} has a new calibration."
                yield Finding(following.first_minute, _KIND, name, False, name, message)


def _due(station: Station, quantity: str, calibration: Calibration) -> date | None:
    if calibration.due or quantity not in IRRADIANCE:
        return calibration.due
    months = station.daily.calibration_months or _LONG_PAST
    return _date_of(calibration) + timedelta(days=round(months * _DAYS_A_MONTH))


def _date_of(calibration: Calibration) -> date:
    return moment_of(calibration.first_minute).date()


def _message(name: str, calibration: Calibration, due: date) -> str:
    return (
        f"{name} has been due for calibration since {due}; its latest is from "
        f"{_date_of(calibration)}. Have it calibrated and add the result to "
        f"channels.{name}.calibrations, or give the latest one a later `due` date."
    )
