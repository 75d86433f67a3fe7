from dataclasses import replace

import pytest

from benchmarks import sudden_faults
from benchmarks.stations import DTU_WITH_ERRORS, NY_ALESUND, QIQIHAR
from station_daemon.times import moment_of
from tests.support.stations import at


def test_the_errors_that_were_added_to_a_month_at_dtu(field_data):
    with DTU_WITH_ERRORS.replayed() as (_, archive):
        alerts = archive.alerts.read()

    def open_on(day):
        noon = at(f"2025-08-{day:02}T11:59") + 1
        return {
            (alert.kind, alert.channel)
            for alert in alerts
            if alert.opened <= noon < (alert.closed or noon + 1)
        }

    assert open_on(2) == open_on(10) == open_on(15) == set()
    assert open_on(4) == open_on(5) == {("tracker_off", "dni")}
    assert open_on(7) == open_on(8) == {("sensor_fault", "dhi")}
    assert open_on(12) == {("source_silent", None)}
    for day in range(18, 23):
        assert open_on(day) in ({("closure", None)}, {("sensitivity_drift", "dni")})
    assert [moment_of(each.opened).day for each in alerts if each.kind == "tracker_off"] == [3]


def test_the_unshaded_diffuse_sensor_at_madrid(field_data):
    _, _, result, met = sudden_faults.unshaded_diffuse()
    assert met
    assert "closure" not in result


def test_steady_polar_light_is_not_stuck(field_data):
    with NY_ALESUND.replayed(NY_ALESUND.readings("2025-04-14", "2025-04-17")) as (_, archive):
        assert archive.alerts.read() == []


@pytest.mark.parametrize(
    ("channels", "start", "end", "ahead"),
    [
        (("ghi", "dhi"), "2024-12-04", "2024-12-06", 0),
        (("ghi", "dni", "dhi"), "2024-11-25", "2024-11-28", -60),
    ],
    ids=["long after the cloud came", "with the clock an hour behind"],
)
def test_bright_cloud_over_snow_is_no_stopped_tracker(field_data, channels, start, end, ahead):
    site = replace(QIQIHAR.only(*channels), pattern=f"qiqihar/*{start[5:7]}24.dat.gz")
    rows = site.readings(start, end)
    with site.replayed(replace(rows, times=rows.times + ahead * 60_000)) as (_, archive):
        assert {alert.kind for alert in archive.alerts.read()} <= {"clock_offset"}
