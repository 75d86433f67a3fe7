import asyncio
import logging
import time
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import pytest
from pydantic import ValidationError

from station_drivers.mqtt import connection
from station_drivers.mqtt.settings import MqttSettings
from station_drivers.source import SourceContext, SourceError
from tests.support.polling import until
from tests.support.relay import Relay
from tests.support.servers import Mosquitto

START = 1_750_507_200


class Disk:
    """A sink whose disk can be made to wait, and whose clock can be put forward."""

    def __init__(self):
        self.values, self.undated, self.refused, self.troubles = [], [], [], []
        self.commits, self.waiting, self.ahead, self.mark = 0, False, 0, None
        self.ready = asyncio.Event()
        self.ready.set()

    def now(self):
        return time.time() + self.ahead

    async def store(self, batch, bookmark=None, *, undated=()):
        self.waiting = True
        await self.ready.wait()
        self.values += [value for readings in batch for value in readings.values["ghi"]]
        self.undated += [value for readings in undated for value in readings.values["ghi"]]
        self.commits, self.mark, self.waiting = self.commits + 1, bookmark, False

    async def bookmark(self):
        return self.mark

    def refuse(self, detail, count=1):
        self.refused += [detail] * count

    def trouble(self, message, part=""):
        if self.troubles[-1:] != [message]:
            self.troubles.append(message)

    def beat(self):
        pass


@pytest.fixture(autouse=True)
def nothing_is_logged(caplog):
    """The sink reports outages. A leaked socket or future would be logged by asyncio."""
    yield
    assert not [entry for entry in caplog.get_records("call") if entry.levelno >= logging.WARNING]


def source(server, fields=("ghi",), **keys):
    settings = MqttSettings(**{"driver": "mqtt", "port": server.port, "topic": "site/#"} | keys)
    return settings.open(SourceContext("site", "broker", fields, Path()))


@asynccontextmanager
async def running(server, sink=None, **keys):
    sink = sink or Disk()
    sink.troubles.clear()
    task = asyncio.create_task(source(server, **keys).run(sink))
    try:
        await until(lambda: sink.troubles or task.done())
        yield sink
    finally:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task


def records(values):
    return [{"time": START + 60 * value, "ghi": value} for value in values]


async def test_a_message_that_was_not_stored_comes_again(broker):
    async with running(broker) as sink:
        broker.publish("site/a", *records([1]))
        await until(lambda: sink.values)
        sink.ready.clear()
        broker.publish("site/a", *records([2]))
        await until(lambda: sink.waiting)
    async with running(broker) as sink:
        await until(lambda: sink.values)
    assert sink.values == [2]


async def test_bad_payloads_are_counted_and_do_not_fill_the_window():
    with Mosquitto(stock=True) as broker:
        async with running(broker) as sink:
            broker.publish("site/a", *["{broken"] * 50, *records([1]))
            await until(lambda: sink.values)
    assert len(sink.refused) == 50


@pytest.mark.parametrize(("stock", "count"), [(True, 900), (False, 3000)])
async def test_a_backlog_is_stored_whole_in_few_commits(stock, count):
    with Mosquitto(stock=stock) as broker:
        async with running(broker):
            pass
        broker.publish("site/a", *records(range(count)))
        async with running(broker) as sink:
            await until(lambda: len(sink.values) >= count)
    assert sink.values == list(range(count))
    assert sink.commits <= count / 10


@pytest.mark.parametrize("sessions", [True, False])
async def test_reading_goes_on_after_a_broker_restart(broker, sessions):
    async with running(broker) as sink:
        broker.restart(sessions=sessions)
        broker.publish("site/a", *records([1]))  # The source has had no turn to reconnect.
        await until(lambda: len(sink.troubles) > 2 and sink.troubles[-1] is None)
        broker.publish("site/a", *records([2]))
        await until(lambda: 2 in sink.values)
    assert sink.values == ([1, 2] if sessions else [2])
    assert "lost the connection" in sink.troubles[1]


async def test_a_broker_that_starts_late_is_found(broker):
    broker.stop()
    async with running(broker, topic=["one", "two"]) as sink:
        assert "check that it runs" in sink.troubles[0]
        broker.start()
        await until(lambda: sink.troubles[-1] is None)
        broker.publish("two", *records([1]))
        await until(lambda: sink.values == [1])


async def test_a_half_open_connection_is_replaced_and_nothing_is_lost(broker):
    async with Relay(broker.port) as relay, running(relay, keepalive=1) as sink:
        relay.forget_connections()
        broker.publish("site/a", *records([1, 2]))
        await until(lambda: len(sink.values) == 2)
    assert sink.values == [1, 2]
    assert "lost the connection" in sink.troubles[1]


