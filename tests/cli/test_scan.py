import tomllib

import pytest

from station_daemon.cli.commands import scan
from station_drivers.link import opening
from station_drivers.modbus.model import shipped_model_names
from station_drivers.modbus.settings import ModbusSettings
from station_drivers.simulators.modbus import ModbusBus, Unit, sensor
from station_drivers.simulators.serve import on_pty, on_tcp
from tests.support.stations import cli
from tests.support.wire import Tap

PATIENT = ("--timeout", 15)


def lit(model):
    return sensor(model, lambda: {"irradiance": 812})


def pasted(outcome):
    return ModbusSettings.model_validate(tomllib.loads(outcome.out)["sources"]["bus"])


def test_every_shipped_model_is_recognised_by_reading_alone():
    models = dict(enumerate(shipped_model_names(), 1))
    bus = Tap(ModbusBus({address: lit(model) for address, model in models.items()}))
    with on_pty(bus) as port:
        outcome = cli("scan", port, "--addresses", f"1-{len(models)}", *PATIENT)
    settings = pasted(outcome)
    assert (outcome.status, settings.port) == (0, port)
    assert {each.address: each.model for each in settings.devices.values()} == models
    assert outcome.out.count("reads 812.0 W/m²") == len(models)
    assert {request[1] for request in bus.requests} <= {3, 4}


def test_an_unknown_device_is_a_comment_and_a_transparent_gateway_keeps_its_framing():
    bus = ModbusBus({1: lit("kipp-smart"), 64: Unit(lambda function, at, count: [0xFFFF] * count)})
    with on_tcp(bus) as port:
        outcome = cli("scan", port, "--addresses", "1,64", "--framing", "rtu", *PATIENT)
    assert (list(pasted(outcome).devices), pasted(outcome).framing) == (["kipp_1"], "rtu")
    assert '# devices.unit_64 = { model = "?", address = 64 }' in outcome.out


def test_a_device_that_answers_to_every_address_is_listed_once():
    with on_tcp(ModbusBus(dict.fromkeys(range(256), lit("kipp-smart")), "tcp")) as port:
        assert list(pasted(cli("scan", port, *PATIENT)).devices) == ["kipp_1"]


def test_two_devices_at_one_address_are_pointed_out():
    class Collision(ModbusBus):
        def hear(self, data):
            return (reply[:-1] + bytes([reply[-1] ^ 1]) for reply in super().hear(data))

    with on_pty(Collision({1: lit("kipp-smart")})) as port:
        outcome = cli("scan", port, "--addresses", 1, "--timeout", 0.25)
    assert "Address 1: a garbled reply" in outcome.err


def test_a_silent_serial_port_is_tried_with_both_factory_settings(monkeypatch):
    tried = []
    monkeypatch.setattr(opening, "is_pseudo_terminal", lambda path: False)
    monkeypatch.setattr(scan, "_scan_line", lambda line, units: tried.append(line.line_format))
    assert cli("scan", "/dev/ttyUSB0").status == 1
    cli("scan", "/dev/ttyUSB0", "--baudrate", 9600)
    assert tried == ["19200 8E1", "9600 8N1", "9600 8N1", "9600 8E1"]


def test_the_stable_name_of_an_adapter_is_printed(tmp_path, monkeypatch):
    monkeypatch.setattr(scan, "_STABLE_NAMES", tmp_path)
    with on_pty(ModbusBus({1: lit("kipp-smart")}), tmp_path / "usb-FTDI") as link:
        outcome = cli("scan", (tmp_path / "usb-FTDI").resolve(), "--addresses", 1, *PATIENT)
    assert pasted(outcome).port == link


def test_no_answer_is_a_failure_with_advice():
    with on_pty(ModbusBus({})) as port:
        outcome = cli("scan", port, "--addresses", "1-2")
    assert (outcome.status, outcome.out) == (1, "")
    assert "A and B may be swapped" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["/no/such/port"], 1, "there is no such port"),
        (["tcp://gateway"], 2, "tcp://HOST:PORT"),
        (["/no/such/port", "--addresses", "0-300"], 2, "--addresses"),
        (["/no/such/port", "--parity", "x"], 2, "--parity"),
    ],
)
def test_mistakes(arguments, status, message):
    outcome = cli("scan", *arguments)
    assert outcome.status == status
    assert message in outcome.err
