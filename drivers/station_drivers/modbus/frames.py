"""Find the reply to one request among whatever the line delivers.

pymodbus's RTU framer gives up on everything received at the first bad CRC, and so loses a good
reply behind an echo or a noise byte. Here a reply is searched for by the start and the length
that the request dictates.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

RTU = FramerRTU(DecodePDU(is_server=False))
TCP = FramerSocket(DecodePDU(is_server=False))
EXCEPTION = 0x80
"""Added to the function code in a refusal."""


@dataclass(frozen=True)
class Expected:
    """The shape of a reply's PDU, which is the function code and what follows it."""

    start: bytes
    length: int

    def or_refusal(self) -> tuple["Expected", "Expected"]:
        return self, Expected(bytes([self.start[0] | EXCEPTION]), 2)


def has_valid_crc(frame: bytes) -> bool:
    return RTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:]))


def find_rtu_reply(received: bytes, request: bytes, expected: Expected) -> bytes | None:
    """The PDU of the first whole frame from the request's unit that has the expected shape."""
    if request.startswith(received):
        return None  # So far this may be the echo.
    received = received.removeprefix(request)
    for shape in expected.or_refusal():
        for frame in _candidates(received, request[:1] + shape.start, shape.length + 3):
            if has_valid_crc(frame):
                return frame[1:-2]
    return None


def find_tcp_reply(received: bytes, request: bytes, expected: Expected) -> bytes | None:
    """The PDU of the frame that bears the request's transaction number and unit."""
    for shape in expected.or_refusal():
        header = request[:4] + (shape.length + 1).to_bytes(2) + request[6:7]
        for frame in _candidates(received, header + shape.start, len(header) + shape.length):
            return frame[len(header) :]
    return None


def _candidates(received: bytes, start: bytes, length: int) -> Iterator[bytes]:
    at = received.find(start)
    while 0 <= at <= len(received) - length:
        yield received[at : at + length]
        at = received.find(start, at + 1)