@pytest.mark.parametrize("stock", [True, False])
@pytest.mark.parametrize(("away", "kept"), [(10, 450), (3600, 0)])
async def test_untimed_messages_that_waited_long_get_no_false_time(stock, away, kept):
    with Mosquitto(stock=stock) as broker:
        async with running(broker) as sink:
            broker.publish("site/ghi", "1")
            await until(lambda: sink.values)
        broker.publish("site/ghi", *["2"] * 450)
        sink.ahead = away
        async with running(broker, sink):
            await until(lambda: sink.values.count(2) + len(sink.refused) == 450)
            # The first of these may still meet the tail of the queue.
            await until(lambda: 3 in sink.values or broker.publish("site/ghi", "3"))
    assert (sink.values.count(2), sink.undated.count(2)) == (kept, 450 - kept)


async def test_untimed_messages_held_up_by_the_disk_get_no_false_time(broker):
    async with running(broker) as sink:
        sink.ready.clear()
        broker.publish("site/ghi", "1")
        await until(lambda: sink.waiting)
        broker.publish("site/ghi", "2")
        sink.ahead = 3600
        sink.ready.set()
        await until(lambda: sink.refused)
    assert (sink.values, sink.undated) == ([1], [2])
    assert "no time of its own" in sink.refused[0]


async def test_a_full_inbox_drops_only_qos_0_and_counts_it(broker, monkeypatch):
    monkeypatch.setattr(connection, "_INBOX_MESSAGES", 0)
    async with running(broker) as sink:
        broker.publish("site/a", *records(range(100)), qos=0)
        broker.publish("site/a", *records(range(100, 150)))
        await until(lambda: len(sink.values) + len(sink.refused) == 150)
    assert sink.values == list(range(100, 150))
    assert "use QoS 1" in sink.refused[0]


@pytest.fixture(scope="module")
def guarded():
    with Mosquitto(login=("site", "s3cret"), tls=True, extra="require_certificate true") as server:
        server.keys = {"username": "site", "password": "s3cret", "tls": True}
        server.keys |= {"ca_file": server.certificate, "cert_file": server.certificate}
        server.keys |= {"key_file": server.key}
        yield server


async def test_tls_with_a_password_and_a_client_certificate(guarded):
    async with running(guarded, **guarded.keys) as sink:
        guarded.publish("site/a", *records(range(100)))
        await until(lambda: sink.values == list(range(100)))


@pytest.mark.parametrize(
    ("wrong", "advice"),
    [
        ({"password": "s3cret-too"}, "check username and password"),
        ({"ca_file": None}, "check ca_file and host"),
        ({"ca_file": "absent.pem"}, "cannot use ca_file absent.pem: No such file"),
        ({"key_file": "absent.pem"}, "cannot use cert_file"),
        ({"cert_file": None, "key_file": None}, "tls and cert_file"),
        ({"tls": False, "ca_file": None, "cert_file": None, "key_file": None}, "port and tls"),
    ],
)
async def test_a_failed_connection_names_the_fix_and_no_secret(guarded, wrong, advice):
    with pytest.raises(SourceError, match=advice) as raised:
        await source(guarded, **guarded.keys | wrong).probe(1)
    assert "s3cret" not in str(raised.value)


async def test_a_probe_leaves_the_running_session_alone(broker):
    async with running(broker) as sink:
        broker.publish("site/a", {"time": time.time(), "ghi": 7}, retain=True)
        assert await source(broker).probe(30) == {"ghi": 7}
        await until(lambda: sink.values)
    broker.publish("site/a", *records([1]))
    await source(broker).probe(30)
    assert sink.troubles == [None]
    async with running(broker) as sink:
        await until(lambda: 1 in sink.values)


@pytest.mark.parametrize(
    ("retained", "why"),
    [
        ("", "nothing came on site/#"),
        ({"time": START, "ghi": 7}, "only a retained 7 from 2025-06-21 12:00 UTC"),
        ({"time": START, "GHI": 7}, "the messages hold 'GHI'"),
        ({"ghi": 7}, "retained with no time"),
        ("{", "not JSON"),
    ],
)
async def test_a_probe_says_why_there_is_no_value(broker, retained, why):
    broker.publish("site/a", retained, retain=True)
    for seconds in (0.1, 5):  # The longer wait is for a loaded machine.
        if why in (answer := (await source(broker).probe(seconds))["ghi"]):
            break
    assert why in answer


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"host": "mqtt://user:s3cret@broker"}, "bare name"),
        ({"host": "broker:1883"}, "bare name"),
        ({"topic": "a/#/b"}, "# the last one"),
        ({"topic": []}, "at least 1"),
        ({"password": "s3cret"}, "needs a `username`"),
        ({"ca_file": "ca.pem"}, "tls = true"),
        ({"timezone": "Vienna"}, "not a time zone"),
    ],
)
def test_bad_settings_name_the_fix(keys, advice):
    with pytest.raises(ValidationError, match=advice) as raised:
        MqttSettings(**{"driver": "mqtt", "topic": "a"} | keys)
    assert "s3cret" not in str(raised.value)
