"""The running daemon with 16 channels: processor, memory over a month, and latency."""

import asyncio
import subprocess
import sys
import time
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.processes import DAEMON, cpu_seconds_of, memory_of
from benchmarks.sunny_station import QUANTITIES, noise, sunny_readings, sunny_station
from station_daemon.minutes.days import day_of, solar_day
from station_daemon.service.sink import ArchiveSink
from station_daemon.times import DAY, HOUR
from station_daemon.tracking.series import DECISIONS
from station_drivers.simulators.modbus import ModbusBus, sensor
from station_drivers.simulators.serve import on_pty
from tests.support.forwarding import NOON, daemon, read, table
from tests.support.receivers import HttpReceiver
from tests.support.servers import InfluxDB
from tests.support.stations import replay

POLLED_SECONDS, LATENCY_MINUTES = 180, 300


def _polled(folder, influxdb, receiver):
    """The real process, with two days in its archive, polling 16 Modbus sensors."""
    now = int(time.time() // 60)
    history = sunny_readings(sunny_station(folder, influxdb, receiver), range(now - 2 * DAY, now))
    replay(sunny_station(folder, influxdb, receiver), history)
    last = {name: values[-1] for name, values in history.values.items()}
    units = {
        address: sensor(
            "kipp-smart", lambda name=name: {"irradiance": last[name] + noise.normal()}, decimals=1
        )
        for address, name in enumerate(QUANTITIES, 1)
    }
    with on_pty(ModbusBus(units)) as port:
        source = table("sources.logger", driver="modbus", port=port)
        for address, name in enumerate(QUANTITIES, 1):
            source += table(f"sources.logger.devices.{name}", model="kipp-smart", address=address)
        sunny_station(folder, influxdb, receiver, source, ".irradiance")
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


def _month(folder, influxdb, receiver):
    """In a process of its own, which holds little besides the daemon."""
    sunny_station(folder, influxdb, receiver)
    subprocess.run([sys.executable, "-m", "benchmarks.month", folder / "station.toml"], check=True)


async def _one_minute(runtime, sink, influxdb):
    """Seconds from a minute's last reading to its stored decision, and to InfluxDB."""
    minute = runtime.clock.minute() + 1
    readings = sunny_readings(runtime.station, range(minute, minute + 1))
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
    station, start = sunny_station(folder, influxdb, receiver), NOON - 5 * HOUR + 60 * DAY
    replay(station, sunny_readings(station, range(start - 28 * DAY, start + 1)))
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
                await asyncio.sleep(noise.uniform(0.05, 0.2))
                times.append(await _one_minute(runtime, sink, influxdb))
            decision, stored = np.percentile(times, 99, axis=0)
            print(
                f"| {label}: last reading to decision, and to InfluxDB, 99th percentile "
                f"| {decision:.2f} s, {stored:.2f} s |"
            )


def main():
    print("| Measure | Result |\n|---|---|")
    parts = {"polled": _polled, "month": _month, "latency": _latency}
    for name in sys.argv[1:] or parts:
        sys.stdout.flush()
        with TemporaryDirectory() as folder, InfluxDB() as influxdb, HttpReceiver() as receiver:
            if running := parts[name](Path(folder), influxdb, receiver):
                asyncio.run(running)


if __name__ == "__main__":
    main()
