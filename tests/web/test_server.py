import asyncio
import socket
from base64 import b64encode

import pytest

from station_daemon.runtime.runtime import Runtime
from station_daemon.service.daemon import running
from station_daemon.web import server
from tests.support.clock import SetClock
from tests.support.page import ANY_PORT, get, served
from tests.support.polling import until
from tests.support.stations import THREE_COMPONENTS, at, make_station

NOW = at("2025-06-21T11:00")
GUARDED = ("", "page.js", "api/status", "api/minutes", "api/history", "metrics", "nothing")


def station_with(folder, keys=""):
    return make_station(folder, THREE_COMPONENTS + ANY_PORT + keys)


async def test_a_taken_port_is_told_once_and_tried_again(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(server, "_RETRY_SECONDS", 0.01)
    taken = socket.create_server(("127.0.0.1", 0))
    port = taken.getsockname()[1]
    station = make_station(tmp_path, f'{THREE_COMPONENTS}[web]\nlisten = "127.0.0.1:{port}"')
    clock = SetClock(NOW * 60)
    async with running(station, clock) as runtime:
        with taken:
            await until(lambda: "cannot listen" in caplog.text)
            clock.close_minute()
            derived = runtime.derived.listen()
            while (await runtime.store.read(lambda archive: archive.frontier) or 0) <= NOW:
                await derived.wait(1)
            assert runtime.page_url is None
        assert await until(lambda: runtime.page_url) == f"http://127.0.0.1:{port}/"
        assert (await get(runtime, "healthz"))[::2] == (200, "ok\n")
    assert caplog.text.count("cannot listen") == 1
    assert "Address already in use" in caplog.text
    socket.create_server(("127.0.0.1", port)).close()


async def test_switched_off(tmp_path):
    runtime = Runtime(station_with(tmp_path, "enabled = false"), None, SetClock(0))
    await asyncio.wait_for(server.run(runtime), 60)
    assert runtime.page_url is None


async def test_health_follows_the_loops_and_not_the_sensors(sound):
    async with served(sound, NOW + 600) as runtime:
        runtime.health.beat("pipeline")
        assert "Data is stale" in (await get(runtime))[2]
        assert (await get(runtime, "healthz"))[0] == 200
        runtime.health.beats["pipeline"] -= 600
        assert (await get(runtime, "healthz"))[::2] == (503, "stalled: pipeline\n")
        assert "The daemon is stalled" in (await get(runtime))[2]


async def test_a_token_guards_all_but_health(tmp_path):
    def basic(text):
        return f"Basic {b64encode(text.encode()).decode()}"

    async with served(station_with(tmp_path, 'token = "s3cret"'), NOW) as runtime:
        for path in GUARDED:
            status, headers, _ = await get(runtime, path)
            assert (status, headers["WWW-Authenticate"][:5]) == (401, "Basic")
        for wrong in ("Bearer s3cre", "Bearer ", "Bearer é", "Basic ?", "s3cret", basic("s3cret:")):
            assert (await get(runtime, headers={"Authorization": wrong}))[0] == 401
        for right in ("Bearer s3cret", basic("anybody:s3cret")):
            for path in GUARDED[:-1]:
                status, _, text = await get(runtime, path, headers={"Authorization": right})
                assert status == 200
                assert "s3cret" not in text
        assert (await get(runtime, "healthz"))[0] == 200


@pytest.mark.parametrize(("keys", "foreign"), [("", 403), ("public = true", 200)])
async def test_foreign_host_names_need_a_setting(tmp_path, keys, foreign):
    async with served(station_with(tmp_path, keys), NOW) as runtime:
        for host in ("localhost:9000", "LOCALHOST", "127.0.0.1:8750", "[::1]:8750"):
            assert (await get(runtime, "api/status", headers={"Host": host}))[0] == 200
        for host in ("other.example", "localhost.other.example:8750", "127.0.0.1.other.example"):
            assert (await get(runtime, "api/status", headers={"Host": host}))[0] == foreign


async def test_read_only_and_strict_about_content(tmp_path):
    async with served(station_with(tmp_path), NOW) as runtime:
        assert (await get(runtime, "api/status", method="POST"))[0] == 405
        for path in ("", "nothing"):
            policy = (await get(runtime, path))[1]["Content-Security-Policy"]
            assert policy.startswith("default-src 'none'")
            assert "unsafe" not in policy


async def test_bad_parameters_name_the_fix(sound):
    fixes = {
        "?day=yesterday": "2025-06-21",
        "?day=2025-02-30": "2025-06-21",
        "?day=0001-01-01": "1900",
        "api/minutes?view=year": "day or week",
        "?plane=ghi": "cell",
    }
    async with served(sound, NOW) as runtime:
        for path, fix in fixes.items():
            status, _, text = await get(runtime, path)
            assert status == 400
            assert fix in text
        for day in ("1900-01-01", "2199-12-31"):
            assert "no data for this week" in (await get(runtime, f"?day={day}&view=week"))[2]
