"""Checks the channels and periods that a user asks for."""

import re

from station_daemon.archive.archive import Archive
from station_daemon.config.station import Station
from station_daemon.config.suggestions import choose_from
from station_daemon.errors import UsageError
from station_daemon.times import overlap, readable
from station_drivers.source import SourceError

_STAMP_ADVICE = re.compile(r": (set|correct) `?time_(column|format).*", re.DOTALL)


def stored_part(
    archive: Archive, period: range, whose: str = "The archive", fix: str = "--start and --end"
) -> range:
    """The part of a period that the archive spans, which must not be empty."""
    extent = archive.extent()
    if not extent:
        raise UsageError(f"{whose} has no values yet. `replay` or `run` puts them there.")
    if not (part := overlap(period, extent)):
        raise UsageError(
            f"{whose} has nothing in this period: it runs from {readable(extent[0])} "
            f"to {readable(extent[-1])}. Check {fix}."
        )
    return part


def require_channel(station: Station, name: str, *quantities: str) -> None:
    """There must be such a channel, of one of these quantities if any are given."""
    fit = station.measuring(*quantities) if quantities else list(station.channels)
    if name not in station.channels:
        raise UsageError(f"{station.site.id} has no channel {name!r}; {choose_from(name, fit)}")
    if name not in fit:
        raise UsageError(
            f"{name} measures {station.channels[name].quantity}; "
            f"name a channel of {', '.join(quantities)}."
        )


def unreadable(error: SourceError, column_fix: str) -> UsageError:
    """The reader's complaint about a file that was named on the command line.

    Its advice names keys of a source, which such a file does not have.
    """
    message = str(error).replace("Correct `field` in the station file", column_fix)
    stamps_fix = ". Write the stamps in one column, as 2025-06-21 or 2025-06-21T12:00"
    return UsageError(_STAMP_ADVICE.sub(stamps_fix, message) + ".")
