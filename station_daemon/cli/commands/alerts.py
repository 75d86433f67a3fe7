"""`station-daemon alerts`, with `ack` and `silence`."""

from __future__ import annotations

import textwrap
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station_daemon.cli.options import STATION_FILE, AsJson, Config, opened
from station_daemon.cli.output import note, print_json, printable
from station_daemon.errors import UsageError
from station_daemon.times import DAY, duration, parse_duration, readable

if TYPE_CHECKING:
    from station_daemon.alerts.hush import Hush, Selection
    from station_daemon.archive.alerts import Alert
    from station_daemon.config.station import Station

_LONGEST_SILENCE = 90 * DAY

_Which = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[KIND] [NAME]",
        help="A kind of alert, a channel, source or tracker, or one of each. Default: all.",
    ),
]
_OwnConfig = Annotated[
    Path | None, typer.Option("--config", "-c", metavar="FILE", help="The station file.")
]


def alerts(
    context: typer.Context,
    config: Config = STATION_FILE,
    everything: Annotated[bool, typer.Option("--all", help="Also the closed ones.")] = False,
    as_json: AsJson = False,
) -> None:
    """List the open alerts; acknowledge or silence them."""
    context.obj = config
    if context.invoked_subcommand:
        if everything or as_json:
            raise UsageError("--all and --json belong to the list: `station-daemon alerts`.")
        return
    from station_daemon.alerts.hush import read_hush

    with opened(config) as (_, archive):
        found = archive.alerts.read() if everything else archive.alerts.open()
        hush = read_hush(archive)
    if as_json:
        print_json([alert.as_json() for alert in found])
        return
    for alert in found:
        _show(alert, hush)
    if not found:
        print("No alerts." if everything else "No open alerts.")
    for selection, end in hush.silences.items():
        if end > _now():
            print(f"Silenced until {readable(end)}: {selection}.")


def ack(context: typer.Context, which: _Which = None, config: _OwnConfig = None) -> None:
    """Stop the reminders of open alerts. Their recovery is still told."""
    from station_daemon.alerts.hush import acknowledge
    from station_daemon.alerts.wording import headline

    with opened(config or context.obj, writing=True) as (station, archive), archive.transaction():
        current = archive.alerts.open()
        selection = _selection(station, current, which or [])
        chosen = [alert for alert in current if selection.covers(alert)]
        if which and not chosen:
            raise UsageError(
                f"No open alert matches {' '.join(which)}. `station-daemon alerts` lists them."
            )
        acknowledge(archive, chosen)
    for alert in chosen:
        print(printable(f"Acknowledged. {headline(alert)}"))
    if not chosen:
        note("No open alerts.")


def silence(
    context: typer.Context,
    which: _Which = None,
    length: Annotated[
        str,
        typer.Option("--for", metavar="TIME", help="Such as 90m, 4h or 2d; 0 ends the silence."),
    ] = "4h",
    config: _OwnConfig = None,
) -> None:
    """Tell nobody for a while. What is still open then is told."""
    from station_daemon.alerts import hush

    minutes = _minutes(length)
    end = _now() + minutes + bool(minutes)
    with opened(config or context.obj, writing=True) as (station, archive), archive.transaction():
        selection = _selection(station, archive.alerts.open(), which or [])
        hush.silence(archive, selection, _now(), end)
    print(f"Silenced until {readable(end)}: {selection}." if minutes else f"Ended for {selection}.")


def _selection(station: Station, current: list[Alert], words: list[str]) -> Selection:
    from station_daemon.alerts.hush import Selection
    from station_daemon.alerts.wording import about
    from station_daemon.config.alert_kinds import KINDS
    from station_daemon.config.suggestions import choose_from

    kinds = [*KINDS, *(alert.kind for alert in current)]
    names = [*station.channels, *station.sources, *station.trackers, *map(about, current)]
    kind = next((word for word in words if word in kinds), None)
    rest = words[:]
    if kind:
        rest.remove(kind)
    for word in rest:
        if word not in names and word not in kinds:
            fix = choose_from(word, kinds + names)
            raise UsageError(f"{word!r} is no kind of alert, channel, source or tracker; {fix}")
    if len(rest) > 1 or (rest and rest[0] not in names):
        raise UsageError("Give at most one kind and one name; call it again for the others.")
    return Selection(kind, rest[0] if rest else None)


def _minutes(text: str) -> int:
    minutes = 0 if text.strip() == "0" else parse_duration(text)
    if minutes is None:
        raise UsageError(f"--for: cannot read {text!r}. Write 90m, 4h or 2d, or 0 to end it.")
    if minutes > _LONGEST_SILENCE:
        raise UsageError(f"--for: a silence lasts {duration(_LONGEST_SILENCE)} at most.")
    return minutes


def _now() -> int:
    return int(time.time() // 60)


def _show(alert: Alert, hush: Hush) -> None:
    from station_daemon.alerts.wording import about

    if alert.closed is not None:
        state = f"closed after {duration(alert.closed - alert.opened)}"
    elif hush.acknowledged(alert):
        state = "open, acknowledged"
    else:
        state = "open, silenced" if hush.silenced(alert, _now()) else "open"
    head = f"{readable(alert.opened)}  {alert.kind}  {about(alert)}  ({alert.severity}; {state})"
    body = textwrap.fill(alert.message, 100, initial_indent="    ", subsequent_indent="    ")
    print(printable(f"{head}\n{body}"))


def register(app: typer.Typer) -> None:
    group = typer.Typer(callback=alerts, invoke_without_command=True, rich_markup_mode=None)
    group.command()(ack)
    group.command()(silence)
    app.add_typer(group, name="alerts")
