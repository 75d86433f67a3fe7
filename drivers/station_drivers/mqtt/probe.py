"""Listens to a broker for a moment, to show a reading of each field or why there is none."""

import time
from contextlib import suppress
from datetime import UTC, datetime

from paho.mqtt.client import MQTTMessage

from station_drivers.mqtt.connection import connect
from station_drivers.mqtt.decoder import Decoder
from station_drivers.mqtt.payloads import PayloadError, Record, excerpt, find_records
from station_drivers.mqtt.settings import MqttSettings
from station_drivers.source import SourceContext

_RETAINED_IS_LIVE_SECONDS = 3600
_NAMES_SHOWN = 20


async def probe(
    settings: MqttSettings, context: SourceContext, timeout: float
) -> dict[str, float | str]:
    """It has no session, so a running daemon keeps its own and all its messages."""
    heard = _Heard(settings, context.fields)
    deadline = time.monotonic() + timeout
    async with connect(settings, context.folder) as connection:
        await connection.subscribe(settings.topic)
        while heard.live.keys() < set(context.fields) and (left := deadline - time.monotonic()) > 0:
            messages = await connection.receive(left)
            connection.acknowledge(messages)
            for message in messages:
                heard.add(message)
    return {name: heard.live.get(name, heard.why_not(name, timeout)) for name in context.fields}


class _Heard:
    def __init__(self, settings: MqttSettings, fields: tuple[str, ...]) -> None:
        self._settings, self._decoder = settings, Decoder(settings, fields)
        self.live: dict[str, float] = {}
        self._old: dict[str, str] = {}
        self._names: dict[str, str] = {}
        self._refusal = ""
        self._count = 0

    def add(self, message: MQTTMessage) -> None:
        now = time.time()
        decoded = self._decoder.decode([message], now)
        self._count += 1
        self._refusal = next(iter(decoded.refusals), self._refusal)
        for stamp, values in sorted(decoded.rows, key=lambda row: row[0]):
            if message.retain and now - stamp / 1000 > _RETAINED_IS_LIVE_SECONDS:
                when = f"{datetime.fromtimestamp(stamp / 1000, UTC):%Y-%m-%d %H:%M} UTC"
                self._old |= {name: f"{value:g} from {when}" for name, value in values.items()}
            else:
                self.live |= values
        with suppress(PayloadError):
            for record in find_records(message.payload, self._settings.time_key)[:1]:
                if isinstance(record, Record) and len(self._names) < _NAMES_SHOWN:
                    ignored = message.retain and record.time is None
                    remark = " (retained with no time, so ignored)" if ignored else ""
                    self._names |= {key or message.topic: remark for key in record.values}

    def why_not(self, field: str, seconds: float) -> str:
        if not self._count:
            topics = ", ".join(self._settings.topic)
            return f"connected, but nothing came on {topics} in {seconds:g} s"
        if field in self._old:
            return f"nothing new in {seconds:g} s, only a retained {self._old[field]}"
        names = [excerpt(name) + remark for name, remark in self._names.items()][:_NAMES_SHOWN]
        said = f"no value in {seconds:g} s; the messages hold {', '.join(names) or 'no readings'}"
        return f"{said}; could not read {self._refusal}" if self._refusal else said
