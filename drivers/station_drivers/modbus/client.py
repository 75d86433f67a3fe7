"""A Modbus master for RTU and TCP."""

import asyncio
import itertools
import struct
import time
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

from pymodbus.pdu import ModbusPDU
from pymodbus.pdu.bit_message import ReadDiscreteInputsRequest
from pymodbus.pdu.register_message import (
    ReadHoldingRegistersRequest,
    ReadInputRegistersRequest,
    WriteMultipleRegistersRequest,
)

from station_drivers.link.errors import BadReply, DeviceError, NoReply
from station_drivers.link.port import Link, deadline_in
from station_drivers.modbus.frames import (
    EXCEPTION,
    RTU,
    TCP,
    Expected,
    find_rtu_reply,
    find_tcp_reply,
)
from station_drivers.modbus.settings import ModbusPort

_READS = {3: ReadHoldingRegistersRequest, 4: ReadInputRegistersRequest}
_KEPT_BYTES = 1024
_LATEST_REPLY = 10.0
"""Seconds after the timeout for which a late reply is guarded against."""
_GATEWAY_CODES = (10, 11)
_REFUSALS = {
    1: "illegal function",
    2: "illegal register address",
    3: "illegal value",
    4: "device failure",
    6: "device busy",
}


class Refused(DeviceError):
    """The device answered with a Modbus exception."""

    def __init__(self, code: int) -> None:
        super().__init__(f"Modbus exception {code} ({_REFUSALS.get(code, 'not a standard one')})")
        self.code = code


class ModbusClient:
    """Talks to the units of one line, a request at a time. Every error is a SourceError."""

    def __init__(self, port: ModbusPort, folder: Path = Path()) -> None:
        self.link = Link(port, folder)
        self._timeout = port.timeout
        self._tcp = port.speaks_tcp
        self._turn = asyncio.Lock()
        self._transaction = 0
        self._owing_until: dict[int, float] = {}
        """For units whose last read is unanswered, the time until which it may be answered yet."""
        self._counts: defaultdict[int, set[int]] = defaultdict(set)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.link.close()

    async def read(self, unit: int, address: int, count: int, function: int = 3) -> list[int]:
        """Holding registers (function 3) or input registers (4), as unsigned words."""
        async with self._turn:
            self._counts[unit].add(count)
            if not self._tcp and time.monotonic() < self._owing_until.get(unit, 0.0):
                await self._outwait_late_replies(unit, address, function)
            self._owing_until[unit] = time.monotonic() + self._timeout + _LATEST_REPLY
            return await self._read(unit, address, count, function)

    async def read_inputs(self, unit: int, address: int, count: int) -> list[bool]:
        """Discrete inputs (function 2)."""
        size = (count + 7) // 8
        request = ReadDiscreteInputsRequest(dev_id=unit, address=address, count=count)
        async with self._turn:
            reply = await self._exchange(request, Expected(bytes([2, size]), 2 + size))
        bits = int.from_bytes(reply[2:], "little")
        return [bool(bits >> index & 1) for index in range(count)]

    async def write(self, unit: int, address: int, words: Sequence[int]) -> None:
        """Holding registers, with function 16, whose reply cannot be mistaken for an echo."""
        request = WriteMultipleRegistersRequest(dev_id=unit, address=address, registers=list(words))
        async with self._turn:
            await self._exchange(request, Expected(struct.pack(">BHH", 16, address, len(words)), 5))

    async def _read(self, unit: int, address: int, count: int, function: int) -> list[int]:
        request = _READS[function](dev_id=unit, address=address, count=count)
        reply = await self._exchange(request, Expected(bytes([function, 2 * count]), 2 + 2 * count))
        return list(struct.unpack(f">{count}H", reply[2:]))

    async def _outwait_late_replies(self, unit: int, address: int, function: int) -> None:
        """Make sure that no reply to an earlier request is still to come.

        An RTU reply does not say which registers it holds. But a unit answers in order: once it
        has answered a read of a length that no real read has, its older replies are past.
        A unit that ignores such a read is asked for data again after _LATEST_REPLY.
        """
        count = next(n for n in itertools.count(1) if n not in self._counts[unit])
        with suppress(Refused):
            await self._read(unit, address, count, function)

    async def _exchange(self, request: ModbusPDU, expected: Expected) -> bytes:
        framer = TCP if self._tcp else RTU
        self._transaction = request.transaction_id = framer.next_transaction_id(self._transaction)
        frame = framer.buildFrame(request)
        await self.link.send(frame)
        reply = await self._reply_to(frame, expected)
        self._owing_until.pop(request.dev_id, None)
        if not reply[0] & EXCEPTION:
            return reply
        if reply[1] in _GATEWAY_CODES:
            raise NoReply("the gateway gets no reply")
        raise Refused(reply[1])

    async def _reply_to(self, frame: bytes, expected: Expected) -> bytes:
        find = find_tcp_reply if self._tcp else find_rtu_reply
        deadline = deadline_in(self._timeout)
        received = b""
        patience = 0.0
        while chunk := await self.link.receive(deadline + patience):
            received = received[-_KEPT_BYTES:] + chunk
            if reply := find(received, frame, expected):
                return reply
            # A reply starts as its request does. One that has begun gets as long again to end.
            patience = self._timeout if frame[:2] in received.removeprefix(frame) else 0.0
        if stray := received.removeprefix(frame):
            raise BadReply(f"no valid reply among {len(stray)} bytes ({stray[:12].hex(' ')})")
        raise NoReply("no reply")
