"""An independent implementation of the BSRN tests, inside each test's domain."""

import numpy as np
import pandas as pd
import pytest
from pvanalytics.quality import irradiance
from pvlib import solarposition

from benchmarks.stations import DTU_WITH_ERRORS
from station_daemon.minutes.block import read_block
from station_daemon.qc.flags import Flag


@pytest.fixture(scope="module")
def month(field_data):
    with DTU_WITH_ERRORS.replayed() as (station, archive):
        block = read_block(station, archive, archive.extent())
    middles = pd.to_datetime(block.minutes * 60 - 30, unit="s", utc=True)
    table = pd.DataFrame({name: block.value(name) for name in station.channels}, index=middles)
    table["zenith"] = solarposition.spa_python(middles, *DTU_WITH_ERRORS.site)["zenith"]
    table["extra"] = 1367 / solarposition.nrel_earthsun_distance(middles) ** 2
    return block, table


@pytest.mark.parametrize(
    ("flag", "limits"), [(Flag.IMPOSSIBLE, "physical"), (Flag.RARE, "extreme")]
)
def test_limits(month, flag, limits):
    block, table = month
    passed = irradiance.check_irradiance_limits_qcrad(
        table.zenith, table.extra, table.ghi, table.dhi, table.dni, limits=limits
    )
    failures = 0
    for name, theirs in zip(("ghi", "dhi", "dni"), passed, strict=True):
        # A value exactly on a limit passes here and fails there.
        domain = (table[name].notna() & ~table[name].isin([-2, -4])).to_numpy()
        assert block.tested(name, flag)[domain].all()
        assert np.array_equal(block.failed(name, flag)[domain], ~theirs.to_numpy()[domain])
        failures += block.failed(name, flag).sum()
    assert failures > 1000


def test_closure_and_diffuse_ratio(month):
    block, table = month
    closes, ratio = irradiance.check_irradiance_consistency_qcrad(
        table.zenith, table.ghi, table.dhi, table.dni
    )
    up = (table.zenith < 93) & table.notna().all(axis=1)
    total = table.dni * np.cos(np.radians(table.zenith)).clip(lower=0) + table.dhi
    for flag, theirs, domain in (
        (Flag.CLOSURE, closes, up & (total > 50) & (table.ghi > 0)),
        (Flag.DIFFUSE_RATIO, ratio, up & (table.ghi > 50) & (table.dhi > 0)),
    ):
        ours = block.failed("ghi", flag)[domain]
        assert block.tested("ghi", flag)[domain].all()
        assert np.array_equal(ours, ~theirs[domain])
        assert ours.sum() > 100
