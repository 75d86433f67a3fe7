"""Kills the real daemon at random moments, amid outages of the broker and of InfluxDB.

`python -m benchmarks.soak [KILLS]`. It ends with status 1 if a reading is lost or doubled.
"""

import json
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import paho.mqtt.client as paho

from station_daemon.archive.layouts import RAW
from station_daemon.archive.soundness import check_chunks, check_pages
from station_daemon.times import DAY, iso
from station_drivers.simulators.modbus import ModbusBus, sensor
from station_drivers.simulators.serve import on_pty
from tests.support.forwarding import read, table
from tests.support.live import NO_WEB, bus
from tests.support.process import DaemonProcess, wait_for
from tests.support.servers import InfluxDB, Mosquitto
from tests.support.stations import SITE, channel, make_station

KILLS = 60
_MOST_KILLS = 100
_SAMPLES_A_MINUTE = 20
_MINUTE_SECONDS = 0.4
"""The loggers send a past day at this pace, so that each run of the daemon meets many minutes."""
_MOST_MINUTES = 3000
_DRAIN_SECONDS = 120


class Tally(NamedTuple):
    sent: int
    lost: int
    doubled: int


class Outcome(NamedTuple):
    tallies: dict[str, Tally]
    outages: Counter
    stops: list[float]
    """Seconds from SIGTERM to the end of the process."""


