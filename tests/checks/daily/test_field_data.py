from statistics import median

import numpy as np
import pytest

from benchmarks import injection
from benchmarks.stations import DTU_WITH_ERRORS, GRAZ, PVLIVE
from station_daemon.checks.daily.azimuth_report import azimuth_report
from station_daemon.solar.robust import robust_deviation
from station_daemon.times import iso

pytestmark = pytest.mark.usefixtures("field_data")


def first_faults(archive):
    findings = reversed(archive.findings.read(origin="daily"))
    return {(f.kind, f.subject): f for f in findings if f.faulty}


def test_graz_points_a_little_east_of_south_and_its_winter_shade_raises_nothing():
    with GRAZ.replayed() as (station, archive):
        report = azimuth_report(station, archive)["gti"]
        assert not first_faults(archive)
    by_pa = [day["pa"] for day in report["daily"] if day["pa"]]
    assert len(by_pa) >= 15
    assert 174 <= median(by_pa) <= 181
    fits = [day["fit"] for day in report["daily"] if day["fit"] and day["date"] >= "2017-03"]
    assert len(fits) >= 50
    assert robust_deviation(np.array(fits)) <= 1
    assert abs(report["bbsd"]["azimuth"] - median(fits)) < report["bbsd"]["uncertainty"] < 4


def test_of_three_silicon_cells_only_the_turned_one_is_named():
    july = PVLIVE.readings("2022-07-01", "2022-08-01")
    with PVLIVE.replayed(injection.turn(PVLIVE, july, "2022-07-14", "south", -4)) as (_, archive):
        [(key, finding)] = first_faults(archive).items()
    assert key == ("azimuth_drift", "south")
    assert float(finding.message.split("by ")[1].split("°")[0]) == pytest.approx(-4, abs=1.5)


def test_the_closure_error_at_dtu_is_laid_on_dni():
    with DTU_WITH_ERRORS.replayed() as (_, archive):
        [(key, finding)] = first_faults(archive).items()
    assert key == ("sensitivity_drift", "dni")
    assert "2025-08-18" <= iso(finding.minute) < "2025-08-23"
    assert "since 2025-08-18" in finding.message
