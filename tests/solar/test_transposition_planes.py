import numpy as np
import pvlib
import pytest

from station_daemon.solar.clearsky import esra
from station_daemon.solar.geometry import sun_at
from station_daemon.solar.transposition import complete_components, estimate_components, transpose

SUN = sun_at(1750500000 + np.arange(0, 14400, 1800.0), 47, 15)
SKY = esra(SUN.elevation, 3, 0, SUN.dni_extra)
UNKNOWN = np.full(8, np.nan)


def test_a_plane_gets_what_pvlib_gives_it():
    expected = pvlib.irradiance.get_total_irradiance(
        *(30, 200, SUN.zenith, SUN.azimuth, SKY.dni, SKY.ghi, SKY.dhi, SUN.dni_extra),
        albedo=0.2,
        model="perez",
    )["poa_global"]
    assert transpose(SUN, SKY, 30, 200).total == pytest.approx(expected)


@pytest.mark.parametrize("lacking", SKY._fields)
def test_the_third_component_follows_from_the_other_two(lacking):
    found = complete_components(SUN, *SKY._replace(**{lacking: UNKNOWN}))
    assert np.array(found) == pytest.approx(np.array(SKY))


def test_ghi_alone_is_split_into_components_that_close():
    ghi, dni, dhi = estimate_components(SUN, SKY.ghi, UNKNOWN, UNKNOWN)
    assert dni * SUN.cos_zenith + dhi == pytest.approx(ghi)
    assert dni == pytest.approx(SKY.dni, rel=0.15)
