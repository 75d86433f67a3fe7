"""The service's task that listens for HTTP."""

import asyncio
import logging
import os
from ipaddress import ip_address

from aiohttp import web

from station_daemon.runtime.runtime import Runtime
from station_daemon.web.routes import application

_log = logging.getLogger(__name__)

_RETRY_SECONDS = 5.0
_CLOSING_SECONDS = 0.5


async def run(runtime: Runtime) -> None:
    if not runtime.station.web.enabled:
        return
    runner = web.AppRunner(application(runtime), access_log=None, shutdown_timeout=_CLOSING_SECONDS)
    await runner.setup()
    try:
        await _listen(runner, runtime)
        runtime.page_url = _url(*runner.addresses[0][:2])
        _log.info("The status page is at %s", runtime.page_url)
        await asyncio.Future()
    finally:
        runtime.page_url = None
        await runner.cleanup()


async def _listen(runner: web.AppRunner, runtime: Runtime) -> None:
    """A port may be taken, or an interface not up yet. Neither is a reason to stop measuring."""
    settings, told = runtime.station.web, False
    while True:
        site = web.TCPSite(runner, *settings.address)
        try:
            return await site.start()
        except OSError as error:
            await site.stop()
            if not told:
                _log.warning(
                    "The status page cannot listen on %s: %s. Measuring goes on, and it keeps "
                    "trying; web.listen sets another address.",
                    settings.listen,
                    _reason(error),
                )
            told = True
        await asyncio.sleep(_RETRY_SECONDS)


def _reason(error: OSError) -> str:
    """Without the address, which asyncio adds. Name look-ups have negative numbers of their own."""
    return os.strerror(error.errno) if error.errno and error.errno > 0 else str(error.strerror)


def _url(host: str, port: int) -> str:
    address = ip_address(host)
    if address.is_unspecified:
        address = ip_address("127.0.0.1" if address.version == 4 else "::1")
    return f"http://{address}:{port}/" if address.version == 4 else f"http://[{address}]:{port}/"
