"""Calls a URL while the daemon works, so that its silence can be noticed from outside."""

import asyncio
import logging

import aiohttp

from station_daemon.runtime.runtime import Runtime
from station_daemon.service.disk import UNWRITABLE

_log = logging.getLogger(__name__)

_TIMEOUT = aiohttp.ClientTimeout(total=30)
_RETRY_SECONDS = 30.0


async def run(runtime: Runtime) -> None:
    settings = runtime.station.service
    assert settings.heartbeat_url is not None
    every, failing = 60 * settings.heartbeat_minutes, False
    await runtime.derived.listen().wait()
    while True:
        if not (runtime.stalled() or runtime.troubles.get(UNWRITABLE)):
            failure = await _call(settings.heartbeat_url.get_secret_value())
            if failure and not failing:
                _log.warning("service.heartbeat_url: %s", failure)
            elif failing and not failure:
                _log.info("service.heartbeat_url: working again")
            failing = bool(failure)
        await asyncio.sleep(min(every, _RETRY_SECONDS) if failing else every)


async def _call(url: str) -> str | None:
    """Why it failed. The library's own words would hold the URL, which is a secret."""
    try:
        async with aiohttp.ClientSession(timeout=_TIMEOUT) as session, session.get(url) as answer:
            return None if answer.ok else f"the server answers {answer.status}"
    except (aiohttp.ClientError, OSError, ValueError) as error:
        return f"not reached ({type(error).__name__})"
