"""Commands as JSON over MQTT."""

import json
from datetime import UTC, datetime
from pathlib import Path

from station_drivers.mqtt.connection import connect
from station_drivers.pv_tracker.link import Command, Position
from station_drivers.pv_tracker.settings import MqttControl


class MqttTracker:
    """Connects for each command, so that none can wait in a queue and go out late."""

    def __init__(self, settings: MqttControl, folder: Path) -> None:
        self._settings = settings
        self._folder = folder

    async def send(self, command: Command, now: float) -> None:
        angle, azimuth = command.target or (None, None)
        payload = {
            "command": command.action,
            "angle": angle,
            "azimuth": azimuth,
            "reason": command.reason,
            "time": _stamp(now),
            "expires": _stamp(now + command.least_seconds + self._settings.expiry),
        }
        async with connect(self._settings, self._folder) as broker:
            # Retained, so that a tracker that restarts in a storm finds its stow.
            await broker.publish(self._settings.topic, json.dumps(payload), retain=True)

    async def positions(self) -> list[Position]:
        return []

    def close(self) -> None:
        """No connection outlives its command."""


def _stamp(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
