import numpy as np
import pvlib
import pytest

from station_daemon.archive.archive import Archive
from station_daemon.minutes.block import read_block
from station_daemon.qc.flags import Flag
from station_daemon.solar.corrections import shadow_ring_factor
from station_daemon.solar.transposition import transpose
from tests.support.stations import (
    THREE_COMPONENTS,
    at,
    channel,
    clear_rows,
    make_station,
    replay,
    rows,
)

NOON = at("2025-06-21T11:00")
CELL = channel("t", "sensor_temperature") + channel(
    "cell",
    "ghi",
    'sensor = "silicon"\ntemperature = "t"\ncalibrations = '
    "[{ from = 2024-01-01, millivolts_at_1000 = 57.3, temperature_coefficient = 0.0005 }]",
)


def derived(station, *readings):
    replay(station, *readings)
    with Archive.for_reading(station.data_dir) as archive:
        return read_block(station, archive, archive.extent())


def test_equation_1_of_mubarak(tmp_path):
    block = derived(make_station(tmp_path, CELL), rows(NOON, cell=[48.1], t=[41]))
    assert block.value("cell")[0] == pytest.approx(832.78, abs=0.005)
    assert block.raw["cell"]["mean"][0] == 48.1
    assert block.results["cell"]["flags"][0] == 0


@pytest.mark.parametrize("temperature", [np.nan, -273.0])
def test_without_a_plausible_temperature_the_value_is_kept_and_flagged(tmp_path, temperature):
    block = derived(make_station(tmp_path, CELL), rows(NOON, cell=[48.1], t=[temperature]))
    assert block.value("cell")[0] == pytest.approx(48.1 * 1000 / 57.3)
    assert block.results["cell"]["flags"][0] == Flag.UNCORRECTED


def test_a_ten_minute_temperature_holds_until_the_next_is_due(tmp_path):
    fast, slow = rows(NOON, cell=48 + np.arange(12) / 10), rows(NOON, 600, t=[41])
    block = derived(make_station(tmp_path, CELL), fast, slow)
    assert block.failed("cell", Flag.UNCORRECTED).tolist() == [False] * 10 + [True] * 2


def test_a_thermopile_takes_the_calibration_of_its_date(tmp_path):
    tables = channel("t", "sensor_temperature") + channel(
        "ghi",
        more='unit = "V"\ntemperature = "t"\ncalibrations = ['
        "{ from = 2025-06-21T11:01:00Z, sensitivity = 8, temperature_polynomial = [1.02, -0.001] },"
        "{ from = 2025-06-21T11:00:00Z, sensitivity = 10 }]",
    )
    block = derived(make_station(tmp_path, tables), rows(NOON, ghi=[0.008] * 3, t=[40] * 3))
    assert block.value("ghi") == pytest.approx([800, 800, 1000 / 0.98])
    assert block.failed("ghi", Flag.UNCALIBRATED).tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("quantity", "unit", "incoming", "stored"),
    [
        ("wind_speed", "km/h", 36, 10),
        ("wind_speed", "knots", 10, 5.14444),
        ("air_temperature", "K", 293.15, 20),
        ("air_temperature", "deg F", 212, 100),
        ("pressure", "kPa", 101.3, 1013),
        ("ghi", "kW/m^2", 0.8, 800),
        ("relative_humidity", "fraction", 0.5, 50),
        ("wind_direction", "degrees", 90, 90),
        ("other", "V", 12.5, 12.5),
    ],
)
def test_units(tmp_path, quantity, unit, incoming, stored):
    station = make_station(tmp_path, channel("x", quantity, f'unit = "{unit}"'))
    assert derived(station, rows(NOON, x=[incoming])).value("x")[0] == pytest.approx(stored)


def test_the_ring_factor_matches_the_sky_that_the_ring_hides():
    # Integrates an isotropic sky over a band 0.2 rad wide along the equinox sun's path.
    angle, offset = np.meshgrid(np.linspace(-np.pi, np.pi, 2000), np.linspace(-0.1, 0.1, 50))
    phi = np.radians(47)
    height = np.sin(phi) * np.sin(offset) + np.cos(phi) * np.cos(offset) * np.cos(angle)
    hidden = np.mean(np.maximum(height, 0) * np.cos(offset)) * 2 * np.pi * 0.2 / np.pi
    assert shadow_ring_factor(np.zeros(1), 47, 0.2)[0] == pytest.approx(1 / (1 - hidden), abs=0.001)


def test_a_shadow_ring_raises_the_diffuse(tmp_path):
    station = make_station(tmp_path, channel("dhi", more="shadow_ring = {width = 6, radius = 30}"))
    # By Drummond's formula, the ring hides 0.1125 of the sky at 47° north in midsummer.
    found = derived(station, rows(NOON, dhi=[100])).value("dhi")[0]
    assert found == pytest.approx(100 / (1 - 0.1125), abs=0.1)


@pytest.mark.parametrize(("others", "tolerance"), [(THREE_COMPONENTS, 0.001), ("", 0.01)])
def test_the_angular_correction_gives_back_what_the_cover_reflects(tmp_path, others, tolerance):
    tables = others + channel("gti", more="tilt = 40\nazimuth = 180\nangular_loss = 0.16")
    station = make_station(tmp_path / "sky")
    readings = clear_rows(station, range(NOON - 280, NOON))
    sky = derived(station, readings)
    light = transpose(sky.sun, sky.components(), 40, 180)
    aoi = pvlib.irradiance.aoi(40, 180, sky.sun.zenith, sky.sun.azimuth)
    diffuse = pvlib.iam.martin_ruiz_diffuse(40)
    readings.values["gti"] = (
        light.beam * pvlib.iam.martin_ruiz(aoi)
        + light.sky * diffuse["sky"]
        + light.ground * diffuse["ground"]
    )
    assert readings.values["gti"][0] < 0.92 * light.total[0]
    found = derived(make_station(tmp_path, tables), readings).value("gti")
    assert found == pytest.approx(light.total, rel=tolerance)
