"""What a failed instrument tracker would have measured, from the station's own GHI."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.minutes.days import day_of
from station_daemon.minutes.site_sky import clear_sky
from station_daemon.products.filled import UNSHADED, Method
from station_daemon.products.timeline import Timeline
from station_daemon.solar.arrays import Floats, Ints
from station_daemon.solar.clearsky import Components
from station_daemon.solar.decomposition import adapted_to_site, dirindex, possible_beam
from station_daemon.solar.transposition import complete_components
from station_daemon.times import DAY

_ADAPTATION_DAYS = 15
_SUNNY = 300.0
"""W/m² of modelled beam, which no overcast sky gives."""


class Estimate(NamedTuple):
    """One element a minute."""

    value: Floats
    method: Ints


def estimate_beam(
    timeline: Timeline, archive: Archive, names: Collection[str]
) -> dict[str, Estimate]:
    """For the DNI and DHI channels among `names`."""
    station, sun = timeline.station, timeline.sun
    wanted = [name for name in station.measuring("dni", "dhi") if name in names]
    if not wanted or not station.primary("ghi"):
        return {}
    ghi, dni, dhi = timeline.components()
    modelled = _modelled_beam(timeline, archive)
    # Diffuse as high as the global means overcast, or a shading ball that stopped with the beam.
    doubtful = dhi > UNSHADED * ghi
    closed = complete_components(sun, ghi, np.full(len(ghi), np.nan), dhi).dni
    by_model = np.isnan(closed) | (doubtful & (modelled > _SUNNY))
    beam = Estimate(
        np.where(by_model, modelled, closed), np.where(by_model, Method.DIRINDEX, Method.CLOSURE)
    )
    lost = np.isnan(dni)
    diffuse = Estimate(
        complete_components(sun, ghi, np.where(lost, modelled, dni), np.full(len(ghi), np.nan)).dhi,
        np.where(lost, Method.DIRINDEX, Method.CLOSURE),
    )
    return {name: beam if station.channels[name].quantity == "dni" else diffuse for name in wanted}


def _modelled_beam(timeline: Timeline, archive: Archive) -> Floats:
    """DIRINDEX, adapted to what the pyrheliometer measured in the weeks around each day."""
    station, period, margin = timeline.station, timeline.period, _ADAPTATION_DAYS * DAY
    first, last = (day_of(station.site, minute).period for minute in (period[0], period[-1]))
    wide = Timeline(station, archive, range(first.start - margin, last.stop + margin))
    ghi, sun = wide.first("ghi"), wide.sun
    clear = clear_sky(station.site, wide.minutes, sun)
    # The model compares each row with the ones beside it, so a longer row must count once.
    new_row = np.diff(sun.zenith, prepend=np.nan) != 0
    rows_clear = Components(*(part[new_row] for part in clear))
    plain = dirindex(sun[new_row], ghi[new_row], rows_clear, station.site.altitude)
    adapted = adapted_to_site(
        plain[np.cumsum(new_row) - 1],
        wide.first("dni"),
        clear.dni,
        np.arange(len(ghi)) // DAY,
        _ADAPTATION_DAYS,
    )
    skip = period.start - wide.period.start
    return possible_beam(sun, ghi, adapted)[skip : skip + len(period)]
