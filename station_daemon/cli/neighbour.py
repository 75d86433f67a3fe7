"""The options by which `fill` and `calibrate` are given a neighbouring station."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station_daemon.cli.bad_rows import bad_rows_noted
from station_daemon.cli.output import note, progress
from station_daemon.errors import UsageError

if TYPE_CHECKING:
    from station_daemon.config.station import Station
    from station_daemon.products.neighbour import Neighbour

_FAR = 50.0

NeighbourPath = Annotated[
    Path | None,
    typer.Option(
        "--neighbour",
        metavar="FILE",
        help="A neighbour's station file (.toml), or a data file in the stored units.",
    ),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="CHANNEL=COLUMN",
        help="The data file's column for a channel. Default: the channel's name.",
    ),
]
Timezone = Annotated[
    str | None,
    typer.Option(metavar="ZONE", help="Of the data file's stamps, if they carry none: +01:00."),
]


@contextmanager
def opened_neighbour(
    station: Station,
    names: Sequence[str],
    path: Path | None,
    columns: list[str] | None,
    timezone: str | None,
) -> Iterator[Neighbour | None]:
    """The neighbour that the options name, for these channels; None if they name none."""
    from station_daemon.products import neighbour as neighbours

    is_data = path is not None and path.suffix.lower() != ".toml"
    if (columns or timezone) and not is_data:
        raise UsageError("--column and --timezone describe a data file given with --neighbour.")
    if path is None:
        yield None
        return
    if not path.is_file():
        raise UsageError(f"--neighbour: {path}: no such file.")
    with ExitStack() as stack:
        if is_data:
            found = _read(stack, station, _columns(station, names, columns or []), path, timezone)
        else:
            found = stack.enter_context(neighbours.neighbouring_station(station, path))
        if not any(found.counterpart(name, station.channels[name]) for name in names):
            raise UsageError(f"{path} has no channel that measures the same as {', '.join(names)}.")
        if (distance := neighbours.kilometres_between(station.site, found.station.site)) > _FAR:
            note(f"{found.station.site.id} is {distance:.0f} km away: its weather is not this one.")
        yield found


def _read(
    stack: ExitStack, station: Station, columns: dict[str, str], path: Path, timezone: str | None
) -> Neighbour:
    from station_daemon.products.neighbour import neighbouring_file
    from station_drivers.files.settings import FileSettings
    from station_drivers.stamps import parse_zone

    if timezone is not None:
        try:
            parse_zone(timezone)
        except ValueError as error:
            raise UsageError(f"--timezone: {error}") from None
    settings = FileSettings(timezone=timezone)
    with progress(f"Checking {path.name}") as show, bad_rows_noted(path) as on_bad_row:
        found = stack.enter_context(
            neighbouring_file(station, path, settings, columns, on_bad_row, show)
        )
    for name, column in columns.items():
        if name not in found.station.channels:
            note(f"{path}: no column {column!r}; --column {name}=COLUMN names another.")
    return found


def _columns(station: Station, names: Sequence[str], pairs: list[str]) -> dict[str, str]:
    from station_daemon.products.selection import require_channel

    columns = {name: name for name in names}
    for pair in pairs:
        name, _, column = pair.partition("=")
        if not column:
            raise UsageError(f"--column: write {pair!r} as CHANNEL=COLUMN, such as ghi=GHI_Avg.")
        require_channel(station, name)
        columns[name] = column
    return columns
