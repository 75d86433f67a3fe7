"""One connection to a broker. All use of aiomqtt's private parts is in here."""

import asyncio
import logging
import secrets
import socket
import ssl
import threading
from collections import deque
from collections.abc import AsyncIterator, Awaitable, Sequence
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import TypeVar

import aiomqtt
from aiomqtt.exceptions import MqttConnectError
from paho.mqtt.client import MQTTMessage

from station_drivers.mqtt.settings import BrokerSettings
from station_drivers.source import SourceError

_ANSWER_SECONDS = 10.0
_GOODBYE_SECONDS = 1.0
_INBOX_MESSAGES = 10_000
_INBOX_BYTES = 16 * 2**20

# Failures reach the caller as BrokerError, which logs an outage once. paho would log each attempt.
_SILENT = logging.Logger(__name__, logging.CRITICAL)

_T = TypeVar("_T")


class BrokerError(SourceError):
    """The broker cannot be used. The message says what to check, and holds no secret."""


class Connection:
    """A connection to a broker; `connect` opens and closes one."""

    def __init__(self, client: aiomqtt.Client, name: str) -> None:
        self._client, self._name = client, name
        self._paho = client._client
        self._paho.manual_ack_set(True)
        self._paho.on_message = self._on_message
        self._inbox: deque[MQTTMessage] = deque()
        self._inbox_bytes = 0
        self._arrival = asyncio.Event()
        self._dropped = 0
        client._disconnected.add_done_callback(self._on_end)

    async def publish(self, topic: str, payload: str, *, retain: bool = False) -> None:
        """Return once the broker has taken the message (QoS 1)."""
        await self._answer(self._client.publish(topic, payload, qos=1, retain=retain))

    async def subscribe(self, topics: Sequence[str]) -> None:
        answers = await self._answer(self._client.subscribe([(topic, 1) for topic in topics]))
        for topic, answer in zip(topics, answers, strict=False):
            if getattr(answer, "is_failure", False):
                raise BrokerError(
                    f"{self._name} does not allow subscribing to {topic}: check its access list"
                )

    async def round_trip(self) -> None:
        """Return once the broker has dealt with everything sent so far. Changes nothing."""
        await self._answer(self._client.unsubscribe("station-daemon/never-subscribed"))

    async def receive(self, seconds: float, most: int = 1) -> list[MQTTMessage]:
        """Up to `most` messages that have arrived; none if `seconds` pass without one."""
        if not self._inbox and not self._client._disconnected.done():
            self._arrival.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    await self._arrival.wait()
        if not self._inbox and self._client._disconnected.done():
            raise self._lost()
        # paho reads one packet per turn of the loop, so let it finish what is on the wire.
        seen = 0
        while seen < len(self._inbox) < most:
            seen = len(self._inbox)
            await _turn_the_loop()
        messages = [self._inbox.popleft() for _ in range(min(most, len(self._inbox)))]
        self._inbox_bytes -= sum(len(message.payload) for message in messages)
        return messages

    def acknowledge(self, messages: Sequence[MQTTMessage]) -> None:
        """Let the broker forget these messages. Until then a kept session gets them again."""
        for message in messages:
            self._paho.ack(message.mid, message.qos)

    def take_dropped(self) -> int:
        """How many QoS 0 messages found the inbox full since the last call."""
        dropped, self._dropped = self._dropped, 0
        return dropped

    def _on_message(self, _client: object, _userdata: object, message: MQTTMessage) -> None:
        # The broker holds back QoS 1 until it is acknowledged; nothing holds back QoS 0.
        full = len(self._inbox) >= _INBOX_MESSAGES or self._inbox_bytes >= _INBOX_BYTES
        if full and message.qos == 0:
            self._dropped += 1
            return
        self._inbox.append(message)
        self._inbox_bytes += len(message.payload)
        self._arrival.set()

    def _on_end(self, ended: asyncio.Future[None]) -> None:
        if not ended.cancelled():
            ended.exception()  # Otherwise asyncio logs it as never retrieved.
        self._arrival.set()

    def _lost(self) -> BrokerError:
        return BrokerError(f"lost the connection to {self._name}")

    async def _answer(self, request: Awaitable[_T]) -> _T:
        """aiomqtt would sit out its timeout on a connection that it knows to be gone."""
        answer = asyncio.ensure_future(request)
        try:
            await asyncio.wait((answer, self._client._disconnected), return_when="FIRST_COMPLETED")
        finally:
            answer.cancel()
        if answer.done():
            with suppress(aiomqtt.MqttError):
                return answer.result()
        raise self._lost()

    async def _open(self) -> None:
        await self._open_socket()
        if isinstance(still_open := self._paho.socket(), socket.socket):
            still_open.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        accepted = self._client._connected
        async with asyncio.timeout(_ANSWER_SECONDS):
            while not accepted.done():
                # aiomqtt does not report a socket that closes before the broker's first answer.
                if self._paho.socket() is None or self._client._disconnected.done():
                    raise ConnectionResetError("it closed the connection")
                await asyncio.wait([accepted], timeout=0.1)
        accepted.result()

    async def _open_socket(self) -> None:
        """In a thread that nobody joins, so that a hung look-up cannot hold up a shutdown."""
        loop = asyncio.get_running_loop()
        opened: asyncio.Future[Exception | None] = loop.create_future()

        def report(error: Exception | None) -> None:
            if opened.cancelled():
                loop.call_soon(self._paho._sock_close)
            else:
                opened.set_result(error)

        def work() -> None:
            error = None
            try:
                self._client._client_connect()
            except Exception as raised:
                error = raised
            with suppress(RuntimeError):  # The loop has closed meanwhile.
                loop.call_soon_threadsafe(report, error)

        threading.Thread(target=work, name="mqtt-connect", daemon=True).start()
        if error := await opened:
            raise error

    async def _say_goodbye(self) -> None:
        self._paho.disconnect()
        await asyncio.wait([self._client._disconnected], timeout=_GOODBYE_SECONDS)

    async def _drop(self) -> None:
        """Close the socket after sending what is ready. With no goodbye, the will goes out."""
        try:
            await _turn_the_loop()
        finally:
            self._paho._sock_close()


