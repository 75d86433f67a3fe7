import json
import re

import numpy as np
import pandas as pd
import pytest

from benchmarks.products import MANNHEIM_OPTIONS
from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RESULT
from station_daemon.times import HOUR
from tests.support.products import as_json, refusal
from tests.support.stations import at, channel, cli, make_station


@pytest.fixture
def station(tmp_path):
    return make_station(tmp_path, channel("ghi"))


@pytest.fixture(scope="module")
def hourly():
    """Eight years of W/m², under the start of each hour."""
    times = pd.date_range("2003", "2011", freq="h", inclusive="left")
    shape = np.maximum(-np.cos((times.hour + 0.5) * np.pi / 12), 0)
    season = 1.2 - np.cos(times.day_of_year * 2 * np.pi / 365) * 0.7
    weather = np.random.default_rng(3).uniform(200, 500, len(times) // 24).repeat(24)
    return pd.Series(np.round(shape * season * weather), times.rename("time"), name="ghi")


def written(station, series, name="series.csv", **options):
    series.to_csv(station.folder / name, **options)
    return station.folder / name


def months_of(report):
    return [[month["year"] for month in each["months"]] for each in report["scenarios"]]


def values_of(report):
    return [month["value"] for each in report["scenarios"] for month in each["months"]]


def test_the_json_holds_real_months_that_add_up(station, hourly):
    monthly = hourly.resample("MS").sum()
    report = as_json(station, "tsy", written(station, monthly), "--pe", 50, "--pe", 90)
    median, poor = report["scenarios"]
    assert (median["pe"], poor["pe"]) == (50, 90) and poor["target"] < median["target"]
    for scenario in (median, poor):
        months = pd.DataFrame(scenario["months"])
        assert list(months.columns) == ["month", "year", "expected", "value"]
        assert months.expected.sum() == pytest.approx(scenario["target"])
        assert months.value.sum() == pytest.approx(scenario["total"])
        assert scenario["total"] == pytest.approx(scenario["target"], rel=0.002)
        real = [monthly[f"{row.year}-{row.month:02}-01"] / 1000 for row in months.itertuples()]
        assert months.value.tolist() == pytest.approx(real)


def test_every_spacing_gives_the_same_years(station, hourly):
    daily, monthly = hourly.resample("D").sum(), hourly.resample("MS").sum()
    expected = as_json(station, "tsy", written(station, monthly))
    finer = hourly["2010"].resample("15min").ffill()
    forms = [
        (hourly.resample("ME").sum(), []),
        (daily, []),
        (daily.tz_localize("Etc/GMT-1"), []),
        ((daily * 0.36).rename("sum"), ["--column", "sum", "--unit", "J/cm²"]),
        (daily / 24, ["--unit", "W/m2"]),
        (hourly[hourly > 0].shift(freq="h"), []),
        (pd.concat([hourly[:"2009"], finer]), []),
    ]
    for series, options in forms:
        found = as_json(station, "tsy", written(station, series), *options)
        assert months_of(found) == months_of(expected)
        assert values_of(found) == pytest.approx(values_of(expected))


def test_the_archive_and_its_exports_give_the_same_years(station, hourly):
    results = RESULT.empty(len(hourly) * HOUR)
    results["value"][HOUR - 1 :: HOUR], results["span"][HOUR - 1 :: HOUR] = hourly, HOUR
    # Light at any hour, so that modelled weather cannot fall into the site's real night.
    results["value"][HOUR - 1 :: HOUR] *= (hourly.index.hour >= 9) & (hourly.index.hour < 15)
    with Archive.for_writing(station.data_dir) as archive, archive.transaction():
        archive.series.write(RESULT, "ghi", at("2002-12-31T23:01"), results)
    found = as_json(station, "tsy", "--pe", 50, "--output", station.folder)
    year = pd.read_csv(station.folder / "pe50.csv")
    assert len(year) in (8760, 8784)
    assert year.ghi.sum() / 1000 == pytest.approx(found["scenarios"][0]["total"])
    path = station.folder / "months.csv"
    path.write_text(cli("export", "--interval", "month", station=station).out)
    assert values_of(as_json(station, "tsy", path, "--pe", 50)) == pytest.approx(values_of(found))


def test_the_year_is_written_at_the_inputs_resolution(station, hourly):
    daily = hourly.resample("D").sum()
    for series in (daily, hourly):
        report = as_json(station, "tsy", written(station, series), "--output", station.folder / "y")
        year = pd.read_csv(station.folder / "y/pe90.csv", index_col="time", parse_dates=True)
        assert year.index.to_series().diff().nunique() == 1 and year.index.year.nunique() == 1
        assert year.ghi.sum() / 1000 == pytest.approx(report["scenarios"][1]["total"])
        june = series[f"{months_of(report)[1][5]}-06"]
        assert year.ghi[year.index.month == 6].tolist() == june.tolist()


def test_the_rule_for_holes(station, hourly):
    daily = hourly.resample("D").sum()
    daily["2004-06-01":"2004-06-03"] = -999
    found = as_json(station, "tsy", written(station, daily))
    assert 2004 in found["years"] and 2004 not in [years[5] for years in months_of(found)]
    daily["2004-06-04"] = np.nan
    assert 2004 not in as_json(station, "tsy", written(station, daily))["years"]
    message = refusal(station, "tsy", written(station, daily["2004":]))
    assert "at least 7 complete years" in message and "has 6" in message


def test_dni_and_a_unit_that_cannot_be_right(station, hourly):
    monthly = hourly.resample("MS").sum().rename("dni")
    assert as_json(station, "tsy", written(station, monthly))["quantity"] == "dni"
    assert "Check --unit" in cli("tsy", written(station, monthly / 1000), station=station).err
    assert "Check --unit" in refusal(station, "tsy", written(station, monthly), "--unit", "kWh/m2")


def test_mannheim(station, field_data):
    path = field_data / "mannheim/daily_1979_2022.txt"
    for scenario in as_json(station, "tsy", path, *MANNHEIM_OPTIONS)["scenarios"]:
        assert scenario["total"] == pytest.approx(scenario["target"], rel=0.002)


@pytest.mark.parametrize(
    ("text", "options", "advice"),
    [
        ("time,ghi\n2020-01-01,1\n2020-01-02,1\n", "--pe 100", "between 0 and 100"),
        ("time,ghi\n2020-01-01,1\n2020-01-02,1\n", "--unit lux", "J/cm2"),
        ("time,ghi\n2020-01-01,1\n2020-01-02,1\n", "", "too short"),
        ("time,sum\n2020-01-01,1\n2020-01-02,1\n", "", '"dni"; the file has'),
        ("time,sum\n2020-01-01,1\n2020-01-02,1\n", "", "Name one with --column."),
        ("time,ghi\n2020-01-01,1\n2020-01-01,2\n", "", "different values"),
        ("time,ghi\n2020-01-01,1\n2020-01-08,2\n", "", "168 h apart"),
        ("time,ghi\n2020-01-01,1\n", "", "single row"),
        ("time,ghi\n2020-01-01,-999\n2020-01-02,\n", "", "no values"),
        ("site,ghi\n5,1\n6,2\n", "", "Write the stamps in one column"),
        ("", "", "series.csv"),
    ],
)
def test_mistakes(station, text, options, advice):
    (station.folder / "series.csv").write_text(text)
    assert advice in refusal(station, "tsy", station.folder / "series.csv", *options.split())


@pytest.mark.parametrize(
    ("longitude", "rule", "form"),
    [
        (172, "MS", "%Y-%m-%dT%H:%M+12:00"),
        (172, "h", "%Y-%m-%dT%H:%M+12:00"),
        (-115, "MS", "%Y-%m-%d 00:30"),
        (15, "ME", "%Y-%m-%d 24:00"),
        (15, "D", "%Y-%m-%d 23:00"),
        (172, "MS", "UTC"),
    ],
)
def test_a_row_belongs_to_the_month_of_its_own_clock(station, hourly, longitude, rule, form):
    site = station.folder / "far.toml"
    site.write_text(
        re.sub(
            "longitude.*", f"longitude = {longitude}", (site.parent / "station.toml").read_text()
        )
    )
    series = hourly.resample(rule).sum()
    if form == "UTC":
        series, form = series.shift(-12, freq="h"), "%Y-%m-%dT%H:%MZ"
    report = json.loads(
        cli("tsy", written(station, series, date_format=form), "-c", site, "--json").out
    )
    for month in report["scenarios"][0]["months"]:
        real = hourly[f"{month['year']}-{month['month']:02}"].sum() / 1000
        assert month["value"] == pytest.approx(real)
