"""The running daemon with 16 channels: processor, memory over a month, and latency."""

import asyncio
import multiprocessing
import os
import subprocess
import sys
import time
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.processes import DAEMON, cpu_seconds_of, memory_of
from station_daemon.minutes.days import day_of, solar_day
from station_daemon.minutes.site_sky import clear_sky, sun_of_minutes
from station_daemon.service.memory import return_freed_memory
from station_daemon.service.sink import ArchiveSink
from station_daemon.solar.transposition import transpose
from station_daemon.times import DAY, HOUR
from station_daemon.tracking.series import DECISIONS
from station_drivers.readings import Readings
from station_drivers.simulators.modbus import ModbusBus, sensor
from station_drivers.simulators.serve import on_pty
from tests.support.forwarding import NOON, WEB, daemon, read, table
from tests.support.receivers import HttpReceiver
from tests.support.servers import InfluxDB
from tests.support.stations import LOGGER, SITE, make_station, replay

PLANES = {f"plane{azimuth}": azimuth for azimuth in range(90, 271, 20)}
WEATHER = {"air": "air_temperature", "humidity": "relative_humidity", "wind": "wind_speed"}
QUANTITIES = {name: name for name in ("ghi", "dni", "dhi")} | dict.fromkeys(PLANES, "gti") | WEATHER
POLLED_SECONDS, MONTH_DAYS, STEP, LATENCY_MINUTES = 180, 30, 30, 300

_noise = np.random.default_rng(0)


def _station(folder, influxdb, receiver, source=LOGGER, point=""):
    tables = WEB + table("trackers.array", role="pv") + table("alerts", notify=[receiver.url])
    tables += table("influxdb", url=influxdb.url, database=influxdb.database)
    for name, quantity in QUANTITIES.items():
        plane = {"tilt": 30, "azimuth": PLANES[name]} if name in PLANES else {}
        keys = {"quantity": quantity, "source": "logger", "field": name + point}
        tables += table(f"channels.{name}", **keys, **plane)
    return make_station(folder, tables, SITE + source)


def _sunny(station, period, per_minute=1):
    """A cloudless sky, on which the daily checks have the most to do."""
    minutes = np.arange(period.start, period.stop)
    sun = sun_of_minutes(station.site, minutes)
    sky = clear_sky(station.site, minutes, sun)
    values = sky._asdict() | {"air": 20, "humidity": 50, "wind": 4}
    values |= {name: transpose(sun, sky, 30, azimuth).total for name, azimuth in PLANES.items()}
    count, seconds = len(period) * per_minute, 60 // per_minute
    times = (period.start - 1) * 60_000 + np.arange(1, count + 1) * seconds * 1000
    noisy = {
        name: np.repeat(value + 0.0 * minutes, per_minute) + 0.3 * _noise.normal(size=count)
        for name, value in values.items()
    }
    return Readings(times, noisy, seconds)


