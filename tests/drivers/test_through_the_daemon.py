"""From simulated instruments on serial lines to a real InfluxDB."""

import pytest

from station_daemon.qc.flags import Flag
from station_daemon.service.daemon import running
from station_drivers.simulators.dcon import DconBus, DconModule
from station_drivers.simulators.modbus import ModbusBus, sensor
from station_drivers.simulators.serve import on_pty
from tests.support.clock import SetClock
from tests.support.polling import until
from tests.support.stations import SITE, at, make_station

TABLES = """
[web]
listen = "127.0.0.1:0"

[influxdb]
url = "{influxdb.url}"
database = "{influxdb.database}"

[sources.bus]
driver = "modbus"
port = "{bus}"
parity = "E"
devices.smp = {{ model = "kipp-smart", address = 1 }}
devices.shp = {{ model = "kipp-smart", address = 2 }}

[sources.adam]
driver = "dcon"
port = "{daq}"
baudrate = 9600
devices.daq = {{ address = 1, checksum = true }}

[channels]
ghi = {{ quantity = "ghi", source = "bus", field = "smp.irradiance" }}
dni = {{ quantity = "dni", source = "bus", field = "shp.irradiance" }}
body = {{ quantity = "sensor_temperature", source = "bus", field = "smp.temperature" }}

[channels.cell]
quantity = "gti"
tilt = 30
azimuth = 180
source = "adam"
field = "daq.0"
sensor = "silicon"
temperature = "body"

[[channels.cell.calibrations]]
from = 2024-01-01
millivolts_at_1000 = 57.3
temperature_coefficient = 0.0005
"""


async def test_corrected_and_flagged_values_reach_influxdb(tmp_path, influxdb):
    sound = sensor("kipp-smart", lambda: {"irradiance": 812, "temperature": 45, "status": 1 << 3})
    broken = sensor("kipp-smart", lambda: {"irradiance": 700, "status": 1 << 4})
    module = DconModule(lambda: [48.1], checksum=True)
    minute = at("2025-06-21T11:01")
    clock = SetClock((minute - 1) * 60 + 1)

    def stored():
        points = influxdb.query(f"SELECT * FROM minute WHERE time = {minute * 60}s")
        return {point["channel"]: point for point in points}

    with on_pty(ModbusBus({1: sound, 2: broken})) as bus, on_pty(DconBus({1: module})) as daq:
        station = make_station(tmp_path, TABLES.format(influxdb=influxdb, bus=bus, daq=daq), SITE)
        async with running(station, clock) as runtime:
            heard = set()
            runtime.sample_listeners.append(lambda source, readings: heard.update(readings.values))
            await until(lambda: len(heard) == 4)
            clock.close_minute()
            await until(lambda: len(stored()) == 4)
    points = stored()
    assert (points["ghi"]["value"], points["ghi"]["qc"]) == (812, 0)
    assert (points["dni"]["raw"], points["dni"]["qc"]) == (700, 2)
    assert points["dni"]["flags"] & Flag.DEVICE
    assert points["cell"]["raw"] == pytest.approx(48.1)
    assert points["cell"]["value"] == pytest.approx(1000 * 48.1 / 57.3 / 1.01, abs=0.2)
