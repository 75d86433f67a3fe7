"""Puts logger files through the pipeline."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from station_daemon.archive.archive import Archive
from station_daemon.config.station import Station
from station_daemon.config.suggestions import choose_from
from station_daemon.errors import UsageError
from station_daemon.minutes.intake import KEEP_SAMPLES, Intake
from station_daemon.minutes.statistics import minutes_of
from station_daemon.pipeline import engine
from station_drivers.files.reader import read_file
from station_drivers.files.settings import FileSettings
from station_drivers.readings import Readings


@dataclass
class Loaded:
    """What a file held."""

    rows: int = 0
    fields: set[str] = field(default_factory=set)
    intake: Intake = field(default_factory=Intake)


def file_source(station: Station, wanted: str | None) -> tuple[str, FileSettings]:
    """The file source that a replay goes through."""
    files = {
        name: settings
        for name, settings in station.sources.items()
        if isinstance(settings, FileSettings)
    }
    if not files:
        raise UsageError(
            'The station file has no source with driver = "file". Add one, with channels.'
        )
    if wanted is None and len(files) > 1:
        raise UsageError(f"Pick a file source with --source: {', '.join(files)}.")
    name = wanted or next(iter(files))
    if name not in files:
        raise UsageError(f"--source: {name} is no file source; {choose_from(name, files)}")
    if not station.channels_of(name):
        raise UsageError(f'No channel has source = "{name}", so there is nothing to replay.')
    return name, files[name]


def load_file(
    station: Station,
    archive: Archive,
    source: str,
    path: Path,
    now: float,
    on_bad_row: Callable[[int, str], None],
    on_progress: Callable[[float], None] | None = None,
) -> Loaded:
    """Store a file's raw values. `engine.settle` derives the rest."""
    _, settings = file_source(station, source)
    fields = station.source_context(source).fields
    chunks = read_file(path, settings, fields, on_bad_row, on_progress)
    return load_readings(station, archive, source, chunks, now)


def load_readings(
    station: Station, archive: Archive, source: str, chunks: Iterable[Readings], now: float
) -> Loaded:
    """Store readings of the past, and move data time on to the last of them."""
    loaded = Loaded()
    for readings in chunks:
        with archive.transaction():
            loaded.intake.add(engine.ingest(station, archive, source, readings, now))
            minutes = minutes_of(readings.times)
            closed = minutes[minutes <= now // 60]
            if len(closed):
                engine.advance(archive, int(closed.max()))
                archive.samples.forget_before(int(closed.min()) - KEEP_SAMPLES)
        loaded.rows += len(readings)
        loaded.fields.update(readings.values)
    return loaded
