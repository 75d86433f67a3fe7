"""The shipped models against example frames, byte for byte, and against their simulators."""

import pytest

from station_drivers.modbus.blocks import Block, blocks_for
from station_drivers.modbus.model import shipped_model, shipped_model_names
from station_drivers.simulators.modbus import ModbusBus, sensor
from station_drivers.simulators.serve import on_pty
from tests.support.wire import PATIENT, Script, source_of

KIPP = "01 04 00 02 00 08 50 0C"
HUKSEFLUX = "01 03 00 02 00 05 24 09"
FRAMES = [
    (
        "kipp-smart",
        {KIPP: "01 04 10 00 01 00 00 00 00 03 E5 03 E5 00 00 00 F8 00 EA 66 12"},
        {"irradiance": 997, "temperature": 24.8, "supply_voltage": 23.4},
    ),
    (
        "kipp-smart",
        {KIPP: "01 04 10 00 01 00 00 00 01 1F BB 1F D6 00 0F 00 FD 00 79 15 10"},
        {"irradiance": 812.3, "temperature": 25.3, "supply_voltage": 12.1},
    ),
    (
        "kipp-smart",
        {KIPP: "01 04 10 00 01 00 08 00 00 FF FE FF FE 00 00 FF CB 00 78 E7 F0"},
        {"irradiance": -2, "temperature": -5.3, "supply_voltage": 12.0, "status": 8},
    ),
    (
        "hukseflux-sr20-d2",
        {HUKSEFLUX: "01 03 0A 00 01 7C 4F 00 01 7B 60 08 B1 72 1D"},
        {"irradiance": 973.59, "irradiance_raw": 971.2, "temperature": 22.25},
    ),
    (
        "hukseflux-sr20-d2",
        {HUKSEFLUX: "01 03 0A FF FF FF 67 FF FF FF 6A FE 64 5C EB"},
        {"irradiance": -1.53, "irradiance_raw": -1.5, "temperature": -4.12},
    ),
    (
        "eko-s-series",
        {"01 03 00 02 00 02 65 CB": "01 03 04 44 4B 20 00 87 15"},
        {"irradiance": 812.5},
    ),
    (
        "imt-si-rs485",
        {
            "01 04 00 00 00 01 31 CA": "01 04 02 1F BB F1 73",
            "01 04 00 07 00 01 80 0B": "01 04 02 FF CC F8 95",
        },
        {"irradiance": 812.3, "temperature": -5.2},
    ),
    (
        "apogee-sp-522",
        {"01 03 00 00 00 02 C4 0B": "01 03 04 44 20 10 00 E2 C9"},
        {"irradiance": 640.25},
    ),
]


def script(frames):
    return Script({bytes.fromhex(ask): bytes.fromhex(reply) for ask, reply in frames.items()})


async def probe(simulator, points, /, **device):
    with on_pty(simulator) as port:
        fields = [f"s.{point}" for point in points]
        found = await source_of(
            "modbus", fields, port=port, devices={"s": device}, **PATIENT
        ).probe(20)
    return {field.removeprefix("s."): value for field, value in found.items()}


@pytest.mark.parametrize(("model", "frames", "expected"), FRAMES)
async def test_example_frames(model, frames, expected):
    assert await probe(script(frames), expected, model=model, address=1) == expected


async def test_the_vendors_frame_of_the_sr05_pv_with_points_added_in_the_station_file():
    frames = {"40 03 10 00 00 04 4F D8": "40 03 08 00 40 00 05 00 01 7C 4F 79 DA"}
    added = {"unit": {"address": 4096, "type": "u16"}, "line": {"address": 4097, "type": "u16"}}
    expected = {"unit": 64, "line": 5, "irradiance": 973.59}
    found = await probe(
        script(frames), expected, model="hukseflux-sr05-pv", address=64, points=added
    )
    assert found == expected


@pytest.mark.parametrize("model", shipped_model_names())
async def test_every_point_of_a_model_is_read_from_its_simulator(model):
    points = shipped_model(model).points
    values = {name: 7.0 + at for at, name in enumerate(points)}
    values |= {name: value for name, value in (("status", 0), ("mode", 1)) if name in points}
    bus = ModbusBus({9: sensor(model, lambda: values)})
    assert await probe(bus, points, model=model, address=9) == pytest.approx(values)


def test_kipp_irradiance_comes_with_mode_status_and_scale_in_one_short_request():
    assert blocks_for(shipped_model("kipp-smart"), ["irradiance"]) == [Block(0, 2, 6)]


def test_hukseflux_requests_keep_to_five_registers_and_never_split_a_number():
    model = shipped_model("hukseflux-sr20-d2")
    blocks = blocks_for(model, model.points)
    assert max(block.stop - block.start for block in blocks) == 5
    for point in model.points.values():
        assert any(b.start <= point.address and point.registers.stop <= b.stop for b in blocks)
