"""`station-daemon report`."""

import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from station_daemon.cli.options import STATION_FILE, Config, opened
from station_daemon.cli.output import progress
from station_daemon.errors import UsageError


def report(
    period: Annotated[
        str | None,
        typer.Argument(
            metavar="PERIOD",
            help="A day, month or year: 2025-06-21, 2025-06, 2025. Default: the last whole day.",
            show_default=False,
        ),
    ] = None,
    config: Config = STATION_FILE,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="PATH",
            help="A file, a folder, or - for standard output. Default: STATION-PERIOD.html, here.",
        ),
    ] = None,
) -> None:
    """Write a report as one HTML file, with the plots that experts check by eye."""
    from station_daemon.report.document import render_report
    from station_daemon.report.period import Period, covered

    wanted = None if period is None else Period.parse(period)
    with opened(config) as (station, archive), archive.snapshot():
        days = covered(station.site, archive, wanted)
        with progress("Reading the archive") as show:
            content = render_report(station, archive, days, show).encode(errors="replace")
    if output == Path("-"):
        sys.stdout.buffer.write(content)
        return
    path = output or Path()
    if path.is_dir():
        path /= re.sub(r"[^\w.-]+", "_", f"{station.site.id}-{days.name}.html")
    try:
        path.write_bytes(content)
    except OSError as error:
        raise UsageError(f"{path}: cannot write the report: {error.strerror}.") from None
    print(path)


def register(app: typer.Typer) -> None:
    app.command()(report)
