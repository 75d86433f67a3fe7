"""`init` writes a station file that works as it is, and says what it assumed."""

import tomllib

import numpy as np
import pytest
from hypothesis import given, settings

from station_daemon.config.load import load_station
from station_daemon.starter.channels import guess_channels
from station_drivers.files.preview import Column
from tests.support.logger_files import TOA5, damaged_files, lines, read, stamp
from tests.support.stations import at, clear_rows, cli, make_station, write_csv

SITE = ("--latitude", 47, "--longitude", 15, "--altitude", 300)
DAY = np.clip(900 * np.sin(np.linspace(0, 2 * np.pi, 200)), -1, None)


def init(folder, *arguments):
    config = folder / "station.toml"
    outcome = cli("init", *arguments, "-c", config)
    return outcome, tomllib.loads(config.read_text()) if config.exists() else None


def test_a_logger_file_gives_a_station_that_checks_replays_and_exports(tmp_path):
    path = tmp_path / "Min1.dat"
    path.write_text(TOA5 + "".join(f'"{stamp(n)}",{n},{800 + n},21.5\n' for n in range(1, 4)))
    outcome, tables = init(tmp_path, path, *SITE, "--id", "roof", "--timezone", "+01:00")
    assert (outcome.status, outcome.err) == (0, "")
    assert tables["sources"]["logger"]["paths"] == ["Min1.dat"]
    station = load_station(tmp_path / "station.toml")
    assert cli("check", station=station).status == 0
    assert cli("replay", path, station=station).status == 0
    header, first, *_ = cli("export", station=station).out.splitlines()
    assert header == "time,ghi,ghi_qc,air_temperature,air_temperature_qc"
    assert first.startswith("2025-06-21T11:01:00Z,801")


def test_assumptions_are_in_the_file_and_on_standard_error(tmp_path):
    (tmp_path / "a.csv").write_text("time,POA\n" + lines([10, 20]))
    outcome, _ = init(tmp_path, tmp_path / "a.csv")
    comments = (tmp_path / "station.toml").read_text().replace("\n# ", " ")
    for subject in ("latitude and longitude", "altitude", "time zone", "10 minutes", "tilt = 30"):
        assert subject in outcome.err
        assert subject in comments


def test_without_a_file_the_starter_is_valid_also_with_its_examples_in(tmp_path):
    outcome, _ = init(tmp_path)
    config = tmp_path / "station.toml"
    assert (outcome.status, cli("check", "-c", config).status) == (0, 0)
    rows = config.read_text().splitlines()
    examples = [
        row[2:] if row.startswith("# [") or (" = " in row[2:14] and row[0] == "#") else row
        for row in rows
    ]
    config.write_text("\n".join(examples))
    station = load_station(config, connecting=False)
    assert (list(station.channels), station.influxdb is None) == (["ghi", "gti"], False)


def test_an_existing_file_is_never_overwritten(tmp_path):
    (tmp_path / "station.toml").write_text("mine = 1")
    outcome, tables = init(tmp_path)
    assert (outcome.status, tables) == (2, {"mine": 1})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--timezone", "Mars"), "--timezone"),
        (("--latitude", "91"), "--latitude"),
        (("--latitude", "nan"), "latitude"),
        (("--altitude", "1e6"), "altitude"),
        (("nowhere.csv",), "no such file"),
    ],
)
def test_a_fault_in_the_call_writes_nothing(tmp_path, arguments, message):
    outcome, tables = init(tmp_path, *arguments)
    assert (outcome.status, tables) == (2, None)
    assert message in outcome.err


