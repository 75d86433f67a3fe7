"""What the tracker commands share."""

from __future__ import annotations

from typing import TYPE_CHECKING

from station_daemon.errors import UsageError

if TYPE_CHECKING:
    from station_daemon.config.station import Station


def pv_trackers(station: Station) -> list[str]:
    """The names of the PV trackers, of which there must be one."""
    if not station.pv_trackers:
        raise UsageError(
            'The station file has no PV tracker. Add [trackers.array] with role = "pv" and '
            "axes = 1 or 2, then `station-daemon reprocess` if the archive has data already."
        )
    return list(station.pv_trackers)
