"""What polling costs: 16 channels, once a second, from simulators on a pseudo-terminal."""

import asyncio
import time
from contextlib import suppress
from pathlib import Path

from station_drivers.registry import DRIVERS
from station_drivers.simulators.dcon import DconBus, DconModule
from station_drivers.simulators.modbus import ModbusBus, sensor
from station_drivers.simulators.serve import on_pty
from station_drivers.source import SourceContext

SECONDS = 20


class CountingSink:
    def __init__(self):
        self.values = 0
        self.now = time.time

    def offer(self, readings):
        self.values += len(readings.values)

    def beat(self, *ignored):
        """Health is not what is measured here."""

    trouble = refuse = beat


def modbus(sensors, points, silent=0):
    unit = sensor("kipp-smart", lambda: {"irradiance": 812, "temperature": 25})
    devices = {f"s{at}": {"model": "kipp-smart", "address": at} for at in range(1, sensors + 1)}
    bus = ModbusBus(dict.fromkeys(range(1 + silent, sensors + 1), unit))
    fields = [f"{name}.{point}" for name in devices for point in points]
    return bus, {"driver": "modbus", "devices": devices}, fields


def dcon():
    devices = {f"d{at}": {"address": at, "checksum": True} for at in (1, 2)}
    bus = DconBus(dict.fromkeys((1, 2), DconModule(lambda: [8.12] * 8, checksum=True)))
    fields = [f"{name}.{number}" for name in devices for number in range(8)]
    return bus, {"driver": "dcon", "baudrate": 9600, "devices": devices}, fields


async def measure(simulator, table, fields):
    """Percent of a core used by the driver's thread, and the values that came per second."""
    with on_pty(simulator) as port:
        settings = DRIVERS[table["driver"]].model_validate({**table, "port": port})
        source = settings.open(SourceContext("benchmark", "bus", tuple(fields), Path()))
        sink = CountingSink()
        task = asyncio.create_task(source.run(sink))
        # Past the first polls, and between two of them.
        await asyncio.sleep(4 - time.time() % 1 + 0.25)
        values, started = sink.values, time.thread_time()
        await asyncio.sleep(SECONDS)
        used, values = time.thread_time() - started, sink.values - values
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task
    return 100 * used / SECONDS, values / SECONDS


def main():
    cases = {
        "16 Modbus sensors, 1 point each": modbus(16, ["irradiance"]),
        "8 Modbus sensors, 2 points each": modbus(8, ["irradiance", "temperature"]),
        "16 Modbus sensors, 4 of them silent": modbus(16, ["irradiance"], silent=4),
        "2 DCON modules, 8 inputs each": dcon(),
    }
    print("| Bus | Share of a core | Values per second |\n|---|---|---|")
    for name, case in cases.items():
        share, rate = asyncio.run(measure(*case))
        print(f"| {name} | {share:.2f}% | {rate:.1f} |", flush=True)


if __name__ == "__main__":
    main()
