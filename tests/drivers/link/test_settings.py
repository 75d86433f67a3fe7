import subprocess
import sys

import pytest
from pydantic import ValidationError

from tests.support.wire import settings_of

SMP = {"smp": {"model": "kipp-smart", "address": 1}}
DAQ = {"address": 1, "checksum": True}
POINT = {"address": 0, "type": "u16"}


def sdi12(**device):
    return {"devices": {"p": {"address": 0, "measurements": {"M": ["irradiance"]}, **device}}}


def own_model(**model):
    return {"devices": SMP, "models": {"m": {"functions": [3], "points": {"x": POINT}, **model}}}


@pytest.mark.parametrize(
    ("driver", "table", "message"),
    [
        ("modbus", {"devices": SMP, "port": "tcp://gateway"}, "tcp://HOST:PORT"),
        ("modbus", {"devices": SMP, "port": "tcp://gateway:99999"}, "tcp://HOST:PORT"),
        ("modbus", {"devices": SMP, "port": "tcp://a..b:502"}, "tcp://HOST:PORT"),
        ("modbus", {"devices": SMP, "port": "udp://gateway:502"}, "tcp://HOST:PORT"),
        ("modbus", {"devices": SMP, "framing": "tcp"}, "needs port"),
        ("modbus", {"devices": {"a": {"model": "kip-smart", "address": 1}}}, 'mean "kipp-smart"'),
        ("modbus", {"devices": {"a": {"model": "kipp-smart", "address": 0}}}, "1 to 247"),
        ("modbus", {"devices": {**SMP, "b": SMP["smp"]}}, "both have address 1"),
        ("modbus", {"devices": {"a.b": SMP["smp"]}}, "without a dot"),
        ("modbus", own_model(points={"x": {**POINT, "fallback": "y"}}), 'no point "y"'),
        ("modbus", own_model(faults=[{"address": 1, "points": ["x"]}]), "`bits` or the `values`"),
        ("dcon", {"devices": {"d": DAQ}}, "baudrate = 9600"),
        ("dcon", {"baudrate": 9600, "devices": {"d": {"address": 1}}}, "checksum"),
        ("dcon", {"devices": {"d": {**DAQ, "ranges": {"0": "ZZ"}}}}, "no range code"),
        ("sdi12", sdi12(address="10"), "one digit or letter"),
        ("sdi12", sdi12(measurements={"A1": ["x"]}), "is none of M"),
        ("sdi12", sdi12(measurements={"M": ["x"], "M1": ["x"]}), "names two values"),
        ("line", {"columns": ["a"], "separator": "."}, "part of a number"),
        ("solys2", {}, "baudrate = 9600"),
        ("solys2", {"baudrate": 9600, "password": "1\nHO"}, "no spaces"),
    ],
)
def test_a_mistake_is_refused_with_its_fix(driver, table, message):
    with pytest.raises(ValidationError, match=message):
        settings_of(driver, **{"port": "/dev/ttyUSB0", **table})


@pytest.mark.parametrize(
    ("field", "message"),
    [
        ("smp.irradience", 'Did you mean "irradiance"?'),
        ("smb.irradiance", 'Did you mean "smp"?'),
        ("temperature", 'such as "smp.temperature"'),
    ],
)
def test_a_wrong_field_is_met_with_the_nearest(field, message):
    assert message in settings_of("modbus", port="/dev/ttyUSB0", devices=SMP).field_problem(field)


def test_parity_may_be_a_word():
    assert settings_of("spn1", port="/dev/ttyUSB0", parity="even").line_format == "9600 8E1"


def test_the_registry_imports_nothing_heavy():
    code = "import sys, station_drivers.registry; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pandas", "pymodbus", "serial", "aiomqtt"} & set(loaded)
