"""`station-daemon override`."""

from __future__ import annotations

import time
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from station_daemon.cli.options import STATION_FILE, Config, opened
from station_daemon.cli.output import note
from station_daemon.cli.trackers import pv_trackers
from station_daemon.errors import UsageError
from station_daemon.times import DAY, parse_duration, parse_minute, readable
from station_daemon.tracking.terms import Decision

if TYPE_CHECKING:
    from station_daemon.config.station import Station

_LONGEST_DAYS = 31


class _Position(StrEnum):
    TRACK = "track"
    FLAT = "flat"
    WIND = "wind"
    AUTO = "auto"


def override(
    tracker: Annotated[str, typer.Argument(help="The PV tracker's name.")],
    position: Annotated[
        _Position | None,
        typer.Argument(help="Where to hold it; `auto` ends the override. Leave out to look."),
    ] = None,
    length: Annotated[
        str | None, typer.Option("--for", metavar="LENGTH", help="How long: 30min, 2h or 3d.")
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="TIME", help="When it ends: 2025-06-21T12:00, UTC.")
    ] = None,
    config: Config = STATION_FILE,
) -> None:
    """Hold a PV tracker in one position for a while. A wind stow still comes first."""
    from station_daemon.tracking.overrides import Override, override_at, replace_override

    now = int(time.time() // 60)
    new = None
    if position and position != _Position.AUTO:
        new = Override(range(now, _end(now, length, until)), Decision[position.name])
    elif length or until:
        raise UsageError("--for and --until go with a position: track, flat or wind.")

    with opened(config, writing=position is not None) as (station, archive):
        _require_pv_tracker(station, tracker)
        if position is not None:
            with archive.transaction():
                replace_override(archive, tracker, now, new)
                archive.underived.add([now])
        held = override_at(archive, tracker, now)
    if held is None:
        print(f"Tracker {tracker} has no override.")
        return
    print(f"Tracker {tracker}: {held.decision.word} until {readable(held.period.stop)}.")
    if station.trackers[tracker].control is None:
        note(f"trackers.{tracker} has no `control`, so this is recorded and nothing moves.")


def _end(now: int, length: str | None, until: str | None) -> int:
    if length is not None and until is None:
        minutes = parse_duration(length)
        if minutes is None:
            raise UsageError(f"--for: cannot read {length!r}. Write 30min, 2h or 3d.")
        end = now + minutes
    elif until is not None and length is None:
        end = parse_minute(until, "--until")
    else:
        raise UsageError("An override needs one end: give either --for 2h or --until TIME.")
    if not now < end <= now + _LONGEST_DAYS * DAY:
        raise UsageError(
            f"An override must end after now ({readable(now)}) and within {_LONGEST_DAYS} days."
        )
    return end


def _require_pv_tracker(station: Station, name: str) -> None:
    from station_daemon.config.suggestions import choose_from

    if name in station.trackers and name not in station.pv_trackers:
        raise UsageError(f"{name} is the instrument tracker, which is never commanded.")
    if name not in (known := pv_trackers(station)):
        raise UsageError(f"There is no PV tracker {name!r}; {choose_from(name, known)}")


def register(app: typer.Typer) -> None:
    app.command()(override)
