"""Small images with a palette, as data URIs."""

import struct
import zlib
from base64 import b64encode
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from station_daemon.solar.arrays import Floats

_LEVELS = 65
_SIGNATURE = b"\x89PNG\r\n\x1a\n"


def image_uri(shares: Floats, colours: Sequence[str]) -> str:
    """Rows from the top. 0 to 1 runs evenly through the colours (`#rrggbb`); NaN is clear."""
    levels = np.rint(np.clip(np.nan_to_num(shares), 0, 1) * (_LEVELS - 1)) + 1
    pixels = np.where(np.isnan(shares), 0, levels).astype(np.uint8)
    height, width = pixels.shape
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", width, height, 8, 3, 0, 0, 0),
        b"PLTE": bytes(3) + _palette(colours).tobytes(),
        b"tRNS": bytes(1),
        # Each row begins with its filter, which is none.
        b"IDAT": zlib.compress(np.pad(pixels, ((0, 0), (1, 0))).tobytes()),
        b"IEND": b"",
    }
    content = _SIGNATURE + b"".join(_chunk(kind, data) for kind, data in chunks.items())
    return "data:image/png;base64," + b64encode(content).decode()


def _palette(colours: Sequence[str]) -> NDArray[np.uint8]:
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in colours])
    at = np.linspace(0, len(stops) - 1, _LEVELS)
    parts = [np.interp(at, np.arange(len(stops)), part) for part in stops.T]
    return np.rint(np.column_stack(parts)).astype(np.uint8)


def _chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
