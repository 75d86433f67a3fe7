"""The present state of a station, from its archive alone. Imports nothing slow."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from station_daemon.archive.alerts import Alert
from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RESULT
from station_daemon.config.station import Station
from station_daemon.qc.flags import Quality, in_words, quality
from station_daemon.times import iso
from station_daemon.tracking.series import DECISIONS
from station_daemon.tracking.terms import Decision, Reason


@dataclass(frozen=True)
class ChannelStatus:
    """A channel's latest minute."""

    quantity: str
    unit: str
    minute: int | None = None
    age_seconds: float | None = None
    value: float | None = None
    qc: str = Quality.MISSING.word
    flags: tuple[str, ...] = ()
    """The tests that failed, in words."""


@dataclass(frozen=True)
class TrackerStatus:
    """A PV tracker's latest decision."""

    minute: int | None = None
    decision: str | None = None
    reason: str | None = None


@dataclass(frozen=True)
class SourceStatus:
    """As the daemon last stored it."""

    refused: int
    last_refusal: str | None
    troubles: dict[str, str]


@dataclass(frozen=True)
class Status:
    channels: dict[str, ChannelStatus]
    trackers: dict[str, TrackerStatus]
    sources: dict[str, SourceStatus]
    alerts: list[Alert]
    """Those that are open."""
    backlog: int
    """Minutes that InfluxDB has yet to get; 0 with no InfluxDB."""
    set_aside: dict[str, int]
    """Readings kept out of the series, by reason."""


def station_status(station: Station, archive: Archive, now: float) -> Status:
    """`now` is in seconds since 1970."""
    stored = archive.state.get("daemon", {}).get("sources", {})
    return Status(
        channels={name: _channel(station, archive, name, now) for name in station.channels},
        trackers={name: _tracker(archive, name) for name in station.pv_trackers},
        sources={
            name: SourceStatus(health["refused"], health["last_refusal"], health["troubles"])
            for name, health in stored.items()
            if name in station.sources
        },
        alerts=archive.alerts.open(),
        backlog=archive.unsent_minutes.count() if station.influxdb else 0,
        set_aside=archive.set_aside.counts(),
    )


def as_json(present: Status) -> dict[str, Any]:
    """As `status --json` and the status page give it."""
    data = asdict(present)
    for entry in (*data["channels"].values(), *data["trackers"].values()):
        minute = entry.pop("minute")
        entry["time"] = None if minute is None else iso(minute)
    data["alerts"] = [alert.as_json() for alert in present.alerts]
    return data


def _channel(station: Station, archive: Archive, name: str, now: float) -> ChannelStatus:
    channel = station.channels[name]
    minute = archive.series.last(RESULT, name)
    if minute is None:
        return ChannelStatus(channel.quantity, channel.stored_unit)
    rows = archive.series.read(RESULT, name, range(minute, minute + 1))
    value = float(rows["value"][0])
    return ChannelStatus(
        channel.quantity,
        channel.stored_unit,
        minute,
        age_seconds=round(now - minute * 60),
        value=None if math.isnan(value) else value,
        qc=Quality(int(quality(rows)[0])).word,
        flags=tuple(in_words(rows["flags"][0])),
    )


def _tracker(archive: Archive, name: str) -> TrackerStatus:
    minute = archive.series.last(DECISIONS, name)
    if minute is None:
        return TrackerStatus()
    row = archive.series.read(DECISIONS, name, range(minute, minute + 1))[0]
    return TrackerStatus(minute, Decision(row["decision"]).word, Reason(row["reason"]).phrase)