async def _turn_the_loop() -> None:
    """aiomqtt takes two turns of the event loop to get at its socket."""
    for _ in range(3):
        await asyncio.sleep(0)


@asynccontextmanager
async def connect(
    broker: BrokerSettings,
    folder: Path,
    *,
    session: str | None = None,
    will: aiomqtt.Will | None = None,
) -> AsyncIterator[Connection]:
    """Connect, or raise BrokerError, as the connection's methods do once it is lost.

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
        identifier=session or f"station{secrets.token_hex(8)}",
        clean_session=session is None,
        will=will,
        keepalive=broker.keepalive,
        timeout=_ANSWER_SECONDS,
        tls_context=await asyncio.to_thread(_tls_context, broker, folder) if broker.tls else None,
        logger=_SILENT,
    )
    connection = Connection(client, name)
    try:
        try:
            await connection._open()
        except (OSError, UnicodeError, aiomqtt.MqttError) as error:
            raise BrokerError(_why_not_connected(name, broker, error)) from None
        yield connection
        await connection._say_goodbye()
    finally:
        await connection._drop()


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


def _why_not_connected(name: str, broker: BrokerSettings, error: Exception) -> str:
    if isinstance(error, MqttConnectError):
        return f"{name} refuses the login ({error.rc}): check username and password"
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"{name} is not trusted ({error.verify_message}): check ca_file and host"
    reason = getattr(error, "strerror", None) or str(error) or "no answer"
    keys = "host, port, tls and cert_file" if broker.tls else "host, port and tls"
    return f"cannot connect to {name} ({reason}): check that it runs, and {keys}"
