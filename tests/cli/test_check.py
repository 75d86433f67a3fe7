from station_drivers.simulators.modbus import ModbusBus, sensor
from station_drivers.simulators.serve import on_pty
from tests.support.forwarding import table
from tests.support.receivers import HttpReceiver
from tests.support.stations import LOGGER, SITE, channel, cli, make_station


def test_a_url_that_apprise_cannot_read_is_a_fault_in_the_file_and_is_not_shown(tmp_path):
    station = make_station(tmp_path, channel("ghi") + table("alerts", notify=["nosuch://hunter2"]))
    outcome = cli("check", station=station)
    assert outcome.status == 2
    assert "alerts.notify[1]" in outcome.err
    assert "hunter2" not in outcome.out + outcome.err


def test_connect_shows_a_reading_of_each_channel_or_why_there_is_none(tmp_path, influxdb):
    bus = ModbusBus({1: sensor("kipp-smart", lambda: {"irradiance": 812})})
    with on_pty(bus) as port, HttpReceiver() as receiver:
        tables = table("sources.bus", driver="modbus", port=port, timeout=0.2) + channel("dhi")
        for address, name in enumerate(("ghi", "dni"), 1):
            tables += table(f"sources.bus.devices.{name}", model="kipp-smart", address=address)
            tables += table(
                f"channels.{name}", quantity=name, source="bus", field=f"{name}.irradiance"
            )
            tables += "calibrations = [{ from = 2020-01-01, factor = 1.5 }]\n"
        tables += table("influxdb", url=influxdb.url, database=influxdb.database)
        tables += table("alerts", notify=[receiver.url])
        station = make_station(tmp_path, tables, SITE + LOGGER)
        outcome = cli("check", "--connect", "--timeout", "3", station=station)
    lines = {line.split()[0]: line for line in outcome.out.splitlines() if line}
    assert outcome.status == 1
    assert "1218 W/m² (raw 812)" in lines["ghi"]
    assert [part for part, line in lines.items() if "FAILED" in line] == ["dni"]
    assert {"dhi", "influxdb", "alerts.notify[1]"} <= set(lines)
    assert len(receiver.received) == 1
    assert not station.data_dir.exists()