def test_an_ambiguous_date_names_the_option_that_settles_it(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("time,ghi\n2/1/2019 12:00,5\n2/1/2019 12:01,6\n")
    assert "--time-format" in init(tmp_path, path)[0].err
    _, tables = init(tmp_path, path, "--time-format", "%m/%d/%Y %H:%M")
    assert tables["sources"]["logger"]["time_format"] == "%m/%d/%Y %H:%M"


@pytest.mark.parametrize(
    "titles",
    [
        "# Latitude: 21.3 S, Longitude: 55.5° E\n# Elevation (m) = 75",
        "Lat,Lon,Elevation\n-21.3,55.5,75",
    ],
)
def test_the_site_is_taken_from_titles(tmp_path, titles):
    (tmp_path / "a.csv").write_text(f"{titles}\ntime,ghi\n" + lines([1, 2]))
    site = init(tmp_path, tmp_path / "a.csv")[1]["station"]
    assert (site["latitude"], site["longitude"], site["altitude"]) == (-21.3, 55.5, 75)


def test_zone_and_components_are_found_from_values_alone(tmp_path):
    sky = clear_rows(make_station(tmp_path / "model"), range(at("2025-06-21"), at("2025-06-22")))
    sky.times[:] += 2 * 3_600_000
    path = write_csv(tmp_path / "a.csv", sky)
    rows = [row.replace("Z", "").split(",") for row in path.read_text().splitlines()[1:]]
    path.write_text("".join(f"{time},{dhi},{ghi},{dni}\n" for time, ghi, dni, dhi in rows))
    _, tables = init(tmp_path, path, *SITE)
    assert tables["sources"]["logger"]["timezone"] == "+02:00"
    fields = {name: channel["field"] for name, channel in tables["channels"].items()}
    assert fields == {"ghi": "3", "dni": "4", "dhi": "2"}


@pytest.mark.parametrize(
    ("labels", "values", "quantity", "keys"),
    [
        (("SlrW_Avg", "W/m^2"), DAY, "ghi", {}),
        (("SlrkW_Avg",), DAY / 1000, "ghi", {"unit": "kW/m²"}),
        (("Globalstrahlung",), DAY, "ghi", {}),
        (("GHI_north_mast",), DAY, "ghi", {}),
        (("G_dif",), DAY, "dhi", {}),
        (("Beam (W/m2)",), DAY, "dni", {}),
        (
            ("POA 25 south-west cell",),
            DAY,
            "gti",
            {"sensor": "silicon", "tilt": 25, "azimuth": 225},
        ),
        (("poa",), DAY, "gti", {"tilt": 30, "azimuth": 0}),
        (("GHI_mV",), DAY / 100, "other", {"unit": "mV"}),
        (("GHI_temp",), [30], "sensor_temperature", {}),
        (("T_amb",), [290], "air_temperature", {"unit": "K"}),
        (("AirTemp",), [50, 80], "air_temperature", {"unit": "°F"}),
        (("RH",), [0.4, 0.9], "relative_humidity", {"unit": "fraction"}),
        (("BP",), [98.1], "pressure", {"unit": "kPa"}),
        (("x1", "km/h"), [12], "wind_speed", {"unit": "km/h"}),
        (("WindDir",), [270], "wind_direction", {}),
        (("GHI_Std",), DAY, "other", {}),
        (("LWUpper",), [-80], "other", {}),
    ],
)
def test_a_column_is_known_by_its_name_unit_and_values(labels, values, quantity, keys):
    (guess,) = guess_channels([Column(labels[0], labels, np.array(values, float))], -30).values()
    assert (guess.quantity, guess.keys) == (quantity, keys)


FIELD_FILES = {
    "condat/2020-jan-jun.csv.gz": "ghi gti gti_2 wind_speed tracker_rotation",
    "dtu/2018_06.csv.gz": "ghi dni dhi pressure",
    "dtu/2025_08_with_errors.csv.gz": "ghi dni dhi",
    "dtu/side_by_side.csv.gz": "ghi_6 dni_3",
    "golden/rmis_5min.csv": "ghi dni dhi gti",
    "golden/srrl_1min.csv": "ghi gti air_temperature",
    "graz/2017-jan-jul.csv.gz": "ghi dni gti air_temperature",
    "logger-files/SRML-day-EUPO1801.txt": "ghi dni",
    "logger-files/campbell_array_seattle.dat": "ghi dni dhi",
    "logger-files/midc_20181014.txt": "ghi",
    "logger-files/midc_raw_20181018.txt": "ghi dni dhi",
    "logger-files/surfrad-slv16001.dat": "ghi dni dhi reflected longwave",
    "logger-files/toa5_quoted_greenland.dat": "ghi reflected",
    "logger-files/toa5_resaved_albuquerque.dat": "ghi dni dhi",
    "logger-files/toa5_resaved_day_first.csv": "ghi dni dhi",
    "madrid/meteo2020_03_04.txt": "ghi dni dhi gti",
    "madrid/meteo2020_03_14.txt": "ghi dni dhi gti",
    "ny-alesund/2025_10min.csv.gz": "ghi n_45 sw_90",
    "pvlive/autumn.tsv.gz": "ghi gg_si_east",
    "reunion/terre_sainte_10min.csv": "ghi dni dhi",
}


@pytest.mark.parametrize("name", FIELD_FILES)
def test_real_files_give_their_channels(tmp_path, field_data, name):
    outcome, tables = init(tmp_path, field_data / name)
    assert outcome.status == 0
    assert set(FIELD_FILES[name].split()) <= tables["channels"].keys()


def test_a_network_file_gives_its_site_and_replays(tmp_path, field_data):
    path = field_data / "logger-files/surfrad-slv16001.dat"
    site = init(tmp_path, path)[1]["station"]
    assert (site["latitude"], site["longitude"], site["altitude"]) == (37.7, -105.92, 2317)
    assert "1,440 rows" in cli("replay", path, "-c", tmp_path / "station.toml").out


@settings(max_examples=100)
@given(damaged_files())
def test_whatever_init_writes_reads_the_file(tmp_path_factory, content):
    path = tmp_path_factory.mktemp("init") / "a.csv"
    path.write_bytes(content)
    outcome, tables = init(path.parent, path)
    assert outcome.status == (0 if tables else 1)
    if tables:
        fields = [channel["field"] for channel in tables["channels"].values()]
        assert {name for _, _, values in read(path, fields=fields).rows for name in values} == set(
            fields
        )


@pytest.mark.parametrize(
    "name",
    ["ac_power_kw", "INV1 AC Power [kW]", "ghi_clear", "GHI source", "GH illum (lx)", "inv2_temp"],
)
def test_what_only_resembles_a_sensor_gets_no_channel(name):
    columns = [Column(label, (label,), DAY) for label in (name, "POA power density [W/m2]")]
    assert list(guess_channels(columns, 40)) == ["gti"]
