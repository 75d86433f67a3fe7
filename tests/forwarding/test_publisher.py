import json

import pytest

from station_daemon.forwarding import publisher
from tests.support.forwarding import NOON, WEB, daemon, feed, forwarding_alerts, next_minute, table
from tests.support.polling import until
from tests.support.relay import Relay
from tests.support.stations import channel, clear_rows, make_station, replay


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(publisher, "_RETRY_SECONDS", 0.05)


def station_for(folder, server, more="", **keys):
    publish = table("publish", port=server.port, **keys)
    return make_station(folder, channel("ghi") + WEB + more + publish)


def texts(messages):
    return [message.payload.decode() for message in messages]


def ghi(messages):
    minutes = map(json.loads, texts(messages))
    return [(minute["time"][11:16], minute["channels"]["ghi"]["value"]) for minute in minutes]


async def test_a_minute_has_its_flags_and_decisions(tmp_path, broker):
    station = station_for(tmp_path, broker, table("trackers.array", role="pv", axes=2))
    with broker.listen("station-daemon/test/minute") as messages:
        async with daemon(station) as runtime:
            await next_minute(runtime, ghi=5000)
            await until(lambda: ("11:21", 5000) in ghi(messages))
    minute = json.loads(messages[-1].payload)
    assert (minute["time"], minute["station"]) == ("2025-06-21T11:21:00Z", "test")
    assert minute["channels"]["ghi"]["qc"] == "bad"
    assert "impossible" in minute["channels"]["ghi"]["failed"]
    assert minute["trackers"] == {"array": {"decision": "track", "reason": "no_irradiance"}}


async def test_new_and_late_minutes_go_once_and_history_does_not(tmp_path, broker):
    station = station_for(tmp_path, broker, prefix="out/")
    replay(station, clear_rows(station, range(NOON - 60, NOON - 30)))
    with broker.listen("out/minute") as messages, broker.listen("out/state") as states:
        async with daemon(station) as runtime:
            await until(lambda: states)
            await next_minute(runtime, ghi=801)
            await until(lambda: messages)
            await feed(runtime, NOON - 10, ghi=802)
            await until(lambda: len(messages) > 1)
            await next_minute(runtime, ghi=803)
            await until(lambda: len(messages) > 2)
    assert ghi(messages) == [("11:21", 801), ("11:10", 802), ("11:22", 803)]


async def test_the_state_is_retained_and_ends_offline(tmp_path, broker):
    with broker.listen("+/test/state") as states:
        async with daemon(station_for(tmp_path, broker)):
            await until(lambda: states)
        await until(lambda: texts(states) == ["online", "offline"])
    with broker.listen("+/test/state") as states:
        await until(lambda: texts(states) == ["offline"])


async def test_a_half_open_connection_ends_online_and_misses_no_minute(tmp_path, broker):
    with broker.listen("+/test/state") as states, broker.listen("+/test/minute") as messages:
        async with (
            Relay(broker.port) as relay,
            daemon(station_for(tmp_path, relay, keepalive=1)) as runtime,
        ):
            await until(lambda: states)
            await next_minute(runtime, ghi=801)
            await until(lambda: messages)
            relay.forget_connections()
            await next_minute(runtime, ghi=802)
            await until(lambda: ("11:22", 802) in ghi(messages))
            await until(lambda: len(states) > 1 and texts(states)[-1] == "online")


async def test_a_broker_that_stays_away_raises_one_alert(tmp_path, broker):
    station = station_for(tmp_path, broker, alert_after=0)
    broker.stop()
    async with daemon(station) as runtime:
        await until(lambda: forwarding_alerts(station))
        await next_minute(runtime)
        broker.start()
        await until(lambda: forwarding_alerts(station)[0].closed is not None)
    (alert,) = forwarding_alerts(station)
    assert "cannot connect to the broker" in alert.message


async def test_a_probe_publishes_nothing(tmp_path, broker):
    with broker.listen("#") as messages:
        assert "station-daemon/test/minute" in await publisher.probe(station_for(tmp_path, broker))
        broker.publish("marker", "end")
        await until(lambda: texts(messages) == ["end"])
