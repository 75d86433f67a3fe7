"""Transposition, calibration, filled DNI and typical years, on the field data."""

import json
import subprocess
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.stations import (
    DTU,
    DTU_SIDE_BY_SIDE,
    FIELD_DATA,
    GOLDEN,
    GRAZ,
    QIQIHAR,
    REUNION,
    FieldStation,
)
from station_daemon.products import fill, model_comparison, side_by_side
from station_daemon.products.periods import batches
from station_daemon.products.timeline import Timeline
from station_daemon.solar.comparison import Differences
from station_daemon.times import DAY

MANNHEIM_OPTIONS = ["--column", "FG_STRAHL", "--unit", "J/cm2", "--pe=50", "--pe=90", "--pe=99"]

_PAPER = {
    "Paper, Hannover, 40°": "4.66 6.64 8.69|0.74 5.03 6.74|1.45 5.68 7.59|1.00 5.49 7.37|"
    "0.23 5.08 6.66",
    "Paper, Golden, 40°": "2.89 5.47 7.85|-0.45 3.95 6.08|0.08 4.00 6.26|-0.36 3.94 6.18|"
    "-0.96 3.98 6.00",
}
"""Mubarak et al. (2017): row pyr40 of Table 4, and row S 40 of Table 5."""

_HIDDEN_EVERY = 5

Row = Sequence[object]


def transposition_rows() -> Iterator[Row]:
    for label, site in (("Graz, 30°", GRAZ), ("Golden, 40°", GOLDEN)):
        with site.replayed() as (station, archive):
            found = model_comparison.compare(station, archive, archive.extent(), ["gti"], 0.2)
        models = found.models["gti"].values()
        yield [label, *(f"{m.rmbd:.2f} / {m.rmad:.2f} / {m.rrmsd:.2f}" for m in models)]
    for label, figures in _PAPER.items():
        yield [label, *figures.replace(" ", " / ").split("|")]


def side_by_side_factors(error: float = 1.0) -> dict[str, side_by_side.Comparison]:
    """Each sensor against the first of its kind, after all but those were scaled by `error`."""
    site = DTU_SIDE_BY_SIDE
    names = [name for name in site.channels if not name.endswith("0")]
    readings = site.readings()
    for name in names:
        readings.values[site.channels[name][1]] *= error
    with site.replayed(readings) as (station, archive):
        return {
            name: side_by_side.compare(station, archive, name, f"{name[:3]}0", archive.extent())
            for name in names
        }


def calibration_rows() -> Iterator[Row]:
    wrong = side_by_side_factors(error=1.03)
    for name, (factor, minutes, *_) in side_by_side_factors().items():
        recovered = factor.value / wrong[name].factor.value - 1
        yield name, f"{factor.value:.4f}", f"{factor.uncertainty:.4f}", minutes, f"{recovered:.2%}"


def hidden_days(site: FieldStation, start: str = "1970-01-01") -> tuple[Differences, Differences]:
    """Measured against filled DNI, by the minute and by the day, with every fifth day hidden."""
    site = site.only(*(name for name in ("ghi", "dni", "dhi") if name in site.channels))
    readings = site.readings(start)
    ahead = round(4 * site.site[1])
    with site.replayed(readings) as (station, archive):
        period = archive.extent()
        truth = Timeline(station, archive, period).value("dni")
    hidden = (readings.times // 60_000 - 1 + ahead) // DAY % _HIDDEN_EVERY == 0
    for name in site.channels.keys() - {"ghi"}:
        readings.values[site.channels[name][1]][hidden] = np.nan
    with site.replayed(readings) as (station, archive):
        fill.fill(station, archive, period, ["dni"], None)
        timeline = Timeline(station, archive, period, filled=True)
        value, _, filled = timeline.track("dni")
        compared = filled & np.isfinite(truth) & (timeline.sun.zenith < 85)
    days = (day for batch in batches(station.site, period, "day") for day in batch)
    starts = [max(0, day.start - period.start) for day in days]
    sums = np.add.reduceat(np.where(compared, [truth, value, compared], 0.0), starts, axis=1)
    by_day = Differences.between(*sums[:2, sums[2] > 0])
    return Differences.between(truth[compared], value[compared]), by_day


def fill_rows() -> Iterator[Row]:
    for site, *start in ((QIQIHAR,), (GRAZ,), (DTU, "2024-01-01"), (REUNION,)):
        minutes, days = hidden_days(site, *start)
        errors = (f"{-minutes.rmbd:+.1f}%", f"{minutes.rrmsd:.1f}%", f"{days.rrmsd:.1f}%")
        yield site.name, days.count, *errors


def typical_year_rows() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        config = replace(GOLDEN, site=(49.51, 8.56, 100)).write(Path(folder))
        series = FIELD_DATA / "mannheim" / "daily_1979_2022.txt"
        command = ["tsy", str(series), "-c", str(config), "--json", *MANNHEIM_OPTIONS]
        report = json.loads(
            subprocess.check_output([sys.executable, "-m", "station_daemon", *command])
        )
    for each in report["scenarios"]:
        misses = (f"{each[key] / each['target'] - 1:+.2%}" for key in ("nearest_total", "total"))
        yield f"Pe{each['pe']}", f"{each['target']:.1f}", f"{each['total']:.1f}", *misses


def main() -> None:
    tables = [
        (["rMBD / rMAD / rRMSD, %", *model_comparison.MODELS], transposition_rows),
        (["Sensor", "Factor", "± (95%)", "Stable minutes", "3% found as"], calibration_rows),
        (["Station", "Days hidden", "Bias", "RMS error of minutes", "Of daily sums"], fill_rows),
        (["Year", "Target", "Assembled", "Nearest months", "With exchange"], typical_year_rows),
    ]
    for header, rows in tables:
        for row in (header, ["---"] * len(header), *rows()):
            print("| " + " | ".join(map(str, row)) + " |")
        print(flush=True)


if __name__ == "__main__":
    main()
