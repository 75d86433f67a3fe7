"""`station-daemon init`."""

from __future__ import annotations

import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station_daemon.cli.options import STATION_FILE, Config
from station_daemon.cli.output import note, print_table
from station_daemon.errors import UsageError
from station_drivers.source import SourceError

if TYPE_CHECKING:
    from station_daemon.starter.draft import Draft, Given


def init(
    file: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="A logger file to take channels from.")
    ] = None,
    config: Config = STATION_FILE,
    name: Annotated[
        str | None, typer.Option("--id", metavar="NAME", help="The station's name.")
    ] = None,
    latitude: Annotated[
        float | None, typer.Option(min=-90, max=90, metavar="DEGREES", help="North is positive.")
    ] = None,
    longitude: Annotated[
        float | None, typer.Option(min=-180, max=180, metavar="DEGREES", help="East is positive.")
    ] = None,
    altitude: Annotated[float | None, typer.Option(metavar="METRES", help="Above the sea.")] = None,
    timezone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="Of the logger's clock: +01:00 or Europe/Vienna."),
    ] = None,
    time_column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Where the stamps are, if not found. May be repeated."),
    ] = None,
    time_format: Annotated[
        str | None,
        typer.Option(metavar="CODES", help="How they are written, such as '%d/%m/%Y %H:%M'."),
    ] = None,
) -> None:
    """Write a commented station file, with the channels of a logger file if one is given."""
    if config.exists() or config.is_symlink():
        raise UsageError(f"{config} exists already and is left as it is. Name another with -c.")
    if file is not None and not file.is_file():
        raise UsageError(f"{file}: no such file.")
    from station_daemon.config.load import parse_station
    from station_daemon.starter.draft import Draft

    place = {"latitude": latitude, "longitude": longitude, "altitude": altitude}
    stamps = {"timezone": timezone, "time_column": time_column, "time_format": time_format}
    try:
        draft = Draft(_given(name, place, stamps), config, file)
    except SourceError as error:
        if "time_format" not in str(error) and "time_column" not in str(error):
            raise
        raise SourceError(
            f"{error}\nGive these to `init` as --time-format and --time-column."
        ) from None
    parse_station(draft.text, config, connecting=False)
    config.parent.mkdir(parents=True, exist_ok=True)
    with config.open("x", encoding="utf-8", errors="replace") as written:
        written.write(draft.text)
    _report(draft, config, file)


def _given(name: str | None, place: dict[str, float | None], stamps: Mapping[str, object]) -> Given:
    from pydantic import ValidationError

    from station_daemon.starter.draft import Given
    from station_drivers.files.settings import FileSettings

    try:
        settings = FileSettings.model_validate({key: stamps[key] for key in stamps if stamps[key]})
    except ValidationError as error:
        fault = error.errors()[0]
        option = str(fault["loc"][0]).replace("_", "-")
        raise UsageError(f"--{option}: {fault['msg'].removeprefix('Value error, ')}") from None
    return Given(name, {key: value for key, value in place.items() if value is not None}, settings)


def _report(draft: Draft, config: Path, file: Path | None) -> None:
    if draft.channels:
        rows = [
            (name, guess.quantity, guess.column.field) for name, guess in draft.channels.items()
        ]
        print_table(("channel", "quantity", "column"), rows)
        print()
    for assumption in draft.assumptions:
        note(f"Check {assumption}")
    command = ["replay", str(file)] if file else ["check"]
    print(f"Wrote {config}. Next: {shlex.join(['station-daemon', *command, '-c', str(config)])}")


def register(app: typer.Typer) -> None:
    app.command()(init)
