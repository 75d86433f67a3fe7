"""`station-daemon fill`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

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
from station_daemon.times import overlap

if TYPE_CHECKING:
    from station_daemon.products.fill import Tally


def fill(
    channels: Annotated[
        list[str] | None,
        typer.Argument(metavar="CHANNEL", help="Default: all that can be filled."),
    ] = None,
    config: Config = STATION_FILE,
    start: Start = None,
    end: End = None,
    neighbour_path: NeighbourPath = None,
    columns: Columns = None,
    timezone: Timezone = None,
    remove: Annotated[
        bool, typer.Option("--remove", help="Take the period's filled values out again.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Fill gaps from a neighbour, and DNI and DHI from the station's own GHI.

    Filled values are kept apart from the measurements; `export --filled` shows them.
    """
    period = period_between(start, end)
    if remove and neighbour_path:
        raise UsageError("--remove takes no --neighbour: it removes whatever was filled.")
    from station_daemon.products import fill as filling
    from station_daemon.products.selection import require_channel, stored_part

    with opened(config, writing=True) as (station, archive):
        names = list(dict.fromkeys(channels or filling.fillable(station)))
        for name in names:
            require_channel(station, name, *filling.FILLABLE)
            if station.channels[name].tracker:
                raise UsageError(
                    f"{name} rides on a tracker, so no other sensor sees what it does."
                )
        if not names:
            raise UsageError(f"Only these quantities can be filled: {', '.join(filling.FILLABLE)}.")
        # An outage that still lasts reaches from the last value to the present.
        first = stored_part(archive, range(0, period.stop)).start
        period = overlap(period, range(first, (archive.frontier or 0) + 1))
        period = period or stored_part(archive, period)
        if remove:
            filling.remove(archive, period, names)
        else:
            with opened_neighbour(station, names, neighbour_path, columns, timezone) as neighbour:
                if neighbour:
                    stored_part(neighbour.archive, period, str(neighbour_path))
                with progress("Filling") as show:
                    filling.fill(station, archive, period, names, neighbour, show)
        tallies = {name: filling.tally(station, archive, period, name) for name in names}
    _show(tallies, as_json)
    if not (neighbour_path or remove) and any(t.gaps > t.filled.total() for t in tallies.values()):
        note("The gaps that are left need a neighbouring station: see --neighbour.")


def _show(tallies: dict[str, Tally], as_json: bool) -> None:
    from station_daemon.products.filled import Method

    methods = [method for method in Method if method]
    counts = {
        name: {
            "gaps": gaps,
            **{method.word: filled[method] for method in methods},
            "left": gaps - filled.total(),
        }
        for name, (gaps, filled) in tallies.items()
    }
    if as_json:
        print_json(counts)
        return
    header = ["Channel", "Gaps", *(method.word for method in methods), "Left"]
    rows = [[name, *(f"{n:,}" for n in row.values())] for name, row in counts.items()]
    print_table(header, rows, numeric=len(header) - 1)
    print("In minutes; for sunlight, those with the sun up.")


def register(app: typer.Typer) -> None:
    app.command()(fill)
