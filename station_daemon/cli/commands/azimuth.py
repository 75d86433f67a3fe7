"""`station-daemon azimuth`."""

from statistics import median
from typing import Any

import typer

from station_daemon.cli.options import STATION_FILE, AsJson, Config, opened
from station_daemon.cli.output import note, print_json, print_table

_LATEST_FITS = 5


def azimuth(config: Config = STATION_FILE, as_json: AsJson = False) -> None:
    """Estimate which way each tilted sensor points, in degrees clockwise from north."""
    with opened(config) as (station, archive), archive.snapshot():
        from station_daemon.checks.daily.azimuth_report import azimuth_report

        report = azimuth_report(station, archive)
    if as_json:
        print_json(report)
    elif report:
        _print_report(report)
    else:
        note('The station has no tilted sensor: no channel has quantity = "gti".')


def _print_report(report: dict[str, dict[str, Any]]) -> None:
    header = ("Channel", "Nominal", "PA", "PA days", "BBSD", "Latest fits", "Last fit")
    print_table(header, [_row(name, entry) for name, entry in report.items()], numeric=6)
    if reasons := [f"{name}: {e['reason']}." for name, e in report.items() if "reason" in e]:
        print("", *reasons, sep="\n")


def _row(name: str, entry: dict[str, Any]) -> tuple[object, ...]:
    fitted = [day for day in entry["daily"] if day["fit"] is not None][-_LATEST_FITS:]
    return (
        name,
        "-" if entry["nominal"] is None else f"{entry['nominal']:g}°",
        _estimate(entry["pa"]),
        entry["pa"]["days"] if entry["pa"] else "-",
        _estimate(entry["bbsd"]),
        f"{_median_azimuth([day['fit'] for day in fitted]):.1f}°" if fitted else "-",
        fitted[-1]["date"] if fitted else "-",
    )


def _estimate(found: dict[str, float] | None) -> str:
    return f"{found['azimuth']:.1f}° ± {found['uncertainty']:.1f}°" if found else "-"


def _median_azimuth(azimuths: list[float]) -> float:
    """Also of values on both sides of north."""
    opposite = azimuths[-1] - 180
    return (opposite + median((value - opposite) % 360 for value in azimuths)) % 360


def register(app: typer.Typer) -> None:
    app.command()(azimuth)
