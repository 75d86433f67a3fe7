"""A simulated Delta-T SPN1."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from station_drivers.instruments.spn1 import AWAKE


@dataclass
class Spn1:
    values: Callable[[], tuple[float, float, bool]]
    """Total and diffuse irradiance in W/m², and whether the sun shines."""

    def hear(self, data: bytes) -> Iterator[bytes]:
        for letter in data.decode("latin-1"):
            if letter == "R":
                yield AWAKE
            elif letter == "S":
                total, diffuse, sunshine = self.values()
                yield f"S{total:6.1f},{diffuse:6.1f},{sunshine:d}\r".encode()
            else:
                yield letter.encode("latin-1") + b"?" + AWAKE
