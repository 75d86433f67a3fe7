"""One write request to InfluxDB: `/write` for 1.x, `/api/v2/write` for 2.x and 3."""

import asyncio
import base64
import gzip
import json
import re
import ssl
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import asynccontextmanager, suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

import aiohttp
from influxdb_client.client.influxdb_client_async import InfluxDBClientAsync
from influxdb_client.rest import ApiException

from station_daemon.config.influxdb import InfluxSettings
from station_daemon.errors import StationError
from station_daemon.forwarding.lines import PRECISION
from station_daemon.text import one_line

_LOOPBACK = re.compile(r"localhost|127(\.\d+){3}|::1")
_LONGEST_ANSWER = 65_536


class InfluxError(StationError):
    """InfluxDB cannot be written to. The message says what to check, and holds no secret."""

    def __init__(self, message: str, *, lasting: bool = False, retry_after: float = 0) -> None:
        super().__init__(message)
        self.lasting = lasting
        """It will not pass until somebody mends it."""
        self.retry_after = retry_after


class InfluxTimeoutError(InfluxError):
    """No answer came in time."""


class Answer(NamedTuple):
    status: int
    text: str = ""
    """What the server said, on one line and without secrets."""
    retry_after: float = 0


_RawAnswer = tuple[int, bytes, Mapping[str, str]]
_Post = Callable[[bytes], Awaitable[_RawAnswer]]


class Endpoint:
    """`open_endpoint` makes one."""

    def __init__(self, settings: InfluxSettings, post: _Post) -> None:
        self.settings, self._post = settings, post
        self.name = f"InfluxDB at {settings.url}"

    async def post(self, lines: list[str]) -> Answer:
        """The server's answer, whatever it is. Raises InfluxError if there is none."""
        try:
            status, body, headers = await self._post("\n".join(lines).encode())
        except TimeoutError:
            raise InfluxTimeoutError(
                f"{self.name} does not answer within {self.settings.timeout:g} s: "
                "check the server's load and the link"
            ) from None
        except aiohttp.ClientConnectorCertificateError:
            raise InfluxError(
                f"{self.name} has a certificate that is not trusted: check ca_file and url"
            ) from None
        except (aiohttp.ClientError, OSError, UnicodeError) as error:
            # Not the error's own text, which may quote the request with its login.
            refused = isinstance(getattr(error, "os_error", None), ConnectionRefusedError)
            reason = "connection refused" if refused else type(error).__name__
            raise InfluxError(
                f"{self.name} cannot be reached ({reason}): check that it runs, and url"
            ) from None
        return Answer(status, self._said(body), _seconds(headers.get("Retry-After", "")))

    def _said(self, body: bytes) -> str:
        text = body.decode(errors="replace")
        with suppress(ValueError, AttributeError, RecursionError):
            document = json.loads(text)
            text = str(document.get("message") or document.get("error") or text)
        login = _authorization(self.settings).partition(" ")[2]
        for secret in (login, _password(self.settings)):
            text = text.replace(secret, "***") if secret else text
        text = " ".join(one_line(text).split())
        # InfluxDB puts the count of dropped points at the very end.
        return text if len(text) <= 300 else f"{text[:250]} ... {text[-45:]}"


@asynccontextmanager
async def open_endpoint(settings: InfluxSettings, folder: Path) -> AsyncIterator[Endpoint]:
    """Makes no connection yet. `ca_file` is relative to `folder`."""
    tls = await asyncio.to_thread(_tls_context, settings, folder)
    remote = not _LOOPBACK.fullmatch(urlsplit(settings.url).hostname or "")
    compress = remote if settings.gzip is None else settings.gzip
    version = _version_1 if settings.bucket is None else _version_2
    async with version(settings, tls, compress) as post:
        yield Endpoint(settings, post)


@asynccontextmanager
async def _version_1(
    settings: InfluxSettings, tls: ssl.SSLContext, compress: bool
) -> AsyncIterator[_Post]:
    query = {"db": settings.database, "rp": settings.retention_policy, "precision": PRECISION}
    headers = {
        "Content-Type": "text/plain; charset=utf-8",
        "Content-Encoding": "gzip" if compress else "",
        "Authorization": _authorization(settings),
    }

    async def post(body: bytes) -> _RawAnswer:
        async with session.post(
            f"{settings.url}/write",
            params={key: value for key, value in query.items() if value},
            data=await asyncio.to_thread(gzip.compress, body, 6) if compress else body,
            allow_redirects=False,
        ) as response:
            return response.status, await response.content.read(_LONGEST_ANSWER), response.headers

    async with aiohttp.ClientSession(
        connector=aiohttp.TCPConnector(ssl=tls),
        headers={key: value for key, value in headers.items() if value},
        timeout=aiohttp.ClientTimeout(total=settings.timeout),
    ) as session:
        yield post


@asynccontextmanager
async def _version_2(
    settings: InfluxSettings, tls: ssl.SSLContext, compress: bool
) -> AsyncIterator[_Post]:
    async def post(body: bytes) -> _RawAnswer:
        try:
            stored = await client.write_api().write(
                settings.bucket or "",
                record=body,
                write_precision=PRECISION,  # type: ignore[arg-type]
            )
        except ApiException as refusal:
            return refusal.status, refusal.body[:_LONGEST_ANSWER], refusal.headers
        return 204 if stored else 200, b"", {}

    async with InfluxDBClientAsync(
        settings.url,
        token=settings.token.get_secret_value() if settings.token else "",
        # The client insists on one; InfluxDB 3 ignores it.
        org=settings.org or "-",
        timeout=round(settings.timeout * 1000),
        enable_gzip=compress,
        ssl_context=tls,
        allow_redirects=False,
    ) as client:
        yield post


def _password(settings: InfluxSettings) -> str:
    return settings.password.get_secret_value() if settings.password else ""


def _authorization(settings: InfluxSettings) -> str:
    if settings.username is not None:
        pair = f"{settings.username}:{_password(settings)}"
        return f"Basic {base64.b64encode(pair.encode()).decode()}"
    return f"Token {settings.token.get_secret_value()}" if settings.token else ""


def _tls_context(settings: InfluxSettings, folder: Path) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=settings.ca_file and folder / settings.ca_file)
    except OSError as error:
        raise InfluxError(
            f"influxdb.ca_file {settings.ca_file} cannot be used: {error.strerror}", lasting=True
        ) from None


def _seconds(retry_after: str) -> float:
    """The header is a number of seconds or a date."""
    with suppress(ValueError):
        return max(0.0, float(retry_after))
    with suppress(ValueError, TypeError, OverflowError):
        return max(0.0, (parsedate_to_datetime(retry_after) - datetime.now(UTC)).total_seconds())
    return 0.0
