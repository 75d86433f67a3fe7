"""Publishes each corrected minute, and whether the daemon is online, over MQTT."""

import asyncio
import json
import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from aiomqtt import Will

from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RESULT
from station_daemon.archive.series import Rows
from station_daemon.config.station import Station
from station_daemon.forwarding.outage import Outage
from station_daemon.qc.flags import Flag, Quality, quality
from station_daemon.runtime.runtime import Runtime
from station_daemon.times import HOUR, iso
from station_daemon.tracking.series import DECISIONS
from station_daemon.tracking.terms import Decision, Reason
from station_drivers.mqtt.connection import BrokerError, Connection, connect

_WINDOW = 3 * HOUR
"""Minutes that arrive or change later than this are history, which InfluxDB and `export` give."""

_RETRY_SECONDS = 2.0


async def run(runtime: Runtime) -> None:
    station, settings = runtime.station, runtime.station.publish
    assert settings is not None
    prefix = _prefix(station)
    outage = Outage(runtime, "publish", settings.alert_after)
    # What an earlier run has published is unknown, so begin with the present minute.
    now = max(runtime.clock.minute(), await runtime.store.read(lambda it: it.frontier or 0))
    before = await runtime.store.read(partial(_Window.read, station, now - 1))
    published = before.fingerprints()
    # Under a fixed id the broker ends a half-open connection, with its will, before the new one.
    session = f"station-daemon-{station.site.id}:publish"
    will = Will(f"{prefix}/state", "offline", qos=1, retain=True)
    while True:
        try:
            async with connect(settings, station.folder, session=session, will=will) as connection:
                await connection.publish(will.topic, "online", retain=True)
                outage.over()
                await _publish_minutes(runtime, connection, f"{prefix}/minute", published)
        except BrokerError as error:
            outage.failed(f"Minutes are not being published: {error}.")
        await asyncio.sleep(_RETRY_SECONDS)


async def probe(station: Station) -> str:
    """Try the broker and the login, and publish nothing. Raises BrokerError."""
    assert station.publish is not None
    async with connect(station.publish, station.folder):
        return f"connected; minutes will go to {_prefix(station)}/minute"


def _prefix(station: Station) -> str:
    assert station.publish is not None
    level = station.site.id.translate(str.maketrans("#+/", "___"))
    return (station.publish.prefix or f"station-daemon/{level}").rstrip("/")


async def _publish_minutes(
    runtime: Runtime, connection: Connection, topic: str, published: dict[int, bytes]
) -> None:
    derived = runtime.derived.listen()
    while True:
        read = partial(_Window.read, runtime.station, runtime.clock.minute())
        window = await runtime.store.read(read)
        for minute, fingerprint in window.fingerprints().items():
            if published.get(minute) != fingerprint:
                await connection.publish(topic, json.dumps(window.message(minute)))
                published[minute] = fingerprint
        for minute in published.keys() - window.period:
            del published[minute]
        while not await derived.wait(_RETRY_SECONDS):
            await connection.receive(0)  # Nothing comes, but it raises once the connection is lost.


@dataclass(frozen=True)
class _Window:
    """The latest minutes."""

    station: Station
    period: range
    results: dict[str, Rows]
    decisions: dict[str, Rows]

    @classmethod
    def read(cls, station: Station, last: int, archive: Archive) -> "_Window":
        period = range(last + 1 - _WINDOW, last + 1)
        results = {name: archive.series.read(RESULT, name, period) for name in station.channels}
        trackers = station.pv_trackers
        decisions = {name: archive.series.read(DECISIONS, name, period) for name in trackers}
        return cls(station, period, results, decisions)

    def fingerprints(self) -> dict[int, bytes]:
        """For each minute that has something to say, bytes that change when its message does."""
        results, decisions = self.results.values(), self.decisions.values()
        filled = [RESULT.filled(rows) for rows in results] + [rows["decided"] for rows in decisions]
        table = np.column_stack(
            [rows[field] for rows in results for field in ("value", "flags")]
            + [rows[field] for rows in decisions for field in ("decided", "decision", "reason")]
        )
        indices = np.flatnonzero(np.any(filled, axis=0)).tolist()
        return {self.period[index]: table[index].tobytes() for index in indices}

    def message(self, minute: int) -> dict[str, Any]:
        index = self.period.index(minute)
        decided = {name: rows[index] for name, rows in self.decisions.items()}
        return {
            "time": iso(minute),
            "station": self.station.site.id,
            "channels": {name: _channel(rows, index) for name, rows in self.results.items()},
            "trackers": {
                name: {
                    "decision": Decision(row["decision"]).word,
                    "reason": Reason(row["reason"]).word,
                }
                for name, row in decided.items()
                if row["decided"]
            },
        }


def _channel(rows: Rows, index: int) -> dict[str, Any]:
    value, flags = float(rows["value"][index]), int(rows["flags"][index])
    return {
        "value": value if math.isfinite(value) else None,
        "qc": Quality(quality(rows[index : index + 1])[0]).word,
        "flags": flags,
        "failed": [str(flag.name).lower() for flag in Flag(flags)],
    }
