import itertools
import time

import pytest
from pymodbus.client import AsyncModbusTcpClient
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from station_drivers.link.errors import LinkError, NoReply
from station_drivers.modbus.client import ModbusClient, Refused
from station_drivers.modbus.frames import TCP
from station_drivers.modbus.settings import ModbusPort
from station_drivers.simulators.modbus import ModbusBus, Unit, sensor
from station_drivers.simulators.serve import on_pty, on_tcp
from tests.support.wire import Late, RoughLine, Script


def client_at(port, timeout=15, **table):
    return ModbusClient(ModbusPort(port=port, timeout=timeout, **table))


def memory():
    words = dict.fromkeys(range(10), 0)
    return Unit(
        lambda function, address, count: [words[at] for at in range(address, address + count)],
        lambda address, written: words.update(enumerate(written, address)),
    )


@pytest.mark.parametrize(("serve", "framing"), [(on_pty, "rtu"), (on_tcp, "rtu"), (on_tcp, "tcp")])
async def test_write_and_read_through_echo_noise_and_pieces(serve, framing):
    with serve(RoughLine(ModbusBus({5: memory()}, framing))) as port:
        async with client_at(port, framing=framing) as client:
            await client.write(5, 3, [1, 65535])
            assert await client.read(5, 2, 3) == [0, 1, 65535]
            with pytest.raises(Refused, match="illegal register address"):
                await client.read(5, 9, 2)


async def test_an_echo_alone_does_not_confirm_a_write():
    with on_pty(RoughLine(ModbusBus({}))) as port:
        async with client_at(port, timeout=0.3) as client:
            with pytest.raises(NoReply):
                await client.write(5, 3, [1])


async def test_a_reply_that_has_begun_may_end_after_the_timeout():
    class Slow(ModbusBus):
        def hear(self, data):
            for reply in super().hear(data):
                yield reply[:3]
                time.sleep(1.1)
                yield reply[3:]

    with on_pty(Slow({1: memory()})) as port:
        async with client_at(port, timeout=1) as client:
            assert await client.read(1, 0, 1) == [0]


async def test_example_frames_of_discrete_inputs():
    frames = {bytes.fromhex("01 02 00 02 00 03 99 CB"): bytes.fromhex("01 02 01 00 A1 88")}
    with on_pty(Script(frames)) as port:
        async with client_at(port) as client:
            assert await client.read_inputs(1, 2, 3) == [False] * 3


@pytest.mark.parametrize(("serve", "framing"), [(on_pty, "rtu"), (on_tcp, "tcp")])
async def test_a_late_reply_is_not_taken_for_other_registers(serve, framing):
    bus = ModbusBus({1: Unit(lambda function, address, count: [address] * count)}, framing)
    with serve(Late(bus, lambda reply: True)) as port:
        async with client_at(port, timeout=0.5) as client:
            with pytest.raises(NoReply):
                await client.read(1, 100, 1)
            assert await client.read(1, 200, 1) == [200]


async def test_a_gateways_report_of_silence_counts_as_silence():
    frames = {TCP.encode(b"\x03\x00\x00\x00\x01", 1, 1): TCP.encode(b"\x83\x0b", 1, 1)}
    with on_tcp(Script(frames)) as port:
        async with client_at(port) as client:
            with pytest.raises(NoReply, match="gateway"):
                await client.read(1, 0, 1)


async def test_a_connection_that_the_gateway_closed_while_idle_costs_no_request():
    counter = itertools.count()
    bus = ModbusBus({1: Unit(lambda *request: [next(counter)])}, "tcp")
    with on_tcp(bus) as port:
        async with client_at(port) as first, client_at(port) as second:
            assert await first.read(1, 0, 1) == [0]
            assert await second.read(1, 0, 1) == [1]
            assert await first.read(1, 0, 1) == [2]


async def test_a_port_is_not_shared_with_a_second_client():
    with on_pty(ModbusBus({1: memory()})) as port:
        async with client_at(port) as first, client_at(port) as second:
            await first.read(1, 0, 1)
            with pytest.raises(LinkError, match="in use"):
                await second.read(1, 0, 1)


async def test_the_client_agrees_with_the_server_of_pymodbus():
    device = SimDevice(1, [SimData(0, values=[10, 11, 12], datatype=DataType.REGISTERS)])
    server = ModbusTcpServer(device, address=("127.0.0.1", 0))
    await server.serve_forever(background=True)
    try:
        port = server.transport.sockets[0].getsockname()[1]
        async with client_at(f"tcp://127.0.0.1:{port}") as client:
            await client.write(1, 1, [99])
            assert await client.read(1, 0, 3) == [10, 99, 12]
    finally:
        await server.shutdown()


async def test_the_simulator_agrees_with_the_client_of_pymodbus():
    bus = ModbusBus({1: sensor("kipp-smart", lambda: {"irradiance": 812.3}, decimals=1)}, "tcp")
    with on_tcp(bus) as port:
        async with AsyncModbusTcpClient("127.0.0.1", port=int(port.rpartition(":")[2])) as client:
            reply = await client.read_input_registers(2, count=4, device_id=1)
    assert reply.registers == [1, 0, 1, 8123]
