"""The running daemon, with real receivers. Its clock jumps, so that no test waits."""

import asyncio
import logging
import sqlite3
from contextlib import asynccontextmanager

import numpy as np
import pytest

from station_daemon.alerts import courier, delivery, notifier, outbox
from station_daemon.alerts.hush import Selection, silence
from station_daemon.archive.archive import Archive
from station_daemon.service.daemon import running
from station_daemon.service.sink import ArchiveSink
from station_daemon.times import DAY, HOUR
from tests.support.clock import SetClock
from tests.support.polling import until
from tests.support.receivers import HttpReceiver, SmtpReceiver
from tests.support.stations import LOGGER, SITE, at, channel, clear_rows, cli, make_station, replay

NOON = at("2025-06-21T11:00")


@pytest.fixture(autouse=True)
def brisk(monkeypatch):
    for name in ("_PAUSE_SECONDS", "_HELD_SECONDS", "_IDLE_SECONDS"):
        monkeypatch.setattr(delivery, name, 0.02)
    for name in ("_POLL_SECONDS", "_FIRST_RETRY_SECONDS", "_LONGEST_RETRY_SECONDS"):
        monkeypatch.setattr(courier, name, 0.05)


@pytest.fixture
def hook():
    with HttpReceiver() as receiver:
        yield receiver


def station_for(folder, url, more="", source=LOGGER):
    tables = f'[web]\nlisten = "127.0.0.1:0"\n[alerts]\nnotify = ["{url}"]\n{more}'
    return make_station(folder, channel("ghi") + tables, SITE + source)


def sunshine(station, period, dead=range(0)):
    readings = clear_rows(station, period)
    readings.values["ghi"][np.isin(np.array(period), dead)] = 0
    return readings


class Daemon:
    def __init__(self, runtime):
        self.runtime = runtime

    async def feed(self, period, dead=range(0)):
        readings = sunshine(self.runtime.station, period, dead)
        await ArchiveSink(self.runtime, "logger").store([readings])
        await self.wait(0)

    async def wait(self, seconds):
        """Let time pass, until all is derived and delivery has looked at it twice."""
        runtime = self.runtime
        runtime.clock.jump(seconds)
        runtime.work.fire()

        def settled(archive):
            now = runtime.clock.minute()
            return archive.frontier == now and not archive.underived.count(range(now + 1))

        while not await runtime.store.read(settled):
            await asyncio.sleep(0.01)
        looked = len(self.looks)
        await until(lambda: len(self.looks) > looked + 2)

    async def flush(self):
        """Until nothing waits to be sent."""
        while await self.runtime.store.read(
            lambda archive: archive.db.execute("SELECT count(*) FROM outbox").fetchone()[0]
        ):
            await asyncio.sleep(0.01)


@pytest.fixture
def daemon(monkeypatch):
    Daemon.looks = []
    look = delivery._Delivery._note_awake
    monkeypatch.setattr(
        delivery._Delivery, "_note_awake", lambda self: Daemon.looks.append(look(self))
    )

    @asynccontextmanager
    async def start(station, minute):
        async with running(station, SetClock(minute * 60)) as runtime:
            started = Daemon(runtime)
            await started.wait(0)
            yield started

    return start


async def test_a_fault_is_told_once_across_restarts_and_so_is_its_end(tmp_path, hook, daemon):
    station = station_for(tmp_path, hook.url)
    hook.status = 500
    async with daemon(station, NOON) as live:
        await live.feed(range(NOON - 120, NOON + 1), dead=range(NOON - 25, NOON + 1))
        await live.wait(5)
        await until(lambda: hook.refused > 1)
    hook.status = 200
    for _ in range(2):
        async with daemon(station, NOON + 1) as live:
            await live.wait(25)
            await live.flush()
    assert hook.titles == ["[test] Sensor fault: ghi"]
    assert "ghi is dead" in hook.received[0]["message"]

    async with daemon(station, NOON + HOUR) as live:
        await live.feed(range(NOON + 1, NOON + HOUR + 1))
        await live.wait(25)
        await live.flush()
    assert hook.titles[1:] == ["[test] Recovered: Sensor fault: ghi"]
    assert [each["type"] for each in hook.received] == ["failure", "success"]


