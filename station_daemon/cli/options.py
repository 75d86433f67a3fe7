"""The options that commands share."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station_daemon.errors import UsageError
from station_daemon.times import ALL_TIME, parse_minute

if TYPE_CHECKING:
    from station_daemon.archive.archive import Archive
    from station_daemon.config.station import Station

STATION_FILE = Path("station.toml")

Config = Annotated[
    Path,
    typer.Option(
        "--config", "-c", envvar="STATION_CONFIG", metavar="FILE", help="The station file."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Start = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="Start of the period: 2025-06-21 or 2025-06-21T12:00, UTC."),
]
End = Annotated[
    str | None, typer.Option(metavar="TIME", help="End of the period; a date means its 00:00.")
]


def period_between(start: str | None, end: str | None) -> range:
    """The minutes that lie between two times; open-ended where one is not given."""
    period = range(
        ALL_TIME.start if start is None else parse_minute(start, "--start") + 1,
        ALL_TIME.stop if end is None else parse_minute(end, "--end") + 1,
    )
    if not period:
        raise UsageError("--end must be after --start. For one day, end on the next day's date.")
    return period


@contextmanager
def opened(config: Path, *, writing: bool = False) -> Iterator[tuple[Station, Archive]]:
    """The station and its archive, for a command that connects to nothing."""
    from station_daemon.archive.archive import Archive
    from station_daemon.config.load import load_station

    station = load_station(config, connecting=False)
    with (Archive.for_writing if writing else Archive.for_reading)(station.data_dir) as archive:
        yield station, archive
