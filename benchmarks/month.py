"""The daemon through a month in a few minutes. benchmarks/live.py starts it, beside its servers."""

import asyncio
import os
import sys
from pathlib import Path

import numpy as np

from benchmarks.processes import memory_of
from benchmarks.sunny_station import QUANTITIES, sunny_readings
from station_daemon.config.load import load_station
from station_daemon.service.memory import return_freed_memory
from station_daemon.service.sink import ArchiveSink
from station_daemon.times import DAY
from tests.support.forwarding import NOON, daemon

MONTH_DAYS, STEP = 30, 20


async def _month(station):
    memory = {}
    async with daemon(station) as runtime:
        sink, derived = ArchiveSink(runtime, "logger"), runtime.derived.listen()
        while (minute := runtime.clock.minute()) < NOON + MONTH_DAYS * DAY:
            samples = sunny_readings(station, range(minute + 1, minute + 1 + STEP), per_minute=60)
            runtime.clock.jump(STEP * 60)
            await runtime.store.write(
                lambda archive, samples=samples: sink.ingest(archive, [samples], polled=True)
            )
            await derived.wait(0)
            runtime.work.fire()
            await derived.wait()
            memory.setdefault((minute - NOON) // DAY + 1, []).append(memory_of(os.getpid()))
    stages = ", ".join(
        f"{np.median(memory[day]):.0f} MB on day {day}" for day in (2, 10, 20, MONTH_DAYS)
    )
    print(f"| A simulated month, median of each day | {stages} |")
    size = sum(path.stat().st_size for path in station.data_dir.glob("*.sqlite")) / 1e6
    per_year = size / len(QUANTITIES) * 365 / MONTH_DAYS
    print(f"| Its archive, with each minute's statistics | {per_year:.1f} MB per channel-year |")


if __name__ == "__main__":
    return_freed_memory()
    asyncio.run(_month(load_station(Path(sys.argv[1]))))
