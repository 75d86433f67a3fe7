"""One connection to a broker. All use of aiomqtt's private paho client is in here."""

import asyncio
import logging
import socket
import ssl
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import aiomqtt
from aiomqtt.exceptions import MqttConnectError

from station_drivers.mqtt.settings import BrokerSettings
from station_drivers.source import SourceError

_ANSWER_SECONDS = 10.0
_GOODBYE_SECONDS = 1.0

# Failures reach the caller as BrokerError, which logs an outage once. paho would log each attempt.
_SILENT = logging.Logger(__name__, logging.CRITICAL)


class BrokerError(SourceError):
    """The broker cannot be used. The message says what to check, and holds no secret."""


class Connection:
    """An open connection; `connect` makes one."""

    def __init__(self, client: aiomqtt.Client, name: str) -> None:
        self._client = client
        self._name = name

    async def publish(self, topic: str, payload: str, *, retain: bool = False) -> None:
        """Return once the broker has taken the message (QoS 1)."""
        await self._client.publish(topic, payload, qos=1, retain=retain)

    async def subscribe(self, topics: Sequence[str]) -> None:
        answers = await self._client.subscribe([(topic, 1) for topic in topics])
        for topic, answer in zip(topics, answers, strict=False):
            if getattr(answer, "is_failure", False):
                raise BrokerError(
                    f"{self._name} does not allow subscribing to {topic}: check its access list"
                )

    async def receive(self, seconds: float, most: int = 1) -> list[aiomqtt.Message]:
        """Up to `most` messages that have arrived; none if `seconds` pass without one."""
        queue, ended = self._client._queue, self._client._disconnected
        messages = []
        if queue.empty():
            # aiomqtt's own iterator can drop the message that arrives just as a wait times out.
            first = asyncio.ensure_future(queue.get())
            try:
                await asyncio.wait((first, ended), timeout=seconds, return_when="FIRST_COMPLETED")
            finally:
                first.cancel()
            if not first.done():
                if ended.done():
                    raise aiomqtt.MqttError("disconnected")
                return []
            messages.append(first.result())
        # paho reads one packet per turn of the loop, so let it finish what is on the wire.
        idle_turns = 0
        while len(messages) < most and idle_turns < 3:
            if queue.empty():
                idle_turns += 1
                await asyncio.sleep(0)
            else:
                idle_turns = 0
                messages.append(queue.get_nowait())
        return messages

    def acknowledge(self, messages: Sequence[aiomqtt.Message]) -> None:
        """Let the broker forget these messages. Until then a kept session gets them again."""
        for message in messages:
            self._client._client.ack(message.mid, message.qos)


@asynccontextmanager
async def connect(
    broker: BrokerSettings,
    folder: Path,
    *,
    session: str | None = None,
    will: aiomqtt.Will | None = None,
) -> AsyncIterator[Connection]:
    """Connect, and raise BrokerError for any failure of the broker, also within the block.

    Certificate paths start at `folder`. With a `session` id the broker keeps subscriptions and
    unacknowledged messages between connections; without one it keeps nothing.
    """
    host, port = broker.address
    name = f"the broker at {host}:{port}"
    client = aiomqtt.Client(
        host,
        port,
        username=broker.username,
        password=broker.password.get_secret_value() if broker.password else None,
        identifier=session,
        clean_session=session is None,
        will=will,
        keepalive=broker.keepalive,
        timeout=_ANSWER_SECONDS,
        tls_context=await asyncio.to_thread(_tls_context, broker, folder) if broker.tls else None,
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        logger=_SILENT,
    )
    client._client.manual_ack_set(True)
    try:
        await client.__aenter__()
    except aiomqtt.MqttError as error:
        _drop(client)
        raise BrokerError(_why_not_connected(name, broker, error)) from None
    try:
        yield Connection(client, name)
    except aiomqtt.MqttError:
        raise BrokerError(f"lost the connection to {name}") from None
    else:
        await _say_goodbye(client)
    finally:
        _drop(client)


async def _say_goodbye(client: aiomqtt.Client) -> None:
    client.timeout = _GOODBYE_SECONDS
    with suppress(aiomqtt.MqttError):
        await client.__aexit__(None, None, None)


def _drop(client: aiomqtt.Client) -> None:
    """Close the socket, which aiomqtt leaves open after a timeout. The broker sends the will."""
    client._client._sock_close()
    if client._disconnected.done() and not client._disconnected.cancelled():
        client._disconnected.exception()  # Otherwise asyncio logs it as never retrieved.


def _tls_context(broker: BrokerSettings, folder: Path) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=broker.ca_file and folder / broker.ca_file)
    except OSError as error:
        raise BrokerError(f"cannot use ca_file {broker.ca_file}: {error.strerror}") from None
    if broker.cert_file:
        key = broker.key_file and folder / broker.key_file
        try:
            # The empty password keeps OpenSSL from asking for one on the terminal.
            context.load_cert_chain(folder / broker.cert_file, key, password="")
        except OSError as error:
            raise BrokerError(
                f"cannot use cert_file {broker.cert_file} and its key: {error.strerror}"
            ) from None
    return context


def _why_not_connected(name: str, broker: BrokerSettings, error: aiomqtt.MqttError) -> str:
    if isinstance(error, MqttConnectError):
        return f"{name} refuses the login ({error.rc}): check username and password"
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        return f"{name} has a certificate that cannot be trusted: check ca_file and host ({error})"
    keys = "host, port, tls and cert_file" if broker.tls else "host, port and tls"
    return f"cannot connect to {name} ({error}): check that it runs, and {keys}"
