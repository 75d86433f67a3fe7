"""Backlogs, latency and a network of stations, with a real broker and a real InfluxDB."""

import asyncio
import gzip
import json
import time
from contextlib import AsyncExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from station_daemon.archive.layouts import RAW
from station_daemon.forwarding.minute_points import minute_lines
from station_daemon.times import DAY, HOUR, iso
from tests.support.forwarding import NOON, WEB, daemon, next_minute, read, table
from tests.support.polling import until
from tests.support.servers import InfluxDB, Mosquitto
from tests.support.stations import LOGGER, SITE, channel, clear_rows, make_station, replay, rows

QUANTITIES = {"ghi": "ghi", "dni": "dni", "dhi": "dhi"} | {f"c{n}": "other" for n in range(13)}
CHANNELS = "".join(channel(name, quantity) for name, quantity in QUANTITIES.items())
DAYS, QUEUED_MESSAGES, STATIONS = 30, 10_000, 20

_noise = np.random.default_rng(0)


def _station(folder, name, source=LOGGER, influxdb=None):
    tables = CHANNELS + WEB + table("trackers.array", role="pv", axes=2)
    if influxdb:
        tables += table("influxdb", url=influxdb.url, database=influxdb.database)
    return make_station(folder / name, tables, SITE.replace('"test"', f'"{name}"') + source)


def _values(station, period):
    """A clear sky with noise, at full precision as means of samples are."""
    sky = clear_rows(station, period).values
    return {name: sky.get(name, 20) + _noise.normal(size=len(period)) for name in QUANTITIES}


def _messages(station, period):
    values = _values(station, period)
    return [
        {"time": iso(minute)} | {name: round(column[index], 2) for name, column in values.items()}
        for index, minute in enumerate(period)
    ]


def _count(influxdb, where="time > 0"):
    found = influxdb.query(f"SELECT count(value) FROM minute WHERE {where}")
    return sum(row["count"] for row in found)


async def _live_minute(runtime, influxdb):
    """Seconds from a minute's readings coming in, as it closes, until a query shows them."""
    minute = runtime.clock.minute() + 1
    values = _values(runtime.station, range(minute, minute + 1))
    began = time.perf_counter()
    await next_minute(runtime, **{name: column[0] for name, column in values.items()})
    while await asyncio.to_thread(_count, influxdb, f"time = {minute * 60}s") < len(QUANTITIES):
        await asyncio.sleep(0.01)
    return time.perf_counter() - began


async def _database_backlog(folder):
    past = range(NOON - DAYS * DAY, NOON)
    with InfluxDB() as influxdb:
        station = _station(folder, "alone", influxdb=influxdb)
        replay(station, rows(past.start, **_values(station, past)))
        began, busy = time.perf_counter(), []
        async with daemon(station) as runtime:
            while read(station, lambda archive: archive.unsent_minutes.count(past)):
                busy.append(await _live_minute(runtime, influxdb))
                await asyncio.sleep(0.2)
            drained = time.perf_counter() - began
            if runtime.clock.minute() % HOUR == 0:  # It would bring its hour's totals along.
                await _live_minute(runtime, influxdb)
        arrived = _count(influxdb, f"time < {NOON * 60}s")
    wanted = len(past) * len(QUANTITIES)
    yield f"{DAYS}-day backlog into InfluxDB", f"{drained:.1f} s; {arrived:,} of {wanted:,} values"
    yield (
        f"Readings to InfluxDB during the backlog, {len(busy)} minutes",
        f"at most {max(busy):.2f} s",
    )
    latest = np.array([runtime.clock.minute()])
    body = "\n".join(read(station, lambda archive: minute_lines(station, archive, latest)))
    yield (
        "One minute's points",
        f"{len(body.splitlines())} lines, {len(body):,} bytes, "
        f"{len(gzip.compress(body.encode()))} compressed",
    )


def _broker_source(broker, name):
    return table("sources.logger", driver="mqtt", port=broker.port, topic=f"{name}/#")


async def _subscribed(runtime, broker, minute):
    """A retained message shows when the subscription stands."""
    (first,) = _messages(runtime.station, range(minute, minute + 1))
    broker.publish(f"{runtime.station.site.id}/data", first, retain=True)
    await until(lambda: runtime.health.sources["logger"].last_heard)


async def _broker_backlog(folder):
    past = range(NOON - QUEUED_MESSAGES, NOON)

    def stored(archive):
        return int(np.count_nonzero(archive.series.read(RAW, "ghi", past)["count"]))

    with Mosquitto() as broker:
        station = _station(folder, "queued", _broker_source(broker, "queued"))
        async with daemon(station) as runtime:
            await _subscribed(runtime, broker, NOON)
        broker.publish("queued/data", *_messages(station, past))
        began = time.perf_counter()
        async with daemon(station):
            await until(lambda: read(station, lambda it: it.series.last(RAW, "ghi", past[-1:])))
            took = time.perf_counter() - began
    yield (
        "Broker's queue into the archive",
        f"{took:.1f} s; {read(station, stored):,} of {len(past):,} messages",
    )


async def _network(folder):
    hour, names = range(NOON + 1, NOON + 1 + HOUR), [f"s{number}" for number in range(STATIONS)]
    wanted = STATIONS * len(hour) * len(QUANTITIES)
    with Mosquitto() as broker, InfluxDB() as influxdb:
        async with AsyncExitStack() as daemons:
            messages = {}
            for name in names:
                station = _station(folder, name, _broker_source(broker, name), influxdb)
                runtime = await daemons.enter_async_context(daemon(station))
                await _subscribed(runtime, broker, NOON)
                messages[runtime] = _messages(station, hour)
            for index in range(len(hour)):
                for runtime, own in messages.items():
                    await next_minute(runtime)
                    topic = f"{runtime.station.site.id}/data"
                    await asyncio.to_thread(broker.publish, topic, own[index])
            deadline = time.monotonic() + 120
            while (arrived := _count(influxdb, f"time > {NOON * 60}s")) < wanted:
                if time.monotonic() > deadline:
                    break
                await asyncio.sleep(0.5)
    size = len(json.dumps(own[0]))
    yield (
        f"{STATIONS} daemons, one broker, one InfluxDB",
        f"{arrived:,} of {wanted:,} values; {size} bytes a message",
    )


async def _report():
    print("| Measure | Result |\n|---|---|")
    with TemporaryDirectory() as folder:
        for part in (_database_backlog, _broker_backlog, _network):
            async for measure, result in part(Path(folder)):
                print(f"| {measure} | {result} |", flush=True)


def main():
    asyncio.run(_report())


if __name__ == "__main__":
    main()
