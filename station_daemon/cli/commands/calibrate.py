"""`station-daemon calibrate`."""

from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING, Annotated, Any

import typer

from station_daemon.cli.neighbour import Columns, NeighbourPath, Timezone, opened_neighbour
from station_daemon.cli.options import (
    STATION_FILE,
    AsJson,
    Config,
    End,
    Start,
    opened,
    period_between,
)
from station_daemon.cli.output import note, print_json, print_table, progress
from station_daemon.errors import UsageError

if TYPE_CHECKING:
    from station_daemon.archive.archive import Archive
    from station_daemon.config.station import Station
    from station_daemon.products.neighbour import Neighbour
    from station_daemon.solar.comparison import Factor

_Result = dict[str, Any]
_ADVISED_DAYS = 10


def calibrate(
    channels: Annotated[
        list[str] | None,
        typer.Argument(metavar="CHANNEL", help="Default: all that the comparison suits."),
    ] = None,
    config: Config = STATION_FILE,
    reference: Annotated[
        str | None,
        typer.Option(metavar="CHANNEL", help="Compare with this sensor, mounted beside them."),
    ] = None,
    neighbour_path: NeighbourPath = None,
    year: Annotated[
        int | None,
        typer.Option(
            min=1900, max=2200, metavar="YYYY", help="Compare with the same dates of this year."
        ),
    ] = None,
    start: Start = None,
    end: End = None,
    columns: Columns = None,
    timezone: Timezone = None,
    as_json: AsJson = False,
) -> None:
    """Find a sensor's factor against a reference, a neighbouring station or another year."""
    period = period_between(start, end)
    if sum(choice is not None for choice in (reference, neighbour_path, year)) != 1:
        raise UsageError("Give one of --reference CHANNEL, --neighbour FILE and --year YYYY.")
    from station_daemon.products.selection import stored_part

    with opened(config) as (station, archive):
        names = _channels(station, channels or [], reference)
        period = stored_part(archive, period)
        with opened_neighbour(station, names, neighbour_path, columns, timezone) as neighbour:

            def compare(name: str) -> _Result:
                if reference is not None:
                    return _beside(station, archive, name, reference, period)
                return _by_peaks(station, archive, name, period, neighbour or year or 0)

            results: dict[str, _Result] = {}
            for name in names:
                try:
                    results[name] = compare(name)
                except UsageError as error:
                    results[name] = {"factor": None, "reason": str(error)}
    if all("reason" in result for result in results.values()):
        raise UsageError("\n".join(f"{name}: {each['reason']}" for name, each in results.items()))
    print_json(results) if as_json else _show(results)


def _channels(station: Station, asked: list[str], reference: str | None) -> list[str]:
    from station_daemon.config.quantities import SHORTWAVE
    from station_daemon.products.neighbour import same_view
    from station_daemon.products.selection import require_channel

    if reference is None:
        for name in asked:
            require_channel(station, name, "ghi", "dni")
        if names := asked or station.measuring("ghi", "dni"):
            return names
        raise UsageError("--neighbour and --year compare GHI or DNI, and the station has neither.")
    for name in (reference, *asked):
        require_channel(station, name, *SHORTWAVE)
    alike = [
        name
        for name, channel in station.channels.items()
        if name != reference and same_view(channel, station.channels[reference])
    ]
    for name in asked:
        if name not in alike:
            raise UsageError(
                f"{reference} is no reference for {name}: that takes a second sensor of the same "
                "quantity in the same plane."
            )
    if not alike:
        raise UsageError(f"No other channel measures the same as {reference}, in the same plane.")
    return asked or alike


def _beside(
    station: Station, archive: Archive, name: str, reference: str, period: range
) -> _Result:
    from station_daemon.products.side_by_side import calibrations_line, compare

    with progress(f"Comparing {name}") as show:
        found = compare(station, archive, name, reference, period, show)
    line = calibrations_line(station.channels[name], found, archive.extent().start)
    return _result(found.factor, reference, found.days) | {"minutes": found.minutes, "line": line}


def _by_peaks(
    station: Station, archive: Archive, name: str, period: range, other: Neighbour | int
) -> _Result:
    from station_daemon.minutes.days import day_of
    from station_daemon.products.daily_peaks import compare_peaks, daily_peaks, in_year
    from station_daemon.products.selection import stored_part
    from station_daemon.times import DAY, minute_of

    with progress(f"Comparing {name}") as show:
        if isinstance(other, int):
            whole = range(minute_of(date(other, 1, 1)), minute_of(date(other + 1, 1, 1)))
            period = range(max(period.start, period.stop - 365 * DAY), period.stop)
            earlier = daily_peaks(station, archive, name, stored_part(archive, whole, fix="--year"))
            earlier = {day: peak for day, peak in earlier.items() if day.year == other}
            years = {day_of(station.site, minute).date.year for minute in (period[0], period[-1])}
            if not (years := years - {other}):
                raise UsageError(f"The period lies in {other}. Give another --year.")
            theirs = {day: peak for year in years for day, peak in in_year(earlier, year).items()}
            against = str(other)
        else:
            twin = other.counterpart(name, station.channels[name])
            if twin is None:
                raise UsageError("The neighbour does not measure this.")
            theirs = daily_peaks(*other, twin, period)
            against = f"{other.station.site.id}: {twin}"
        factor = compare_peaks(daily_peaks(station, archive, name, period, show), theirs)
    return _result(factor, against, int(factor.used.sum()))


def _result(factor: Factor, reference: str, days: int) -> _Result:
    return {
        "reference": reference,
        "factor": round(factor.value, 5),
        "uncertainty": round(factor.uncertainty, 5),
        "scatter": round(factor.scatter, 5),
        "days": days,
    }


def _show(results: dict[str, _Result]) -> None:
    found = {name: result for name, result in results.items() if "reason" not in result}
    rows = [
        [
            name,
            result["reference"],
            *(f"{result[key]:.4f}" for key in ("factor", "uncertainty", "scatter")),
            f"{100 / result['factor'] - 100:+.2f}%",
            result["days"],
        ]
        for name, result in found.items()
    ]
    header = ["Channel", "Against", "Factor", "± (95%)", "Scatter", "Reads", "Days"]
    print_table(header, rows, numeric=5)
    lines = {name: result["line"] for name, result in found.items() if "line" in result}
    if lines:
        print("\nFor the station file; then run `station-daemon reprocess`:")
    for name, line in lines.items():
        print(f"\n# in the table of channel {name}\n{line}")
    if any(found[name]["days"] < _ADVISED_DAYS for name in lines):
        note(f"Ineichen (2013) compares for {_ADVISED_DAYS} days, to meet all kinds of weather.")
    for name in results.keys() - found.keys():
        note(f"{name}: {results[name]['reason']}")


def register(app: typer.Typer) -> None:
    app.command()(calibrate)
