import numpy as np
import pytest

from station_daemon.solar import indices


def test_kt_prime_follows_the_formula_of_perez():
    expected = 0.6 / (1.031 * np.exp(-1.4 / (0.9 + 9.4 / 3)) + 0.1)
    assert indices.modified_clearness(np.array([0.6]), np.array([3.0])) == pytest.approx(expected)


def test_kbc_is_one_for_an_atmosphere_without_aerosol():
    # At air mass 2 with 1 cm of water the two optical depths are 0.10933 and 0.07650.
    kb = np.exp(-2 * (0.10933 + 0.07650))
    found = indices.clean_sky_beam_index(np.array([kb]), np.array([2.0]), np.array([1.0]))
    assert found == pytest.approx(1, abs=1e-4)


def test_the_sky_classes_include_their_upper_edge():
    classes = indices.sky_class(np.array([np.nan, 0, 0.3, 0.31, 0.65, 0.66]))
    assert [indices.SKY_CLASSES[index] for index in classes] == [
        *("unknown", "unknown", "cloudy", "intermediate", "intermediate", "clear")
    ]
