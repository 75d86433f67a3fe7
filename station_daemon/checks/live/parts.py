"""The parts of a station that can fall silent: sources, their devices, and channels."""

from typing import NamedTuple

from station_daemon.config.station import Station
from station_drivers.files.settings import FileSettings

_SILENT_AFTER = 15
_FILES_SILENT_AFTER = 90


class Part(NamedTuple):
    subject: str
    """A path, such as `bus`, `bus/smp` or `bus/smp/ghi`."""
    label: str
    source: str
    channels: tuple[str, ...]
    device: str | None = None
    channel: str | None = None
    """Set where the part comes down to one channel of several."""


def parts_of(station: Station, source: str) -> list[Part]:
    """The source first, and each device before its channels. Empty if no channel uses it."""
    channels = station.channels_of(source)
    if not channels:
        return []
    parts = [Part(source, f"source {source}", source, tuple(channels))]
    has_devices = hasattr(station.sources[source], "devices")
    by_device: dict[str | None, list[str]] = {}
    for name, channel in channels.items():
        device = channel.field.partition(".")[0] if has_devices else None
        by_device.setdefault(device, []).append(name)
    for device, names in by_device.items():
        path = f"{source}/{device}" if device else source
        if device and len(by_device) > 1:
            only = names[0] if len(names) == 1 else None
            label = f"device {device} on {source}"
            parts.append(Part(path, label, source, tuple(names), device, only))
        if len(names) > 1:
            parts += [
                Part(f"{path}/{name}", f"channel {name}", source, (name,), device, name)
                for name in names
            ]
    return parts


def silence_limit(station: Station, source: str, interval: int) -> int:
    """The minutes without data after which a source is silent, given the minutes between rows."""
    settings = station.sources[source]
    if settings.silent_after is not None:
        return max(settings.silent_after, interval + 1)
    followed = isinstance(settings, FileSettings) and settings.paths
    return max(_FILES_SILENT_AFTER if followed else _SILENT_AFTER, 3 * interval)