class _Loggers(threading.Thread):
    """One publishes samples and one appends minutes to a file. No two values are alike."""

    def __init__(self, broker, file):
        super().__init__(daemon=True)
        self.first = int(time.time() // 60) - _MOST_MINUTES
        self.minutes, self.done = 0, threading.Event()
        self._file = file
        self._client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        self._client.reconnect_delay_set(1, 1)
        self._client.connect(broker.host, broker.port)
        self._client.loop_start()
        self._acknowledged = 0
        self._client.on_publish = self._count

    def run(self):
        self._file.write_text("time,filed\n")
        while not self.done.is_set() and self.minutes < _MOST_MINUTES:
            minute = self.first + self.minutes
            for sample in range(_SAMPLES_A_MINUTE):
                value = self.minutes * _SAMPLES_A_MINUTE + sample
                record = {"time": minute * 60 - 2 * sample, "sent": value}
                self._client.publish("site", json.dumps(record), qos=1)
                time.sleep(_MINUTE_SECONDS / _SAMPLES_A_MINUTE)
            with self._file.open("a") as file:
                file.write(f"{iso(minute)},{self.minutes}\n")
            self.minutes += 1

    def finish(self):
        """Return once the broker has every message."""
        self.done.set()
        self.join()
        wait_for(lambda: self._acknowledged == self.minutes * _SAMPLES_A_MINUTE)

    def close(self):
        self.done.set()
        self._client.disconnect()
        self._client.loop_stop()

    def _count(self, *_):
        self._acknowledged += 1


def soak(folder, kills, longest_run=2.5, seed=1):
    with ExitStack() as stack:
        broker, influxdb = stack.enter_context(Mosquitto()), stack.enter_context(InfluxDB())
        unit = sensor("kipp-smart", lambda: {"irradiance": 500})
        station = _station(
            folder, broker, influxdb, stack.enter_context(on_pty(ModbusBus({1: unit})))
        )
        loggers = _Loggers(broker, folder / "logger.csv")
        stack.callback(loggers.close)
        with DaemonProcess(folder):
            # A broker keeps messages only for a client that has once subscribed.
            broker.publish("site", {"time": iso(loggers.first - 1), "sent": -1}, retain=True)
            wait_for(lambda: read(station, lambda archive: archive.series.last(RAW, "sent")))
            loggers.start()
        outages, stops, closed = _torment(station, broker, influxdb, kills, longest_run, seed)
        with DaemonProcess(folder) as daemon:
            loggers.finish()
            daemon.ready()
            with suppress(AssertionError):
                wait_for(
                    lambda: (
                        not any(
                            each.lost
                            for each in _tallies(station, influxdb, loggers, closed).values()
                        )
                    ),
                    _DRAIN_SECONDS,
                )
            stops.append(_timed_stop(daemon))
        read(station, lambda archive: (check_pages(archive.db), check_chunks(archive.db)))
        return Outcome(_tallies(station, influxdb, loggers, closed), outages, stops)


def _station(folder, broker, influxdb, port):
    tables = (
        table("sources.broker", driver="mqtt", port=broker.port, topic="site")
        + table("sources.logger", driver="file", paths=["logger.csv"])
        + channel("sent", "other", source="broker")
        + channel("filed", "other")
        + table("influxdb", url=influxdb.url, database=influxdb.database)
    )
    return make_station(folder, tables + bus(port) + NO_WEB, SITE)


def _torment(station, broker, influxdb, kills, longest_run, seed):
    """Also returns each polled minute's count of samples, as first seen after it had closed."""
    chance, outages, stops, closed = random.Random(seed), Counter(), [], {}
    faults = [
        ("broker stopped", lambda: _down(broker, broker.stop)),
        ("InfluxDB killed", lambda: _down(influxdb, influxdb.kill)),
        ("broker frozen", broker.frozen),
        ("InfluxDB frozen", influxdb.frozen),
    ]
    for run in range(kills + kills // 10):
        with ExitStack() as stack:
            daemon = stack.enter_context(DaemonProcess(station.folder))
            if run % 7 == 6:
                time.sleep(chance.uniform(0, longest_run))  # Perhaps amid its start.
                continue
            daemon.ready()
            time.sleep(chance.uniform(0, longest_run * 0.7))
            if run % 2 == 0:
                name, outage = faults[run // 2 % len(faults)]
                stack.enter_context(outage())
                outages[name] += 1
            time.sleep(chance.uniform(0, longest_run * 0.3))
            closed = _closed_minutes(station) | closed
            if run % 11 == 10:
                stops.append(_timed_stop(daemon))
            daemon.kill()
    return outages, stops, closed


def _down(server, end):
    stack = ExitStack()
    end()
    stack.callback(server.start)
    return stack


def _timed_stop(daemon):
    began = time.monotonic()
    assert daemon.stop() == 0, daemon.log
    return time.monotonic() - began


def _closed_minutes(station):
    def work(archive):
        period = range(archive.frontier - DAY, archive.frontier + 1)
        counts = archive.series.read(RAW, "polled", period)["count"]
        return {period[index]: int(counts[index]) for index in np.flatnonzero(counts)}

    return read(station, work)


def _tallies(station, influxdb, loggers, closed):
    period = range(loggers.first, loggers.first + loggers.minutes)
    numbers = np.arange(len(period))
    means = {"sent": (numbers + 0.5) * _SAMPLES_A_MINUTE - 0.5, "filed": numbers}
    tallies = {}
    for name, label, each in (
        ("sent", "MQTT messages", _SAMPLES_A_MINUTE),
        ("filed", "File rows", 1),
    ):
        rows = read(station, lambda archive, name=name: archive.series.read(RAW, name, period))
        surplus = rows["count"].astype(int) - each
        altered = (surplus == 0) & ~np.isclose(rows["mean"], means[name], rtol=0, atol=1e-6)
        lost = -surplus[surplus < 0].sum() + each * altered.sum()
        tallies[label] = Tally(each * len(period), int(lost), int(surplus[surplus > 0].sum()))
    now = _closed_minutes(station)
    changes = [now.get(minute, 0) - count for minute, count in closed.items()]
    # One poll may have been under way when its minute closed.
    tallies["Polled samples of closed minutes"] = Tally(
        sum(closed.values()),
        -sum(change for change in changes if change < 0),
        sum(change - 1 for change in changes if change > 1),
    )
    wanted = {
        (name, minute): mean
        for name in means
        for minute, mean in zip(period, means[name], strict=True)
    }
    wanted |= {("polled", minute): 500 for minute in closed}
    tallies["Minutes in InfluxDB"] = _in_influxdb(influxdb, wanted)
    return tallies


def _in_influxdb(influxdb, wanted):
    points = influxdb.query("SELECT raw, channel FROM minute")
    keys = [(point["channel"], point["time"] // 60) for point in points]
    right = {
        key
        for key, point in zip(keys, points, strict=True)
        if key in wanted and abs(point["raw"] - wanted[key]) < 0.01
    }
    return Tally(len(wanted), len(wanted) - len(right), len(keys) - len(set(keys)))


def main():
    kills = min(int(sys.argv[1]) if sys.argv[1:] else KILLS, _MOST_KILLS)
    began = time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        tallies, outages, stops = soak(Path(folder), kills)
    print("| Readings | Sent | Lost | Doubled |\n|---|--:|--:|--:|")
    for label, tally in tallies.items():
        print(f"| {label} | {tally.sent:,} | {tally.lost:,} | {tally.doubled:,} |")
    runs = kills + kills // 10 + 2
    print(
        f"\n{runs - len(stops)} kills in {time.monotonic() - began:.0f} s. Outages: "
        f"{', '.join(f'{name} {count} times' for name, count in outages.items())}. "
        f"The slowest of {len(stops)} stops by SIGTERM took {max(stops):.1f} s."
    )
    sys.exit(any(tally.lost or tally.doubled for tally in tallies.values()))


if __name__ == "__main__":
    main()
