"""Frames of the DCON (ADAM ASCII) protocol."""

import math
import re
from typing import NamedTuple

from station_drivers.instruments.dcon_ranges import RANGES, Range
from station_drivers.instruments.settings import DconDevice
from station_drivers.link.errors import BadReply, DeviceError, excerpt
from station_drivers.link.sample import Sample

_ENGINEERING, _HEX = 0b00, 0b10
_MARKERS = ("+9999", "-0000")
_FIELDS = {
    _ENGINEERING: re.compile(r"[+-][0-9.]{6}|\+9999|-0000| {7}"),
    _HEX: re.compile(r"[0-9A-F]{4}| {4}"),
}
_NUMBER = re.compile(r"[+-]\d+\.(\d*)")


class Configuration(NamedTuple):
    range_code: str
    data_format: int


def frame(text: bytes, checksum: bool) -> bytes:
    return text + (b"%02X" % (sum(text) % 256) if checksum else b"") + b"\r"


def unframe(line: bytes, lead: bytes, checksum: bool) -> str | None:
    """What follows the lead character; None for a line without it. Noise may come first."""
    _, found, rest = line.rpartition(lead)
    if not found:
        return None
    text = rest[:-2] if checksum else rest
    if frame(lead + text, checksum) != lead + rest + b"\r":
        raise BadReply(f"wrong checksum in {excerpt(line)}")
    return text.decode("latin-1")


def parse_configuration(line: bytes, device: DconDevice) -> Configuration | None:
    """The reply to `$AA2`, if it is this module's."""
    text = unframe(line, b"!", device.checksum) or ""
    match = re.fullmatch(rf"{device.address:02X}([0-9A-F]{{2}})[0-9A-F]{{2}}([0-9A-F]{{2}})", text)
    return Configuration(match[1], int(match[2], 16) & 0b11) if match else None


def parse_inputs(line: bytes, device: DconDevice, configuration: Configuration) -> Sample | None:
    """The reply to `#AA`: every input, by its number."""
    text = unframe(line, b">", device.checksum)
    if text is None:
        return None
    if configuration.data_format not in _FIELDS:
        raise DeviceError("the module is set to send percent or ohms, not engineering units")
    fields = _FIELDS[configuration.data_format].findall(text)
    if "".join(fields) != text:
        raise BadReply(f"damaged reply {excerpt(line)}")
    if len(fields) != device.inputs:
        raise BadReply(f"the reply has {len(fields)} values, but inputs = {device.inputs}")
    sample = Sample()
    for number, field in enumerate(fields):
        name = str(number)
        limits = RANGES.get(device.ranges.get(name, configuration.range_code))
        if field.isspace():
            sample.problems[name] = "this input is disabled in the module"
        elif field in _MARKERS or field in device.markers:
            sample.values[name] = math.nan
            sample.faulty.add(name)
        elif configuration.data_format == _HEX:
            _add_hex(sample, name, field, limits)
        else:
            _add_engineering(sample, name, field, limits)
    return sample


def _add_engineering(sample: Sample, name: str, field: str, limits: Range | None) -> None:
    number = _NUMBER.fullmatch(field)
    if not number:
        sample.problems[name] = f'"{field}" is no number; if it is a marker, add it to `markers`'
        return
    value = sample.values[name] = float(field)
    # A point in another place shows that this input is not on the range that the module reports.
    if limits and len(number[1]) == limits.decimals and not limits.low <= value <= limits.high:
        sample.faulty.add(name)


def _add_hex(sample: Sample, name: str, field: str, limits: Range | None) -> None:
    if limits is None or limits.low != -limits.high:
        sample.problems[name] = "hexadecimal cannot be read on this range; set engineering units"
        return
    count = int.from_bytes(bytes.fromhex(field), signed=True)
    sample.values[name] = limits.high * count / (0x7FFF if count > 0 else 0x8000)
    if field in ("7FFF", "8000"):
        sample.faulty.add(name)
