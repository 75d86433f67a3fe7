"""The ways in which reading through a line fails."""

from station_drivers.source import SourceError


class LinkError(SourceError):
    """The port or connection cannot be opened, or is gone. It has been closed."""


class DeviceError(SourceError):
    """One device gave no usable reply. The line itself is still open."""


class NoReply(DeviceError):
    """Nothing that answers the request came in time."""


class BadReply(DeviceError):
    """Bytes came that cannot be trusted: damaged, incomplete or not in the protocol."""


def excerpt(data: bytes) -> str:
    """The start of some received bytes, safe to put in a log."""
    return repr(data[:40])[1:] + ("..." if len(data) > 40 else "")
