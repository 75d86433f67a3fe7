"""`station-daemon tsy`."""

from __future__ import annotations

import calendar
import re
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from station_daemon.cli.bad_rows import bad_rows_noted
from station_daemon.cli.options import STATION_FILE, AsJson, Config, opened
from station_daemon.cli.output import note, print_json, print_table, progress
from station_daemon.errors import UsageError
from station_daemon.times import ALL_TIME

if TYPE_CHECKING:
    from station_daemon.archive.archive import Archive
    from station_daemon.config.station import Station
    from station_daemon.products.long_record import LongRecord
    from station_daemon.products.typical_years import Scenario, TypicalYears

_ADVISED_YEARS = 20
_LIKELY_CLEARNESS = {"ghi": (0.28, 1.05), "dni": (0.08, 1.05)}
"""Of a year, relative to a clean and dry sky: the range of the world's climates."""
_NAMES_A_BEAM = re.compile("dni|bni|beam|direct|^bn$", re.IGNORECASE)


def tsy(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="FILE", help="A long series as CSV. Default: the archive."),
    ] = None,
    config: Config = STATION_FILE,
    pe: Annotated[
        list[float] | None,
        typer.Option(
            metavar="PERCENT", help="Probability of exceedance. May be repeated. Default: 50, 90."
        ),
    ] = None,
    column: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The file's column, or a channel. Default: ghi, or dni."),
    ] = None,
    quantity: Annotated[
        Literal["ghi", "dni"] | None,
        typer.Option(help="What the file's column holds. Default: told from its name."),
    ] = None,
    unit: Annotated[
        str | None,
        typer.Option(
            "--unit",
            metavar="UNIT",
            help="Of the file's values, such as kWh/m2, MJ/m2 or J/cm2. "
            "Default: Wh/m2 for days and months, W/m2 for shorter rows.",
        ),
    ] = None,
    tolerance: Annotated[
        float,
        typer.Option(
            metavar="PERCENT",
            help="How far a year may lie from its target before months are exchanged. "
            "100 keeps the nearest months, as in the paper.",
        ),
    ] = 0.2,
    filled: Annotated[
        bool, typer.Option("--filled", help="Use the archive's filled values too.")
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Write each year there, as pe50.csv and so on."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Assemble typical solar years from a long record, by the EVA method."""
    _check(file, pe or [], tolerance, output, describes_file=bool(unit or quantity), filled=filled)
    from station_daemon.config.load import load_station
    from station_daemon.products.typical_years import TypicalYears

    with ExitStack() as stack:
        if file is None:
            station, archive = stack.enter_context(opened(config))
            column, record = _from_archive(station, archive, column, filled)
            holds: str = station.channels[column].quantity
        else:
            station = load_station(config, connecting=False)
            column, record = _from_file(station, file, column, unit)
            holds = quantity or ("dni" if _NAMES_A_BEAM.search(column) else "ghi")
        years = TypicalYears(station.site, record, holds)
        scenarios = [years.scenario(each, tolerance / 100) for each in pe or (50.0, 90.0)]
        _warn(years, holds, scenarios)
        if output:
            _write(years, scenarios, holds, output)
    print_json(_report(years, holds, scenarios)) if as_json else _show(years, holds, scenarios)


def _check(
    file: Path | None,
    probabilities: list[float],
    tolerance: float,
    output: Path | None,
    *,
    describes_file: bool,
    filled: bool,
) -> None:
    for pe in probabilities:
        if not 0 < pe < 100:
            raise UsageError(f"--pe {pe:g}: give a percentage between 0 and 100, such as 90.")
    if not 0 <= tolerance <= 100:
        raise UsageError("--tolerance is a percentage, from 0 to 100.")
    if output and output.is_file():
        raise UsageError(f"--output: {output} is a file. Name a folder.")
    if file is None and describes_file:
        raise UsageError("--unit and --quantity describe a FILE. Give one, or leave them out.")
    if file is not None and filled:
        raise UsageError("--filled applies to the archive. Leave it out, or give no FILE.")
    if file is not None and not file.is_file():
        raise UsageError(f"{file}: no such file.")


def _from_file(
    station: Station, file: Path, column: str | None, unit: str | None
) -> tuple[str, LongRecord]:
    from station_daemon.products.long_file import file_record

    with progress(f"Reading {file.name}"), bad_rows_noted(file) as on_bad_row:
        return file_record(station.site, file, column, unit, on_bad_row)


def _from_archive(
    station: Station, archive: Archive, name: str | None, filled: bool
) -> tuple[str, LongRecord]:
    from station_daemon.products.long_record import archive_record
    from station_daemon.products.selection import require_channel, stored_part

    name = name or station.primary("ghi") or station.primary("dni")
    if name is None:
        raise UsageError("The station measures neither GHI nor DNI. Give a FILE.")
    require_channel(station, name, "ghi", "dni")
    stored_part(archive, ALL_TIME)
    with progress("Reading the archive") as show:
        return name, archive_record(station, archive, name, filled=filled, on_progress=show)


def _warn(years: TypicalYears, quantity: str, scenarios: list[Scenario]) -> None:
    lowest, highest = _LIKELY_CLEARNESS[quantity]
    if not lowest <= years.clearness <= highest:
        note(
            f"A year of this {quantity.upper()} is {years.clearness:.1%} of the site's clear sky, "
            "which no climate gives. Check --unit and the station file's latitude."
        )
    if (count := len(years.complete_years)) < _ADVISED_YEARS:
        note(
            f"{count} complete years; the method was tried on records of {_ADVISED_YEARS} or more."
        )
    if any(map(years.has_holes, scenarios)):
        note("Some chosen months have holes: their values are scaled up, their rows are not.")


def _write(years: TypicalYears, scenarios: list[Scenario], quantity: str, folder: Path) -> None:
    from station_daemon.products.sheets import write_csv

    folder.mkdir(parents=True, exist_ok=True)
    for scenario in scenarios:
        path = folder / f"pe{scenario.pe:g}.csv"
        with path.open("w", encoding="utf-8", newline="") as file:
            write_csv(years.sheet(scenario, quantity), file)
        note(f"Wrote {path}.")


def _report(years: TypicalYears, quantity: str, scenarios: list[Scenario]) -> dict[str, Any]:
    return {
        "scenarios": [
            {
                "pe": int(each.pe) if each.pe.is_integer() else each.pe,
                "target": each.target,
                "total": each.total,
                "nearest_total": each.nearest_total,
                "months": [
                    {"month": month, "year": year, "expected": expected, "value": value}
                    for month, year, expected, value in _months(each)
                ],
            }
            for each in scenarios
        ],
        "quantity": quantity,
        "years": years.complete_years,
        "weibull": years.weibull._asdict(),
        "weights": years.weights.tolist(),
    }


def _months(scenario: Scenario) -> list[tuple[int, int, float, float]]:
    columns = (scenario.years.tolist(), scenario.expected.tolist(), scenario.values.tolist())
    return list(zip(range(1, 13), *columns, strict=True))


def _show(years: TypicalYears, quantity: str, scenarios: list[Scenario]) -> None:
    complete, (shape, scale) = years.complete_years, years.weibull
    print(
        f"{quantity.upper()} in kWh/m², from {len(complete)} complete years in {complete[0]} to "
        f"{complete[-1]}. Weibull shape {shape:.1f}, scale {scale:.1f}."
    )
    for each in scenarios:
        print(
            f"\nPe{each.pe:g}: target {each.target:.1f}, assembled {each.total:.1f} "
            f"({each.total / each.target - 1:+.2%})"
        )
        marks = ["" if same else " *" for same in each.years == each.nearest_years]
        rows = [
            [calendar.month_abbr[month], f"{year}{mark}", f"{expected:.1f}", f"{value:.1f}"]
            for (month, year, expected, value), mark in zip(_months(each), marks, strict=True)
        ]
        print_table(["Month", "Year", "Expected", "Value"], rows, numeric=2)
        if any(marks):
            miss = each.nearest_total / each.target - 1
            print(f"* Not the nearest month: those alone would miss the target by {miss:+.2%}.")


def register(app: typer.Typer) -> None:
    app.command()(tsy)
