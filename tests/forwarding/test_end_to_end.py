"""From an instrument, through the running daemon, into a real InfluxDB."""

import pytest

from station_daemon.qc.flags import Flag
from station_daemon.times import iso
from station_drivers.simulators.modbus import ModbusBus, sensor
from station_drivers.simulators.serve import on_pty
from tests.support.forwarding import NOON, WEB, daemon, next_minute, table
from tests.support.polling import until
from tests.support.stations import SITE, channel, make_station

SILICON_CELL = """
tilt = 30
azimuth = 180
sensor = "silicon"
temperature = "cell_t"
calibrations = [{ from = 2024-01-01, millivolts_at_1000 = 57.3, temperature_coefficient = 0.0005 }]
"""
SMART_SENSOR = """
[channels.ghi]
quantity = "ghi"
source = "bus"
field = "smp.millivolts"
calibrations = [{ from = 2024-01-01, sensitivity = 10.0 }]
"""


def points(influxdb, name):
    return influxdb.query(f"SELECT * FROM minute WHERE channel = '{name}'")


async def test_from_a_broker(tmp_path, broker, influxdb):
    tables = (
        table("sources.logger", driver="mqtt", port=broker.port, topic="site/#")
        + channel("cell_t", "sensor_temperature")
        + channel("cell", "gti", SILICON_CELL)
        + table("influxdb", url=influxdb.url, database="solar")
    )
    records = [
        {"time": iso(NOON - 1), "cell": 48.1, "cell_t": 41.0},
        {"time": iso(NOON), "cell": 48.1},
    ]
    broker.publish("site/cells", records, retain=True)
    async with daemon(make_station(tmp_path, tables + WEB, SITE)):
        await until(lambda: len(points(influxdb, "cell")) == 2)
    corrected, uncorrected = points(influxdb, "cell")
    assert corrected["value"] == pytest.approx(1000 * 48.1 / 57.3 / (1 + 0.0005 * 16), rel=1e-4)
    assert (corrected["time"], corrected["raw"], corrected["qc"]) == ((NOON - 1) * 60, 48.1, 0)
    assert (uncorrected["qc"], uncorrected["flags"]) == (1, Flag.UNCORRECTED)


async def test_from_a_serial_sensor(tmp_path, influxdb):
    with on_pty(ModbusBus({1: sensor("kipp-smart", lambda: {"millivolts": 30.0})})) as port:
        tables = (
            table("sources.bus", driver="modbus", port=port, baudrate=19200, parity="N")
            + 'devices.smp = { model = "kipp-smart", address = 1 }\n'
            + SMART_SENSOR
            + table("influxdb", url=influxdb.url, database="solar")
        )
        async with daemon(make_station(tmp_path, tables + WEB, SITE)) as runtime:
            await until(lambda: runtime.health.sources["bus"].last_heard)
            await next_minute(runtime)
            (point,) = await until(lambda: points(influxdb, "ghi"))
    assert (point["raw"], point["value"]) == pytest.approx((30, 3000))
    assert point["qc"] == 2
    assert point["flags"] & Flag.IMPOSSIBLE
