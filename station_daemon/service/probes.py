"""Tries each of a station's connections once, changing nothing."""

import asyncio
from collections.abc import Awaitable, Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from station_daemon.config.station import Station
from station_daemon.corrections.calibration import calibrate
from station_daemon.errors import StationError
from station_daemon.forwarding import publisher, writer
from station_daemon.runtime.clock import Clock
from station_drivers.files.settings import FileSettings
from station_drivers.pv_tracker.settings import ControlSettings
from station_drivers.settings import SourceSettings
from station_drivers.source import SourceError


class Outcome(NamedTuple):
    part: str
    works: bool
    detail: str


async def probe_all(station: Station, timeout: float) -> list[Outcome]:
    """A live reading of every channel, and an answer from each server, or why there is none."""
    others: dict[str, Callable[[], Awaitable[str]]] = {
        f"trackers.{name}": partial(_tracker, station, tracker.control, tracker.axes)
        for name, tracker in station.trackers.items()
        if tracker.control
    }
    if station.influxdb:
        others["influxdb"] = partial(writer.probe, station)
    if station.publish:
        others["publish"] = partial(publisher.probe, station)
    live = [name for name, source in station.sources.items() if not _for_replays(source)]
    sources = asyncio.gather(*(_source(station, name, timeout) for name in live))
    outcomes = asyncio.gather(*(_attempt(part, probe) for part, probe in others.items()))
    notifiers = await asyncio.to_thread(_notifiers, station)
    readings = {name: value for found in await sources for name, value in found.items()}
    channels = [_channel(station, name, readings) for name in station.channels]
    return channels + list(await outcomes) + notifiers


def _for_replays(source: SourceSettings) -> bool:
    return isinstance(source, FileSettings) and not source.paths


def _notifiers(station: Station) -> list[Outcome]:
    if not station.alerts.recipients:
        return []
    from station_daemon.alerts import notifier

    return [
        Outcome(key, problem is None, problem or "test message sent")
        for key, problem in notifier.probe(station)
    ]


async def _attempt(part: str, probe: Callable[[], Awaitable[str]]) -> Outcome:
    try:
        return Outcome(part, True, await probe())
    except (StationError, SourceError) as error:
        return Outcome(part, False, str(error))


async def _source(station: Station, name: str, timeout: float) -> dict[str, float | str]:
    """By channel: its signal, or why there is none."""
    channels = station.channels_of(name)
    try:
        fields = await station.sources[name].open(station.source_context(name)).probe(timeout)
    except SourceError as error:
        return dict.fromkeys(channels, f"source {name}: {error}")
    return {key: fields.get(channel.field, "no value") for key, channel in channels.items()}


def _channel(station: Station, name: str, readings: dict[str, float | str]) -> Outcome:
    if name not in readings:
        return Outcome(name, True, "not tried: its source has no `paths`, and is for replays")
    signal = readings[name]
    if isinstance(signal, str):
        return Outcome(name, False, signal)
    value = _physical(station, name, readings)
    channel = station.channels[name]
    raw = "" if value == signal else f" (raw {signal:.6g})"
    return Outcome(name, True, f"{value:.6g} {channel.stored_unit}".strip() + raw)


def _physical(station: Station, name: str | None, readings: dict[str, float | str]) -> float:
    if name is None or isinstance(signal := readings.get(name, ""), str):
        return np.nan
    channel = station.channels[name]
    temperature = np.array([_physical(station, channel.temperature, readings)])
    minute = np.array([Clock().minute()])
    return float(calibrate(channel, minute, np.array([signal]), temperature).value[0])


async def _tracker(station: Station, control: ControlSettings, axes: int) -> str:
    link = control.open(axes, station.folder)
    try:
        positions = await link.positions()
    finally:
        link.close()
    angles = ", ".join(f"{position.angle:.1f}°" for position in positions)
    return f"at {angles}" if angles else "reached"
