"""`station-daemon export`."""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextlib import nullcontext
from typing import TYPE_CHECKING, Annotated, Literal, cast

import typer

from station_daemon.cli.options import (
    STATION_FILE,
    AsJson,
    Config,
    End,
    Start,
    opened,
    period_between,
)
from station_daemon.cli.output import note, progress
from station_daemon.config.suggestions import choose_from
from station_daemon.errors import UsageError
from station_daemon.times import overlap, readable

if TYPE_CHECKING:
    from station_daemon.archive.archive import Archive
    from station_daemon.config.station import Station
    from station_daemon.products.aggregates import Plane
    from station_daemon.products.minute_sheet import Extra
    from station_daemon.products.periods import Interval
    from station_daemon.products.sheets import Sheet

_EXTRAS = ("raw", "tests", "sky")


def export(
    config: Config = STATION_FILE,
    interval: Annotated[
        Literal["minute", "hour", "day", "month"] | None,
        typer.Option(help="What a row covers. Default: minute, or hour in a Geneva file."),
    ] = None,
    start: Start = None,
    end: End = None,
    file_format: Annotated[
        Literal["csv", "geneva"], typer.Option("--format", help="The kind of file.")
    ] = "csv",
    extras: Annotated[
        list[str] | None,
        typer.Option("--with", metavar="raw,tests,sky", help="Further columns, by the minute."),
    ] = None,
    plane: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TILT/AZIMUTH",
            help="Add Perez irradiation on a plane, such as 30/180, or `sun`. May be repeated.",
        ),
    ] = None,
    filled: Annotated[
        bool, typer.Option("--filled", help="Use and mark the values that `fill` has made.")
    ] = False,
    set_aside: Annotated[
        bool, typer.Option("--set-aside", help="List the readings that were set aside instead.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Write the archive's minutes, hours, days or months to standard output."""
    period = period_between(start, end)
    geneva = file_format == "geneva"
    interval = interval or ("hour" if geneva else "minute")
    if geneva and (interval == "minute" or plane or as_json):
        raise UsageError(
            "A Geneva file has hours, days or months, and fixed columns: "
            "leave out --interval minute, --plane and --json."
        )
    if set_aside and (interval != "minute" or extras or filled):
        raise UsageError("--set-aside lists single readings: it takes --start, --end and --json.")
    if extras and interval != "minute":
        raise UsageError("--with adds columns to minutes: leave it out, or use --interval minute.")
    if plane and interval == "minute":
        raise UsageError("--plane needs --interval hour, day or month.")
    wanted, planes = _extras(extras or []), [_plane(text) for text in plane or []]

    from station_daemon.products.minute_sheet import minute_sheet, set_aside_sheet
    from station_daemon.products.sheets import write_csv, write_json

    # A bar would be drawn over the rows.
    bar = nullcontext(lambda _: None) if sys.stdout.isatty() else progress("Exporting")
    with opened(config) as (station, archive), bar as show:
        if set_aside:
            sheet = set_aside_sheet(archive, period)
        elif interval == "minute":
            sheet = minute_sheet(station, archive, period, wanted, filled=filled, on_progress=show)
        elif geneva:
            _write_geneva(station, archive, period, interval, filled, show)
        else:
            sheet = _aggregates(station, archive, period, interval, planes, filled, show)
        if not geneva:
            (write_json if as_json else write_csv)(sheet, sys.stdout)
        if not set_aside:
            _note_if_empty(archive, period)


def _aggregates(
    station: Station,
    archive: Archive,
    period: range,
    interval: Interval,
    planes: list[Plane],
    filled: bool,
    show: Callable[[float], None],
) -> Sheet:
    from station_daemon.products.aggregate_sheet import aggregate_sheet, exported_parts
    from station_daemon.products.aggregates import derived_columns

    if planes and planes[0].column not in derived_columns(station, planes):
        raise UsageError("--plane needs a ghi channel, or both a dni and a dhi channel.")
    parts = exported_parts(
        station, archive, period, interval, planes, filled=filled, on_progress=show
    )
    return aggregate_sheet(station, parts, interval, planes, filled=filled)


def _write_geneva(
    station: Station,
    archive: Archive,
    period: range,
    interval: Interval,
    filled: bool,
    show: Callable[[float], None],
) -> None:
    from station_daemon.products.aggregate_sheet import exported_parts
    from station_daemon.products.geneva import PLANES, write_geneva

    planes = list(PLANES.values())
    parts = exported_parts(
        station, archive, period, interval, planes, filled=filled, on_progress=show
    )
    write_geneva(station, parts, interval, sys.stdout, filled=filled)


def _extras(texts: list[str]) -> list[Extra]:
    words = [word.strip() for text in texts for word in text.split(",")]
    for word in words:
        if word not in _EXTRAS:
            raise UsageError(f"--with: {word!r} is unknown; {choose_from(word, _EXTRAS)}")
    return cast("list[Extra]", words)


def _plane(text: str) -> Plane:
    from station_daemon.products.aggregates import Plane

    if text == "sun":
        return Plane()
    try:
        tilt, azimuth = map(float, text.split("/"))
    except ValueError:
        tilt = azimuth = -1.0
    if not (0 <= tilt <= 180 and 0 <= azimuth <= 360):
        raise UsageError(
            f"--plane: cannot use {text!r}. Write tilt (0 to 180) and azimuth (0 to 360, "
            "clockwise from north) as in 30/180, or `sun` for a plane that follows it."
        )
    return Plane(tilt, azimuth)


def _note_if_empty(archive: Archive, period: range) -> None:
    extent = archive.extent()
    if not extent:
        note("The archive has no values yet.")
    elif not overlap(period, extent):
        note(
            "Nothing in this period: the archive runs from "
            f"{readable(extent[0])} to {readable(extent[-1])}."
        )


def register(app: typer.Typer) -> None:
    app.command()(export)
