"""The EKO STR sun tracker, read only."""

from station_drivers.instruments.queries import NUMBER, Query, QueryReader, QueryRefused, direction
from station_drivers.instruments.tracker_settings import EkoStrSettings
from station_drivers.link.lines import Dialogue
from station_drivers.link.polling import PolledSource, single_instrument
from station_drivers.link.port import Link
from station_drivers.source import SourceContext

_PAIR = NUMBER + b"," + NUMBER + b",OK"
_CLOCK = Query(b"TM\r", rb"(?:[^,]*,){3,}OK")


def queries(settings: EkoStrSettings) -> tuple[Query, ...]:
    def position(azimuth: bytes, elevation: bytes) -> tuple[float, float]:
        turn = float(azimuth) if settings.clockwise else -float(azimuth)
        return direction(settings.azimuth_zero + turn, 90 - float(elevation))

    return (
        Query(b"MR\r", _PAIR, ("azimuth", "zenith"), position),
        Query(b"CR\r", _PAIR, ("target_azimuth", "target_zenith"), position),
        Query(b"RO\r", _PAIR, ("offset_horizontal", "offset_vertical")),
        Query(b"MD\r", rb"(\d),OK", ("mode", "tracking"), _mode),
    )


def clean(line: bytes) -> bytes:
    if line.strip() == b"ERR":
        raise QueryRefused("the tracker answers ERR")
    return line.replace(b" ", b"")


def _mode(mode: bytes) -> tuple[float, float]:
    return float(mode), float(mode != b"0")


def open_eko_str(settings: EkoStrSettings, context: SourceContext) -> PolledSource:
    link = Link(settings, context.folder)
    dialogue = Dialogue(link, settings.timeout)
    reader = QueryReader(dialogue, queries(settings), context.fields, _CLOCK, clean)
    return single_instrument(link, reader.read, settings, context.fields)
