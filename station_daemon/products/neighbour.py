"""Another station's data: its archive, or a file of its values."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from station_daemon.archive.archive import Archive
from station_daemon.config.channels import Channel
from station_daemon.config.load import load_station
from station_daemon.config.site import Site
from station_daemon.config.station import Station
from station_daemon.errors import UsageError
from station_daemon.pipeline import engine
from station_daemon.pipeline.replay import load_file
from station_daemon.products.selection import unreadable
from station_drivers.files.settings import FileSettings
from station_drivers.source import SourceError

_EARTH_RADIUS = 6371.0
_SOURCE = "neighbour"


class Neighbour(NamedTuple):
    station: Station
    archive: Archive

    def counterpart(self, name: str, channel: Channel) -> str | None:
        """Its channel that measures the same, by preference the one of the same name."""
        alike = [each for each, other in self.station.channels.items() if same_view(other, channel)]
        return name if name in alike else next(iter(alike), None)


def same_view(first: Channel, second: Channel) -> bool:
    """Whether two channels measure the same quantity in the same plane."""
    return _view(first) == _view(second)


def kilometres_between(first: Site, second: Site) -> float:
    a, b = math.radians(first.latitude), math.radians(second.latitude)
    turn = math.radians(first.longitude - second.longitude)
    cosine = math.sin(a) * math.sin(b) + math.cos(a) * math.cos(b) * math.cos(turn)
    return _EARTH_RADIUS * math.acos(max(-1.0, min(1.0, cosine)))


@contextmanager
def neighbouring_station(station: Station, path: Path) -> Iterator[Neighbour]:
    """The archive that a station file names."""
    other = load_station(path, connecting=False)
    if other.data_dir.resolve() == station.data_dir.resolve():
        raise UsageError(f"{path} names this station's own archive. Check its `data_dir`.")
    with Archive.for_reading(other.data_dir) as archive:
        yield Neighbour(other, archive)


@contextmanager
def neighbouring_file(
    station: Station,
    path: Path,
    settings: FileSettings,
    columns: Mapping[str, str],
    on_bad_row: Callable[[int, str], None],
    on_progress: Callable[[float], None],
) -> Iterator[Neighbour]:
    """A file in stored units, checked like the station's own data in a temporary archive.

    `columns` has the file's column for each of the station's channels that is wanted.
    """
    channels = {
        name: Channel.model_validate(
            station.channels[name].model_dump(include={"quantity", "tilt", "azimuth", "tracker"})
            | {"source": _SOURCE, "field": column}
        )
        for name, column in columns.items()
    }
    other = Station.model_validate(
        {
            "station": station.site.model_copy(update={"id": path.name}),
            "sources": {_SOURCE: settings},
            "channels": channels,
            "trackers": {name: {"role": "instruments"} for name in station.trackers},
        }
    )
    with TemporaryDirectory() as folder, Archive.for_writing(Path(folder)) as archive:
        try:
            loaded = load_file(other, archive, _SOURCE, path, time.time(), on_bad_row)
        except SourceError as error:
            raise unreadable(error, "Name one with --column CHANNEL=COLUMN") from None
        found = {name: entry for name, entry in channels.items() if entry.field in loaded.fields}
        other = other.model_copy(update={"channels": found})
        engine.settle(other, archive, on_progress)
        yield Neighbour(other, archive)


def _view(channel: Channel) -> tuple[object, ...]:
    if channel.tilt == 0:
        return "ghi", None, None
    return channel.quantity, channel.plane, channel.tracker
