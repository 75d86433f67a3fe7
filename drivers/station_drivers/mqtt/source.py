"""The MQTT source: a message is acknowledged only once it is stored."""

import asyncio
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import partial

from paho.mqtt.client import MQTTMessage

from station_drivers.mqtt.connection import BrokerError, Connection, connect
from station_drivers.mqtt.decoder import Decoder
from station_drivers.mqtt.probe import probe
from station_drivers.mqtt.settings import MqttSettings
from station_drivers.source import Sink, SourceContext

_MESSAGES_PER_SECOND = 5000
_BATCH = 1000
_DECODE_IN_THREAD_BYTES = 32_768
_BEAT_SECONDS = 10.0
# Short, because a broker that has lost its sessions keeps nothing until the next subscription.
_FIRST_RETRY_SECONDS, _LAST_RETRY_SECONDS = 0.1, 5.0
_STEADY_SECONDS = 30.0
_ARRIVAL_TOLERANCE_SECONDS = 120.0


class MqttSource:
    def __init__(self, settings: MqttSettings, context: SourceContext) -> None:
        self._settings, self._context = settings, context
        self._decoder = Decoder(settings, context.fields)
        self._last_heard = 0.0

    async def run(self, sink: Sink) -> None:
        settings, context = self._settings, self._context
        session = settings.client_id or f"station-daemon-{context.station_id}-{context.name}"
        with suppress(ValueError):  # The bookmark of another driver that had this name.
            self._last_heard = float(await sink.bookmark() or 0)
        pause = _FIRST_RETRY_SECONDS
        while True:
            sink.beat()
            began = time.monotonic()
            try:
                async with connect(settings, context.folder, session=session) as connection:
                    await self._read(connection, sink)
            except BrokerError as error:
                sink.trouble(str(error))
            if time.monotonic() - began > _STEADY_SECONDS:
                pause = _FIRST_RETRY_SECONDS
            await asyncio.sleep(pause)
            pause = min(2 * pause, _LAST_RETRY_SECONDS)

    async def _read(self, connection: Connection, sink: Sink) -> None:
        await self._catch_up(connection, sink)
        await connection.subscribe(self._settings.topic)
        sink.trouble(None)
        while True:
            messages = await connection.receive(_BEAT_SECONDS, _BATCH)
            await self._take(messages, connection, sink, delayed=False)
            if messages:
                await self._catch_up(connection, sink)

    async def _catch_up(self, connection: Connection, sink: Sink) -> None:
        """After an outage or a long wait for the disk, take what has queued at the broker.

        The broker sends its queue in windows of one size, so a smaller one is the last.
        """
        if sink.now() - self._last_heard <= _ARRIVAL_TOLERANCE_SECONDS:
            return
        window = 1
        while True:
            await connection.round_trip()
            messages = await connection.receive(0, _BATCH)
            await self._take(messages, connection, sink, delayed=True)
            if len(messages) < window:
                break
            sink.trouble(None)
            window = len(messages)
        self._last_heard = sink.now()

    async def _take(
        self, messages: list[MQTTMessage], connection: Connection, sink: Sink, *, delayed: bool
    ) -> None:
        sink.beat()
        if not messages:
            return
        now, began = sink.now(), time.monotonic()
        decode = partial(self._decoder.decode, messages, now, delayed=delayed)
        small = sum(len(message.payload) for message in messages) < _DECODE_IN_THREAD_BYTES
        decoded = decode() if small else await asyncio.to_thread(decode)
        if not delayed:
            self._last_heard = now
        if decoded.rows or decoded.undated:
            timed, undated = self._decoder.readings(decoded), self._decoder.undated(decoded)
            await sink.store(timed, bookmark=repr(self._last_heard), undated=undated)
        connection.acknowledge(messages)
        for detail, count in decoded.refusals.items():
            sink.refuse(detail, count)
        if dropped := connection.take_dropped():
            sink.refuse("QoS 0 messages came faster than they can be stored: use QoS 1", dropped)
        # Holding back the next batch slows a flood and loses nothing: the broker keeps the rest.
        await asyncio.sleep(len(messages) / _MESSAGES_PER_SECOND - (time.monotonic() - began))

    async def probe(self, timeout: float) -> Mapping[str, float | str]:
        return await probe(self._settings, self._context, timeout)