async def test_a_slow_backlog_pages_nobody_about_what_is_over(tmp_path, hook, daemon):
    station = station_for(tmp_path, hook.url)
    async with daemon(station, NOON) as live:
        for start in range(NOON - 5 * HOUR, NOON, HOUR):
            await live.feed(range(start + 1, start + HOUR + 1), range(NOON - 280, NOON - 130))
            await live.wait(10)
        await live.wait(60)
        await live.flush()
    assert hook.received == []
    assert "sensor_fault" in cli("alerts", "--all", station=station).out


async def test_a_replayed_fault_that_only_daylight_can_close_pages_nobody(tmp_path, hook, daemon):
    station, night = station_for(tmp_path, hook.url), NOON + 11 * HOUR
    readings = sunshine(station, range(NOON, night + 1))
    readings.values["ghi"][HOUR : 9 * HOUR] = 512.5
    replay(station, readings)
    async with daemon(station, night) as live:
        await live.wait(60)
        await live.flush()
    assert "is stuck" in cli("alerts", station=station).out
    assert hook.received == []


async def test_the_daemons_own_downtime_pages_nobody(tmp_path, hook, daemon):
    station = station_for(tmp_path, hook.url)
    async with daemon(station, NOON) as live:
        await live.feed(range(NOON - 30, NOON + 1))
    async with daemon(station, NOON + 3 * HOUR) as live:
        await live.wait(120)
        assert "source_silent" in cli("alerts", station=station).out
        await live.feed(range(NOON + 3 * HOUR, NOON + 3 * HOUR + 3))
        await live.wait(60)
        await live.flush()
    assert hook.received == []


async def test_a_silence_that_a_backlog_fills_stays_in_the_history(tmp_path, hook, daemon):
    station = station_for(tmp_path, hook.url)
    replay(station, sunshine(station, range(NOON - 30, NOON + 1)))
    async with daemon(station, NOON) as live:
        ArchiveSink(live.runtime, "logger").trouble("the share is not mounted")
        await live.wait(16 * 60)
        await until(lambda: hook.received)
        await live.feed(range(NOON, NOON + 17))
        await until(lambda: len(hook.received) == 2)
    assert hook.titles == ["[test] No data: logger", "[test] Recovered: No data: logger"]
    assert "the share is not mounted" in hook.received[0]["message"]
    assert "Withdrawn" in cli("alerts", "--all", station=station).out


async def test_a_source_that_never_delivers_is_reported_with_its_reason(tmp_path, hook, daemon):
    source = LOGGER + 'paths = ["incoming/*.csv"]\nsilent_after = 5\n'
    async with daemon(station_for(tmp_path, hook.url, source=source), NOON) as live:
        await until(lambda: live.runtime.health.sources["logger"].troubles)
        await live.wait(6 * 60)
        await until(lambda: hook.received)
        assert hook.received[0]["message"].count("incoming/*.csv") == 1
        await live.feed(range(NOON + 6, NOON + 7))
        await until(lambda: len(hook.received) == 2)
    assert hook.titles == ["[test] No data: logger", "[test] Recovered: No data: logger"]


