"""The page and a report in Chromium."""

import re
from contextlib import asynccontextmanager

import numpy as np
import pytest
import pytest_asyncio

from station_daemon.archive.alerts import Alert
from station_daemon.archive.notes import Note
from tests.support.page import (
    ANY_PORT,
    FULL_STATION,
    change,
    chromium,
    new_page,
    served,
    sunny_fields,
)
from tests.support.stations import at, cli, make_station, replay, rows

pytestmark = pytest.mark.asyncio(loop_scope="module")

NOW = at("2025-06-21T11:00")
MARKUP = '<img src=x onerror="document.title=1"></svg><script>alert(1)</script>'
FITS_THE_SCREEN = "document.documentElement.scrollWidth <= innerWidth"


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def browser():
    async with chromium() as started:
        yield started


@pytest_asyncio.fixture(loop_scope="module")
async def page(browser):
    opened, complaints = await new_page(browser)
    yield opened
    await opened.close()
    assert complaints == []


@asynccontextmanager
async def visiting(page, station):
    async with served(station, NOW) as runtime:
        await page.goto(runtime.page_url)
        yield runtime
        await page.goto("about:blank")


def chart(page, title):
    return page.locator(f'.chart[data-title="{title}"]')


async def test_a_sound_station(page, sound):
    async with visiting(page, sound):
        assert await page.title() == "test: All is well"
        assert "12:00 UTC+01:00" in await page.inner_text("header")
        ghi = sunny_fields(sound, range(NOW - 180, NOW + 1))["ghi"]
        tile = await page.inner_text('[data-channel="ghi"]')
        assert tile.split() == ["ghi", f"{ghi[-1]:.0f}", "W/m²", "good", "·", "now"]
        for title in ("Decisions for array", "Azimuth of cell", "The fit of 20 June"):
            assert await chart(page, title).locator(".traces path").count() >= 2

        # At 09:00 on the axis, the drawing holds the value of 08:00 UTC.
        label = await chart(page, "Irradiance").locator("text", has_text="09:00").bounding_box()
        await page.mouse.move(label["x"] + label["width"] / 2, label["y"] - 50)
        readout = await page.inner_text(".readout")
        hour, minute, value = map(int, re.search(r"(\d\d):(\d\d)\s+ghi\s+(\d+)", readout).groups())
        assert abs(hour * 60 + minute - 540) <= 2
        assert value == pytest.approx(ghi[0], abs=6)

        await chart(page, "Irradiance").locator('li[data-label="dni"]').click()
        assert await chart(page, "Irradiance").locator('path[data-label="dni"]').is_hidden()
        await page.set_viewport_size({"width": 340, "height": 700})
        assert await page.evaluate(FITS_THE_SCREEN)


async def test_past_days_and_weeks(page, sound):
    async def heading(text):
        await page.locator("nav h2", has_text=text).wait_for()

    async with visiting(page, sound):
        await page.get_by_label("Earlier").click()
        await heading("Friday 20 Jun 2025")
        await page.get_by_role("link", name="Week").click()
        await heading("14 Jun to 20 Jun 2025")
        await page.wait_for_load_state()
        await page.get_by_label("Day").fill("2024-01-07")
        await heading("1 Jan to 7 Jan 2024")
        assert "no data for this week" in await page.inner_text("#period")
        await page.get_by_role("link", name="Latest").click()
        await heading("15 Jun to 21 Jun 2025")


async def test_a_fault_appears_by_itself_and_text_stays_text(page, sound):
    await page.clock.install()
    async with visiting(page, sound) as runtime:
        fields = sunny_fields(sound, range(NOW + 1, NOW + 6)) | {"ghi": np.full(5, 5000.0)}
        replay(sound, rows(NOW + 1, **fields))
        alert = Alert("sensor_fault", MARKUP, "ghi", "critical", NOW, None, MARKUP)
        change(sound, lambda archive: archive.alerts.replace(archive.alerts.read(), [alert]))
        change(
            sound,
            lambda archive: archive.notes.add(Note("cleaned", range(NOW, NOW + 1), (), MARKUP)),
        )
        runtime.clock.jump(300)
        await page.clock.run_for(10_000)
        await page.locator("#now .verdict.critical").wait_for()
        assert await page.title() == "test: Fault"
        assert await page.locator(".tiles .tag").count() == 1
        assert "outside what is physically possible" in await page.inner_text(
            '[data-channel="ghi"]'
        )
        assert await chart(page, "Irradiance").locator("path.halo.bad").count() == 1
        assert "1200" not in await chart(page, "Irradiance").locator("text.y").all_text_contents()
        assert MARKUP in await page.inner_text("#now .entries")
        assert MARKUP in await page.inner_text("#period .entries")
        assert await page.locator("main img, main script").count() == 0


async def test_it_says_when_the_daemon_is_gone_and_recovers(browser, sound):
    page, complaints = await new_page(browser)
    await page.clock.install()
    async with served(sound, NOW) as runtime:
        await page.goto(runtime.page_url)
        address = runtime.page_url.split("/")[2]
    await page.clock.fast_forward(300_000)
    await page.locator("#lost", has_text="5 min old").wait_for()
    assert await page.locator("#now .verdict").is_hidden()
    again = sound.model_copy(update={"web": sound.web.model_copy(update={"listen": address})})
    async with served(again, NOW + 45):
        await page.clock.run_for(10_000)
        await page.locator("#lost").wait_for(state="hidden")
        assert "The newest value is 45 min old" in await page.inner_text("#now .verdict")
    await page.close()
    assert all("ERR_CONNECTION" in complaint for complaint in complaints)


async def test_an_empty_archive(page, tmp_path):
    async with visiting(page, make_station(tmp_path, FULL_STATION + ANY_PORT)):
        assert await page.title() == "test: Waiting for the first data"
        assert await page.get_by_text("no data yet").count() == 6


async def test_a_report_needs_nothing_but_its_file(page, sound, tmp_path):
    path = tmp_path / "june.html"
    assert cli("report", "2025-06", "-o", path, station=sound).status == 0
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    await page.set_viewport_size({"width": 340, "height": 700})
    await page.goto(path.as_uri())
    assert [url for url in requested if not url.startswith("data:")] == [path.as_uri()]
    assert await page.evaluate(FITS_THE_SCREEN)
    assert await page.evaluate("[...document.images].map(image => image.naturalWidth)") == [3] * 6
