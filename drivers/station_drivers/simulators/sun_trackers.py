"""Simulated instrument trackers. They answer queries; they refuse every order."""

from collections.abc import Callable, Iterator
from datetime import UTC, datetime

from station_drivers.instruments.crc import crc16
from station_drivers.simulators.text import Commands

Direction = Callable[[], tuple[float, float]]
"""A compass bearing and a zenith angle, in degrees."""


class Solys2:
    """The command interface. For the status stream, give `status_line` to a Printer."""

    def __init__(self, position: Direction, target: Direction | None = None) -> None:
        self.status = 0x00018234
        """Tracking, with a good adjustment."""
        self._position = position
        self._target = target or position
        self._commands = Commands(b"\n")

    def hear(self, data: bytes) -> Iterator[bytes]:
        for command in self._commands.feed(data):
            replies = {
                "CP": "{:.2f} {:.2f}".format(*self._position()),
                "PO": "{:.2f} {:.2f}".format(*self._target()),
                "IS": f"0x{self.status:08X}",
                "FU": "6",
                "SI": "510 505 498 502 2015",
                "TI": f"{datetime.now(UTC):%Y %j %H %M %S}",
            }
            yield (f"{command} {replies[command]}\n" if command in replies else "NO 3\n").encode()

    def status_line(self) -> str:
        angles = "".join(f"{angle:f};" for angle in (*self._target(), *self._position()))
        covered = (
            f".status=1;SOLYS2A;{datetime.now(UTC):%Y/%m/%d;%H:%M:%S};{angles}"
            f"47.047200;15.436400;975.0;0x044;0x{self.status:08X};0x000B;0x000B;"
        )
        return f"{covered}0x{crc16(covered.encode()):04X};"


class EkoStr:
    def __init__(self, position: Direction, target: Direction | None = None) -> None:
        self.mode = 3
        """Following the sun sensor, and learning."""
        self._position = position
        self._target = target or position
        self._commands = Commands(b"\r")

    def hear(self, data: bytes) -> Iterator[bytes]:
        for command in self._commands.feed(data):
            replies = {
                "MR": _from_south(*self._position()),
                "CR": _from_south(*self._target()),
                "RO": "0.012,- 0.034",
                "MD": str(self.mode),
                "TM": f"{datetime.now(UTC):%Y,%m,%d,%H,%M,%S}",
            }
            yield (f"{replies[command]},OK\r" if command in replies else "ERR\r").encode()


def _from_south(bearing: float, zenith: float) -> str:
    return f"{bearing - 180:.3f},{90 - zenith:.3f}"
