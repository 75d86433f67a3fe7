"""What the stow policy gains on field data, as a share of what perfect foresight would gain.

The decisions come from a replay with default settings. The score is worked out here with pvlib
alone: Perez with albedo 0.2 on measured DNI and DHI, GHI as their sum, and zenith below 85°.
A decision governs the following minute. Moves are changes between `track` and `flat`.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from pvlib import irradiance, solarposition, tracking

from benchmarks.stations import DTU, QIQIHAR, FieldStation
from station_daemon.tracking.ledger import daily_accounts, total
from station_daemon.tracking.series import decision_words

THREE, GHI_ALONE = ("ghi", "dni", "dhi"), ("ghi",)


class Score(NamedTuple):
    share: float
    moves_a_day: float
    gain: float
    """As a fraction of the yield when always tracking."""
    ledger_gain: float
    """The same, as `station-daemon stow` reports it."""


def planes(site: FieldStation, axes: int, start: str, end: str) -> pd.DataFrame:
    """Irradiance on the flat and the tracking plane, by minute, where it can be scored."""
    readings = site.only(*THREE).readings(start, end)
    middle = pd.to_datetime(readings.times - 30_000, unit="ms", utc=True)
    sun = solarposition.ephemeris(middle, *site.site[:2])
    zenith, azimuth = sun["zenith"].to_numpy(), sun["azimuth"].to_numpy()
    dni, dhi = (np.maximum(readings.values[site.channels[name][1]], 0) for name in ("dni", "dhi"))
    ghi = dni * np.cos(np.radians(zenith)) + dhi
    tilt, facing = zenith, azimuth
    if axes == 1:
        row = tracking.singleaxis(zenith, azimuth, axis_azimuth=180, max_angle=60, backtrack=False)
        tilt, facing = row["surface_tilt"], row["surface_azimuth"]
    extra = np.asarray(irradiance.get_extra_radiation(middle))
    with np.errstate(invalid="ignore", divide="ignore"):
        tracked = irradiance.get_total_irradiance(
            tilt, facing, zenith, azimuth, dni, ghi, dhi, extra, albedo=0.2, model="perez"
        )["poa_global"]
    table = pd.DataFrame({"flat": ghi, "tracked": tracked}, index=readings.times // 60_000)
    return table[zenith < 85].dropna().sort_index()


def score(
    site: FieldStation,
    channels: tuple[str, ...],
    axes: int = 2,
    policy: str = "energy",
    start: str = "1970-01-01",
    end: str = "2100-01-01",
) -> Score:
    truth = planes(site, axes, start, end)
    minutes = truth.index.to_numpy()
    period = range(minutes[0] - 1, minutes[-1])
    replayed = site.only(*channels)
    tables = f'[trackers.array]\nrole = "pv"\naxes = {axes}\npolicy = "{policy}"'
    with replayed.replayed(replayed.readings(start, end), tables) as (station, archive):
        words = np.array(decision_words(archive, "array", period))
        ledger = total(daily_accounts(station.site, archive, "array").values())
    flat = words[minutes - 1 - period.start] == "flat"
    gain = (truth["flat"] - truth["tracked"]).to_numpy()
    days = len(np.unique((minutes + round(4 * site.site[1])) // 1440))
    return Score(
        share=gain[flat].sum() / gain[gain > 0].sum(),
        moves_a_day=np.count_nonzero(np.diff(flat)) / days,
        gain=gain[flat].sum() / truth["tracked"].sum(),
        ledger_gain=ledger.gained / ledger.always_tracking,
    )


def main() -> None:
    print(
        "| Data | Evidence | Tracker | Share of perfect foresight | Moves a day | Gain | Ledger |"
    )
    print("|---|---|---|---|---|---|---|")
    cases = [
        ("two axes", "three components", THREE, 2, "energy"),
        ("two axes", "GHI alone", GHI_ALONE, 2, "energy"),
        ("one axis", "three components", THREE, 1, "energy"),
        ("one axis", "GHI alone", GHI_ALONE, 1, "energy"),
        ("two axes, plain rule", "GHI alone", GHI_ALONE, 2, "quesada"),
    ]
    for tracker, evidence, channels, axes, policy in cases:
        for site in (QIQIHAR, DTU):
            found = score(site, channels, axes, policy)
            print(
                f"| {site.name} | {evidence} | {tracker} | {found.share:.1%} "
                f"| {found.moves_a_day:.1f} | {found.gain:.2%} | {found.ledger_gain:.2%} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
