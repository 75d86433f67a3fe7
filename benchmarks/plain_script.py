"""What a scientist would write instead of a replay: the yardstick of benchmarks/replay.py."""

import sqlite3
import sys

import pandas as pd
import pvlib
from pvanalytics.quality import gaps, irradiance


def check(csv: str, database: str, latitude: float, longitude: float, altitude: float) -> None:
    data = pd.read_csv(csv, index_col="time", parse_dates=True).asfreq("1min").astype(float)
    site = pvlib.location.Location(latitude, longitude, altitude=altitude)
    sun = site.get_solarposition(data.index)
    extra = pvlib.irradiance.get_extra_radiation(data.index)
    data["ghi_ok"], data["dhi_ok"], data["dni_ok"] = irradiance.check_irradiance_limits_qcrad(
        sun.zenith, extra, data.ghi, data.dhi, data.dni
    )
    data["closes"], data["ratio_ok"] = irradiance.check_irradiance_consistency_qcrad(
        sun.zenith, data.ghi, data.dhi, data.dni
    )
    for name in ("ghi", "dni", "dhi"):
        data[f"{name}_stale"] = gaps.stale_values_diff(data[name])
    clear = site.get_clearsky(data.index, solar_position=sun, dni_extra=extra)
    data["clear"] = pvlib.clearsky.detect_clearsky(data.ghi, clear.ghi)
    with sqlite3.connect(database) as db:
        data.to_sql("minutes", db)


if __name__ == "__main__":
    check(sys.argv[1], sys.argv[2], *map(float, sys.argv[3:]))
