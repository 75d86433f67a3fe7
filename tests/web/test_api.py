import json
import re
import urllib.request

import numpy as np
import pytest

from station_daemon.archive.alerts import Alert
from station_daemon.archive.notes import Note
from tests.support.page import ANY_PORT, change, get, served, sunny_fields
from tests.support.polling import until
from tests.support.stations import LOGGER, SITE, at, channel, cli, make_station, replay, rows

NOW = at("2025-06-21T11:00")


async def read(runtime, path):
    return json.loads((await get(runtime, f"api/{path}"))[2])


def alert(severity, opened=NOW - 30, closed=None):
    return Alert("sensor_fault", "ghi", "ghi", severity, opened, closed, "It is stuck.")


async def test_status_extends_that_of_the_command(sound):
    async with served(sound, NOW) as runtime:
        status = await read(runtime, "status")
    printed = json.loads(cli("status", "--json", station=sound).out)
    assert status.keys() - printed.keys() == {"time", "state", "stale"}
    assert status["channels"]["ghi"]["value"] == printed["channels"]["ghi"]["value"] > 800
    assert (status["time"], status["state"], status["stale"]) == (
        "2025-06-21T11:00:00Z",
        "good",
        [],
    )


@pytest.mark.parametrize(
    ("severity", "state"), [("info", "good"), ("warning", "warning"), ("critical", "critical")]
)
async def test_the_gravest_alert_sets_the_state(sound, severity, state):
    alerts = [alert("info", NOW - 90), alert(severity), alert("critical", NOW - 60, NOW - 50)]
    change(sound, lambda archive: archive.alerts.replace([], alerts))
    async with served(sound, NOW) as runtime:
        assert (await read(runtime, "status"))["state"] == state


@pytest.mark.parametrize(
    ("interval", "age", "state"),
    [(1, 10, "good"), (1, 20, "stale"), (10, 20, "good"), (10, 40, "stale")],
)
async def test_stale_allows_for_the_interval(tmp_path, interval, age, state):
    station = make_station(tmp_path, channel("air", "air_temperature") + ANY_PORT)
    replay(station, rows(NOW - 3 * interval, interval * 60, air=[10, 10.1, 10.2, 10.3]))
    async with served(station, NOW + age) as runtime:
        assert (await read(runtime, "status"))["state"] == state


async def test_minutes_of_a_local_day(sound):
    async with served(sound, NOW) as runtime:
        day = await read(runtime, "minutes?day=2025-06-20")
        today = await read(runtime, "minutes")
    assert (day["time"][0], day["time"][-1]) == ("2025-06-19T23:01:00Z", "2025-06-20T23:00:00Z")
    given = sunny_fields(sound, range(at("2025-06-19T23:01"), at("2025-06-20T23:01")))
    np.testing.assert_allclose(day["channels"]["dni"]["value"], given["dni"], atol=1e-3)
    np.testing.assert_allclose(day["clear_sky"]["ghi"], given["ghi"], atol=0.06)
    assert set(day["decisions"]["array"]) >= {"night", "track"}
    assert today["channels"]["ghi"]["qc"][719:721] == ["good", "missing"]
    assert today["channels"]["ghi"]["value"][720] is None


async def test_days_follow_daylight_saving(tmp_path):
    head = f'{SITE}timezone = "Europe/Vienna"\n{LOGGER}'
    async with served(make_station(tmp_path, channel("ghi") + ANY_PORT, head), NOW) as runtime:
        assert len((await read(runtime, "minutes?day=2025-03-30"))["time"]) == 23 * 60
        assert len((await read(runtime, "minutes?day=2024-10-27"))["time"]) == 25 * 60
        assert "<strong>13:00</strong> CEST" in (await get(runtime))[2]


async def test_history(sound):
    change(sound, lambda archive: archive.alerts.replace([], [alert("warning", closed=NOW - 5)]))
    change(sound, lambda archive: archive.notes.add(Note("cleaned", range(NOW - 9, NOW + 1))))
    async with served(sound, NOW) as runtime:
        history = await read(runtime, "history")
    fits = [entry for entry in history["daily"] if entry["check"] == "fit" and entry["figures"]]
    assert [entry["date"] for entry in fits] == ["2025-06-19", "2025-06-20"]
    assert fits[0]["figures"]["azimuth"] == pytest.approx(180, abs=0.5)
    assert history["alerts"] == json.loads(cli("alerts", "--all", "--json", station=sound).out)
    assert history["notes"][0]["start"] == "2025-06-21T10:50:00Z"


async def test_a_real_scraper_reads_the_metrics(sound, victoria_metrics):
    odd = 'a "b" \\ c'
    station = sound.model_copy(update={"site": sound.site.model_copy(update={"id": odd})})
    change(station, lambda archive: archive.alerts.replace([], [alert("critical")]))
    async with served(station, NOW) as runtime:
        text = (await get(runtime, "metrics"))[2]
        value = (await read(runtime, "status"))["channels"]["ghi"]["value"]
        runtime.clock.jump(3600)
        assert not re.search(r"^station_channel_value", (await get(runtime, "metrics"))[2], re.M)
    urllib.request.urlopen(
        f"{victoria_metrics.url}/api/v1/import/prometheus", text.encode()
    ).close()

    async def scraped(selector):
        return list((await until(lambda: victoria_metrics.samples(selector))).values())

    own = f"station={json.dumps(odd)}"
    assert await scraped(f'station_channel_value{{{own},channel="ghi"}}') == [pytest.approx(value)]
    assert await scraped('station_alert{kind="sensor_fault",severity="critical"}') == [1]
    assert await scraped('station_tracker_decision{decision="track"}') == [1]
