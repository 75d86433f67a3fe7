"""The status page over a prepared archive, and a real browser."""

import asyncio
import shutil
from contextlib import asynccontextmanager

import aiohttp
import numpy as np
from playwright.async_api import async_playwright

from station_daemon.archive.archive import Archive
from station_daemon.minutes.site_sky import sun_of_minutes
from station_daemon.runtime.runtime import Runtime
from station_daemon.runtime.store import Store
from station_daemon.solar.clearsky import Components
from station_daemon.solar.transposition import transpose
from station_daemon.web import server
from tests.support.clock import SetClock
from tests.support.polling import until
from tests.support.stations import THREE_COMPONENTS, channel, clear_rows, rows

ANY_PORT = '[web]\nlisten = "127.0.0.1:0"\n'

FULL_STATION = (
    THREE_COMPONENTS
    + channel("cell", "gti", "tilt = 30\nazimuth = 180")
    + channel("air", "air_temperature")
    + channel("wind", "wind_speed")
    + '[trackers.array]\nrole = "pv"\naxes = 2\n'
)

_OFFLINE = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)


def sunny_fields(station, period, azimuth=180.0):
    """The fields of FULL_STATION under a clear sky, with `cell` facing `azimuth`."""
    minutes = np.arange(period.start, period.stop)
    sky = clear_rows(station, period).values
    sun = sun_of_minutes(station.site, minutes)
    return {
        **sky,
        "cell": transpose(sun, Components(**sky), 30.0, azimuth, 0.25).total,
        "air": 15 + 5 * np.sin(minutes / 229),
        "wind": 3 + np.sin(minutes / 7),
    }


def sunny_rows(station, period, azimuth=180.0):
    return rows(period.start, **sunny_fields(station, period, azimuth))


def change(station, work):
    with Archive.for_writing(station.data_dir) as archive, archive.transaction():
        work(archive)


@asynccontextmanager
async def served(station, minute):
    """The page's task alone, with the clock just past `minute`."""
    store = Store(station.data_dir)
    runtime = Runtime(station, store, SetClock(minute * 60 + 1))
    task = asyncio.create_task(server.run(runtime))
    try:
        await until(lambda: runtime.page_url)
        yield runtime
    finally:
        task.cancel()
        await asyncio.wait([task])
        await store.close()


async def get(runtime, path="", method="GET", **options):
    """Status, headers and text."""
    async with aiohttp.request(method, runtime.page_url + path, **options) as response:
        return response.status, response.headers, await response.text()


@asynccontextmanager
async def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    assert program, "Chromium is not on PATH; tests/install-servers.sh installs it"
    async with async_playwright() as playwright:
        yield await playwright.chromium.launch(executable_path=program, args=_OFFLINE.split())


async def new_page(browser, width=1280):
    """A page, and the growing list of what it complains of."""
    page = await browser.new_page(viewport={"width": width, "height": 900})
    page.set_default_timeout(60_000)
    complaints = []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    return page, complaints
