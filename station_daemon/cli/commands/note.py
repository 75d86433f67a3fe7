"""`station-daemon note`."""

from __future__ import annotations

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station_daemon.cli.commands.replay import settle_with_progress
from station_daemon.cli.options import STATION_FILE, AsJson, Config, opened
from station_daemon.cli.output import print_json, print_table
from station_daemon.config.suggestions import choose_from
from station_daemon.errors import UsageError
from station_daemon.times import DAY, iso, overlap, parse_minute, readable

if TYPE_CHECKING:
    from station_daemon.archive.archive import Archive
    from station_daemon.archive.notes import Note, NoteKind
    from station_daemon.config.station import Station

_KINDS: tuple[NoteKind, ...] = ("cleaned", "levelled", "realigned", "replaced", "disregard")
_USUAL_VISIT = 10
"""Minutes."""


def note(
    kind: Annotated[
        str | None,
        typer.Argument(metavar="KIND", help=f"{', '.join(_KINDS)}. Without it, list the notes."),
    ] = None,
    config: Config = STATION_FILE,
    channel: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Repeat for several. Default: every irradiance channel."),
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(metavar="TIME", help=f"UTC. Default: {_USUAL_VISIT} min before the end."),
    ] = None,
    end: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help=f"UTC. Default: {_USUAL_VISIT} min after --start, or now."
        ),
    ] = None,
    text: Annotated[str, typer.Option(metavar="WORDS", help="What was done, and by whom.")] = "",
    remove: Annotated[
        int | None, typer.Option(metavar="NUMBER", help="Take back a note, and all that it did.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Record maintenance: flag its minutes, and restart the baselines that it affects."""
    from station_daemon.archive.notes import Note

    if kind is not None and remove is not None:
        raise UsageError("Give a kind to add a note, or --remove; not both.")
    if kind is None and (channel or start or end or text):
        raise UsageError(f"Say what was done: {', '.join(_KINDS)}.")
    if kind is not None:
        known = _kind(kind)
        _add(config, Note(known, _period(known, start, end), tuple(channel or ()), text), as_json)
    elif remove is not None:
        _remove(config, remove, as_json)
    else:
        with opened(config) as (_, archive):
            _show(archive.notes.read(), as_json)


def _kind(word: str) -> NoteKind:
    for kind in _KINDS:
        if kind == word:
            return kind
    raise UsageError(f"{word!r} is no kind of note; {choose_from(word, _KINDS)}")


def _period(kind: NoteKind, start: str | None, end: str | None) -> range:
    now = int(time.time() // 60)
    if kind == "disregard" and (start is None or end is None):
        raise UsageError("Give --start and --end of the period to disregard.")
    first = None if start is None else parse_minute(start, "--start")
    last = None if end is None else parse_minute(end, "--end")
    if last is None:
        last = now if first is None else first + _USUAL_VISIT
    if first is None:
        first = last - _USUAL_VISIT
    if last <= first:
        raise UsageError("--end must be after --start. For one day, end on the next day's date.")
    if kind != "disregard" and last > now + DAY:
        raise UsageError(f"{readable(last)} is in the future. Record work once it is done.")
    return range(first + 1, last + 1)


def _add(config: Path, new: Note, as_json: bool) -> None:
    from station_daemon.config.quantities import IRRADIANCE

    with opened(config, writing=True) as (station, archive):
        for name in new.channels:
            if name not in station.channels:
                fix = choose_from(name, station.channels)
                raise UsageError(f"--channel: there is no channel {name}; {fix}")
        # Not the wind: a flagged anemometer would send a PV tracker to its safe position.
        channels = tuple(dict.fromkeys(new.channels or station.measuring(*IRRADIANCE)))
        with archive.transaction():
            stored = archive.notes.add(new._replace(channels=channels))
            _queue(station, archive, stored)
        settle_with_progress(station, archive)
    _show([stored], as_json)


def _remove(config: Path, number: int, as_json: bool) -> None:
    with opened(config, writing=True) as (station, archive):
        with archive.transaction():
            found = next((entry for entry in archive.notes.read() if entry.id == number), None)
            if found is None:
                raise UsageError(f"There is no note {number}. `station-daemon note` lists them.")
            archive.notes.remove(found)
            _queue(station, archive, found)
        settle_with_progress(station, archive)
        _show(archive.notes.read(), as_json)


def _queue(station: Station, archive: Archive, changed: Note) -> None:
    from station_daemon.pipeline import daily, engine

    if period := overlap(changed.period, archive.extent()):
        engine.touch(station, archive, period)
    daily.judge_days(station, archive, anyway=True)


def _show(notes: list[Note], as_json: bool) -> None:
    entries = [
        {
            "number": entry.id,
            "kind": entry.kind,
            "start": iso(entry.period.start - 1),
            "end": iso(entry.period[-1]),
            "channels": list(entry.channels),
            "text": entry.text,
        }
        for entry in notes
    ]
    if as_json:
        print_json(entries)
    elif entries:
        header = [key.capitalize() for key in entries[0]]
        rows = [
            [
                ", ".join(cell) or "all" if isinstance(cell, list) else cell
                for cell in entry.values()
            ]
            for entry in entries
        ]
        print_table(header, rows)
    else:
        print("No notes.")


def register(app: typer.Typer) -> None:
    app.command()(note)