async def test_routing_reminders_ack_and_silence(tmp_path, hook, daemon):
    with HttpReceiver() as pager:
        route = f'remind_hours = 1\nroutes = [{{ notify = "{pager.url}", severity = "critical" }}]'
        station = station_for(tmp_path, hook.url, route)
        async with daemon(station, NOON) as live:
            quiet = Selection("forwarding")
            await live.runtime.store.write(lambda archive: silence(archive, quiet, NOON, NOON + 90))
            live.runtime.report("forwarding", "influxdb", "Unreachable.")
            live.runtime.report("disk", "data", "Nearly full.")
            await until(lambda: hook.received and pager.received)
            await live.flush()
            await live.wait(61 * 60)
            await live.flush()
            assert (await asyncio.to_thread(cli, "alerts", "ack", "disk", station=station))[0] == 0
            await live.wait(61 * 60)
            await live.flush()
    disk = ["[test] Disk nearly full: data", "[test] Reminder: Disk nearly full: data"]
    assert pager.titles == disk
    assert hook.titles == [*disk, "[test] Forwarding is held up: influxdb"]


async def test_an_alert_goes_out_while_the_archive_cannot_be_written(
    tmp_path, hook, daemon, monkeypatch
):
    async with daemon(station_for(tmp_path, hook.url), NOON) as live:
        with monkeypatch.context() as patch:

            def refuse(_):
                raise sqlite3.OperationalError("database or disk is full")

            patch.setattr(Archive, "transaction", refuse)
            live.runtime.report("disk", "data", "The disk is full.")
            await until(lambda: live.runtime.clock.jump(0.5) or hook.received)
        live.runtime.report("disk", "data", None)
        await until(lambda: "[test] Recovered: Disk nearly full: data" in hook.titles)
    assert hook.titles.count("[test] Disk nearly full: data") == 1


async def test_device_text_stays_text_in_mail(tmp_path, daemon):
    with SmtpReceiver() as server:
        async with daemon(station_for(tmp_path, server.url + "&format=html"), NOON) as live:
            live.runtime.report("forwarding", "a\r\nBcc: b", "It said <b>no</b> at 41 °C.")
            await until(lambda: server.received)
    (mail,) = server.received
    assert mail["Bcc"] is None
    assert "<b>no</b>" not in mail.get_body(("html",)).get_content()
    assert "<b>no</b> at 41 °C" in mail.get_body(("plain",)).get_content()


async def test_letters_follow_a_mended_url_and_no_secret_leaks(tmp_path, hook, daemon, caplog):
    caplog.set_level(logging.DEBUG)
    with HttpReceiver() as wrong:
        wrong.status = 401
        station = station_for(tmp_path, wrong.url.replace("//", "//crew:hunter22@") + "/t0k3n")
        async with daemon(station, NOON) as live:
            await live.runtime.store.write(
                lambda archive: outbox.queue_message(station, archive, "Digest", "Sunny.", NOON)
            )
            await until(lambda: wrong.refused > 1)
            await live.wait(31 * 60)
            await until(lambda: "alerts.notify[1]" in cli("alerts", station=station).out)
    stored = b"".join(path.read_bytes() for path in station.data_dir.glob("archive.*"))
    for secret in ("hunter22", "t0k3n"):
        assert secret not in caplog.text
        assert secret.encode() not in stored
    async with daemon(station_for(tmp_path, hook.url), NOON + DAY):
        await until(lambda: hook.received)
    assert hook.titles[0] == "Digest"


def test_the_probe_sends_a_test_message_and_names_bad_urls_by_key(tmp_path, hook):
    station = station_for(tmp_path, f'{hook.url}", "nosuch://hunter22')
    assert notifier.probe(station) == [
        ("alerts.notify[1]", None),
        ("alerts.notify[2]", notifier.UNREADABLE),
    ]
    assert hook.titles == ["[test] Test message"]


def test_only_old_letters_expire(tmp_path):
    station = station_for(tmp_path, "json://127.0.0.1:9/unused")
    (recipient,) = station.alerts.recipients
    with Archive.for_writing(station.data_dir) as archive:
        for title, age in (("old", 31 * DAY), ("recent", 29 * DAY)):
            outbox.queue_message(station, archive, title, "Text.", NOON - age)
        outbox.expire(archive, recipient, NOON)
        assert [each.title for each in outbox.waiting(archive, recipient).values()] == ["recent"]