def _polled(folder, influxdb, receiver):
    """The real process, with two days in its archive, polling 16 Modbus sensors."""
    now = int(time.time() // 60)
    history = _sunny(_station(folder, influxdb, receiver), range(now - 2 * DAY, now))
    replay(_station(folder, influxdb, receiver), history)
    last = {name: values[-1] for name, values in history.values.items()}
    units = {
        address: sensor(
            "kipp-smart", lambda name=name: {"irradiance": last[name] + _noise.normal()}, decimals=1
        )
        for address, name in enumerate(QUANTITIES, 1)
    }
    with on_pty(ModbusBus(units)) as port:
        source = table("sources.logger", driver="modbus", port=port)
        for address, name in enumerate(QUANTITIES, 1):
            source += table(f"sources.logger.devices.{name}", model="kipp-smart", address=address)
        _station(folder, influxdb, receiver, source, ".irradiance")
        command = [*DAEMON, "run", "-c", folder / "station.toml"]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
            try:
                time.sleep(45)
                before = cpu_seconds_of(process.pid)
                time.sleep(POLLED_SECONDS)
                share = (cpu_seconds_of(process.pid) - before) / POLLED_SECONDS
                memory = memory_of(process.pid, "VmHWM")
            finally:
                process.terminate()
    print(f"| Polling once a second | {share:.1%} of a core, {memory:.0f} MB at most |")


async def _month(folder, influxdb, receiver):
    station, memory = _station(folder, influxdb, receiver), {}
    async with daemon(station) as runtime:
        sink, derived = ArchiveSink(runtime, "logger"), runtime.derived.listen()
        while (minute := runtime.clock.minute()) < NOON + MONTH_DAYS * DAY:
            samples = _sunny(station, range(minute + 1, minute + 1 + STEP), per_minute=60)
            runtime.clock.jump(STEP * 60)
            await runtime.store.write(
                lambda archive, samples=samples: sink.ingest(archive, [samples], polled=True)
            )
            await derived.wait(0)
            runtime.work.fire()
            await derived.wait()
            memory[(minute - NOON) // DAY + 1] = memory_of(os.getpid())
    stages = ", ".join(f"{memory[day]:.0f} MB on day {day}" for day in (2, 10, 20, MONTH_DAYS))
    print(f"| A simulated month | {stages} |")
    size = sum(path.stat().st_size for path in station.data_dir.glob("*.sqlite")) / 1e6
    per_year = size / len(QUANTITIES) * 365 / MONTH_DAYS
    print(f"| Its archive, with each minute's statistics | {per_year:.1f} MB per channel-year |")


async def _one_minute(runtime, sink, influxdb):
    """Seconds from a minute's last reading to its stored decision, and to InfluxDB."""
    minute = runtime.clock.minute() + 1
    readings = _sunny(runtime.station, range(minute, minute + 1))
    runtime.clock.close_minute()
    began = time.perf_counter()
    await sink.store([readings])

    def decided(archive):
        return not np.isnan(
            archive.series.read(DECISIONS, "array", range(minute, minute + 1))["ghi"][0]
        )

    while not await runtime.store.read(decided):
        await asyncio.sleep(0.005)
    decision = time.perf_counter() - began
    query = f"SELECT value FROM minute WHERE time = {minute * 60}s"
    while len(await asyncio.to_thread(influxdb.query, query)) < len(QUANTITIES):
        await asyncio.sleep(0.02)
    return decision, time.perf_counter() - began


async def _latency(folder, influxdb, receiver):
    station, start = _station(folder, influxdb, receiver), NOON - 5 * HOUR + 60 * DAY
    replay(station, _sunny(station, range(start - 28 * DAY, start + 1)))
    today = day_of(station.site, start).date
    days = [solar_day(station.site, today - timedelta(back)).due for back in range(1, 28)]
    async with daemon(station, start) as runtime:
        sink = ArchiveSink(runtime, "logger")
        while read(station, lambda archive: archive.unsent_minutes.count()) > 1:
            await asyncio.sleep(0.5)
        for label, busy in (("Idle", False), ("While daily checks run", True)):
            times = []
            for _ in range(LATENCY_MINUTES):
                if busy:
                    await runtime.store.write(lambda archive: archive.unchecked_days.add(days))
                    runtime.work.fire()
                await asyncio.sleep(_noise.uniform(0.05, 0.2))
                times.append(await _one_minute(runtime, sink, influxdb))
            decision, stored = np.percentile(times, 99, axis=0)
            print(
                f"| {label}: last reading to decision, and to InfluxDB, 99th percentile "
                f"| {decision:.2f} s, {stored:.2f} s |"
            )


PARTS = {"polled": _polled, "month": _month, "latency": _latency}


def _measure(part):
    return_freed_memory()
    with TemporaryDirectory() as folder, InfluxDB() as influxdb, HttpReceiver() as receiver:
        if running := PARTS[part](Path(folder), influxdb, receiver):
            asyncio.run(running)


def main():
    print("| Measure | Result |\n|---|---|", flush=True)
    for part in sys.argv[1:] or PARTS:
        # A process each, so that none measures another's memory.
        process = multiprocessing.get_context("spawn").Process(target=_measure, args=(part,))
        process.start()
        process.join()
        if process.exitcode:
            sys.exit(process.exitcode)


if __name__ == "__main__":
    main()
