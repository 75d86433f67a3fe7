"""The judge on made-up histories."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from station_daemon.archive.notes import Note
from station_daemon.checks.daily.judge import judge
from tests.support.daily import history, judged, plane, spells
from tests.support.stations import THREE_COMPONENTS, at, channel, make_station


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    return make_station(tmp_path_factory.mktemp("judge"), THREE_COMPONENTS + plane("gti", 30, 180))


def fits(station, azimuths, gains=None, name="gti", snow=0.03, **when):
    figures = [
        azimuth
        and {
            "azimuth": azimuth,
            "uncertainty": 0.6,
            "gain": gain,
            "gain_uncertainty": 0.003,
            "snow_gain": snow,
        }
        for azimuth, gain in zip(azimuths, gains or [1.0] * len(azimuths), strict=True)
    ]
    return history(station, "fit", name, figures, **when)


def ratios(station, method, subject, values):
    more = {"beam_share": 0.85} if method == "closure" else {}
    figures = [value and {"ratio": value, "uncertainty": 0.005, **more} for value in values]
    return history(station, method, subject, figures)


def clock(station, offsets, method="clock", by_closure=1):
    uncertainty = 1.2 if method == "clock" else 4.0
    figures = [
        None
        if offset is None
        else {"offset": offset, "uncertainty": uncertainty, "by_closure": by_closure}
        for offset in offsets
    ]
    return history(station, method, "ghi", figures)


def note(kind, when, *channels):
    return Note(kind, range(at(when) - 9, at(when) + 1), channels)


def test_a_turn_stays_open_through_cloud_until_the_sensor_is_back(station):
    findings = judged(station, fits(station, [177] * 10 + [181] * 5 + [None] * 30 + [177] * 5))
    assert spells(findings) == [("azimuth_drift", "gti", 12, 47)]
    message = findings[0].message
    assert "gti has turned by +4.0° (clockwise from above) since 2024-05-11" in message
    assert "note realigned --channel gti" in message


def test_two_odd_days_are_no_turn(station):
    assert not judged(station, fits(station, [177] * 10 + [190, 190] + [177] * 10))


def test_a_creep_is_found_though_each_week_looks_like_the_last(station):
    findings = judged(station, fits(station, [180] * 20 + list(np.linspace(180, 187, 120))))
    assert [spell[0] for spell in spells(findings)] == ["azimuth_drift"]
    assert "slowly turned by +" in findings[0].message


def test_a_turn_across_north_is_a_small_one(tmp_path):
    south = make_station(tmp_path, channel("ghi") + plane("gti", 30, 0))
    findings = judged(south, fits(south, [358, 359, 357.5] * 3 + [2.2] * 4))
    assert "by +4.0°" in findings[0].message


def test_a_sensor_that_never_pointed_right_is_a_mismatch_and_setting_it_right_is_no_drift(station):
    findings = judged(station, fits(station, [160] * 10 + [180] * 10))
    assert spells(findings) == [("azimuth_mismatch", "gti", 3, 12)]
    assert "-20.0°" in findings[0].message


def test_a_large_turn_is_not_also_a_mismatch(station):
    findings = judged(station, fits(station, [180] * 6 + [220] * 40))
    assert spells(findings) == [("azimuth_drift", "gti", 8, None)]


@pytest.mark.parametrize(
    ("work", "closed"),
    [
        (("realigned", "gti"), 16),
        (("replaced",), 16),
        (("cleaned", "gti"), None),
        (("levelled", "ghi"), None),
        (("disregard", "gti"), None),
    ],
)
def test_only_work_that_moves_the_sensor_ends_its_drift(station, work, closed):
    notes = [note(work[0], "2024-05-17T09:00", *work[1:])]
    findings = judged(station, fits(station, [177] * 10 + [182] * 25), notes=notes)
    assert spells(findings) == [("azimuth_drift", "gti", 12, closed)]


@pytest.mark.parametrize(
    ("closure", "overcast", "culprit", "size"),
    [
        (0.96, None, "ghi", -4.0),
        (0.96, 0.96, "ghi", -4.0),
        (1.044, None, "dni", -4.9),
        (1.044, 1.0, "dni", -4.9),
        (1.05, 1.05, "ghi", 5.0),
        (1.034, 1.25, "dhi", -20.0),
    ],
)
def test_closure_and_overcast_days_name_the_component(station, closure, overcast, culprit, size):
    findings = judged(
        station,
        ratios(station, "closure", "ghi", [1] * 10 + [closure] * 15),
        ratios(station, "overcast", "ghi", [1] * 10 + [overcast] * 15),
    )
    assert spells(findings) == [("sensitivity_drift", culprit, 12, None)]
    assert f"by {size:+.1f}%" in findings[0].message
    assert ("may instead be" in findings[0].message) == (overcast is None)


def test_blame_moves_when_an_overcast_day_clears_the_first_suspect(station):
    findings = judged(
        station,
        ratios(station, "closure", "ghi", [1] * 10 + [1.06] * 15),
        ratios(station, "overcast", "ghi", [1] * 10 + [None] * 6 + [1.06] * 9),
    )
    assert spells(findings) == [
        ("sensitivity_drift", "dni", 12, 16),
        ("sensitivity_drift", "ghi", 16, None),
    ]


def test_slow_soiling_is_found_and_rain_ends_it(station):
    soiling = [1] * 20 + list(np.linspace(1, 1.07, 100)) + [1] * 5
    findings = judged(station, ratios(station, "closure", "ghi", soiling))
    [(_, subject, opened, closed)] = spells(findings)
    assert (subject, closed) == ("dni", 122)
    assert soiling[opened] < 1.045
    assert "slowly" in findings[0].message


def test_cleaning_ends_the_alert_of_that_channel_only(station):
    dirty = ratios(station, "closure", "ghi", [1] * 10 + [1.05] * 15)
    notes = [note("cleaned", "2024-05-15T09:00", "ghi"), note("cleaned", "2024-05-18T09:00", "dni")]
    assert spells(judged(station, dirty, notes=notes)) == [("sensitivity_drift", "dni", 12, 17)]


def test_rain_on_a_sensor_that_was_dirty_from_the_start_is_no_fault(station):
    assert not judged(station, ratios(station, "closure", "ghi", [1.04] * 10 + [1.003] * 10))


def test_one_hazy_day_teaches_no_lean_that_would_feign_an_offset(station):
    by_sun = clock(station, [9, -4, -4, -4], by_closure=0)
    assert not judged(station, by_sun, clock(station, [0, -4, -4, -4], "twilight"))


def test_a_gross_error_needs_no_baseline(station):
    findings = judged(station, ratios(station, "closure", "ghi", [0.85] * 10))
    assert spells(findings) == [("sensitivity_drift", "ghi", 4, None)]


@pytest.mark.parametrize(
    ("second", "third", "culprit"), [(0.95, 1.0, "b"), (1.05, 1.05, "a"), (0.95, 0.95, "a")]
)
def test_redundant_sensors_outvote_the_odd_one(tmp_path, second, third, culprit):
    station = make_station(tmp_path, "".join(channel(name, "ghi") for name in "abc"))
    findings = judged(
        station,
        ratios(station, "twin", "b", [1] * 8 + [second] * 8),
        ratios(station, "twin", "c", [1] * 8 + [third] * 8),
    )
    assert spells(findings) == [("sensitivity_drift", culprit, 10, None)]


def test_a_tilted_sensor_that_alone_falls_is_named_and_snow_on_the_ground_is_not(station):
    dirty = fits(station, [180] * 20, [1] * 10 + [0.94] * 10)
    assert spells(judged(station, dirty)) == [("sensitivity_drift", "gti", 13, None)]
    snowy = fits(station, [180] * 30, [1] * 10 + [1.04] * 10 + [1] * 10, first="2024-01-01")
    assert not judged(station, snowy)


def test_with_ghi_alone_a_large_loss_shows_against_the_clear_sky_and_clean_air_does_not(tmp_path):
    alone = make_station(tmp_path, channel("ghi"))
    findings = judged(alone, ratios(alone, "envelope", "ghi", [1] * 10 + [0.85] * 10))
    assert spells(findings) == [("sensitivity_drift", "ghi", 14, None)]
    assert not judged(alone, ratios(alone, "envelope", "ghi", [0.88] * 10 + [1] * 10))


def test_a_wrong_clock_is_neither_a_turn_nor_a_loss(station):
    findings = judged(
        station,
        clock(station, [0] * 10 + [10] * 10 + [0] * 10),
        fits(station, [177] * 10 + [181] * 10 + [177] * 10),
        ratios(station, "closure", "ghi", [1] * 10 + [0.95] * 10 + [1] * 10),
    )
    assert spells(findings) == [("clock_offset", "logger", 11, 22)]
    assert "off by +10 min (ahead of the sun) since 2024-05-11" in findings[0].message


def test_twilight_alone_names_a_wrong_zone_but_not_a_few_minutes(station):
    findings = judged(station, clock(station, [-116, -123, None, -119], "twilight"))
    assert spells(findings) == [("clock_offset", "logger", 1, None)]
    assert "-120 min" in findings[0].message
    assert "time zone" in findings[0].message
    assert not judged(station, clock(station, [12] * 20, "twilight"))


def test_a_leaning_pyranometer_is_no_clock_fault_while_twilight_is_on_time(station):
    by_sun = clock(station, [8] * 20, by_closure=0)
    assert not judged(station, by_sun, clock(station, [0] * 20, "twilight"))
    assert judged(station, by_sun, clock(station, [8] * 20, "twilight"))


@pytest.mark.parametrize(
    ("calibrations", "daily", "expected"),
    [
        ("{ from = 2021-01-01 }", "", []),
        ("{ from = 2019-01-01 }", "", [(0, None)]),
        ("{ from = 2023-05-06 }", "calibration_months = 12", [(4, None)]),
        ("{ from = 2023-01-01, due = 2024-05-03 }, { from = 2024-05-08 }", "", [(2, 7)]),
        ("{ from = 2010-01-01 }, { from = 2024-01-01 }", "", []),
    ],
)
def test_calibration_reminders(tmp_path, calibrations, daily, expected):
    tables = channel("ghi", more=f"calibrations = [{calibrations}]") + f"[daily]\n{daily}"
    station = make_station(tmp_path, tables)
    found = spells(judged(station, clock(station, [0] * 10)))
    assert found == [("calibration_due", "ghi", *days) for days in expected]


def test_a_new_calibration_is_no_drift(tmp_path):
    calibrated = channel("ghi", more="calibrations = [{ from = 2024-05-11, factor = 0.95 }]")
    station = make_station(tmp_path, calibrated + channel("dni") + channel("dhi"))
    assert not judged(station, ratios(station, "closure", "ghi", [1.03] * 10 + [0.98] * 10))


def steps(values):
    spans = st.lists(st.tuples(st.sampled_from([None, *values]), st.integers(1, 9)), max_size=8)
    return spans.map(lambda spans: [value for value, days in spans for _ in range(days)])


@given(
    steps([170, 177, 181, 200]), steps([0.9, 1, 1.05]), steps([-60, 0, 0, 9]), st.integers(0, 40)
)
@settings(max_examples=60)
def test_later_days_never_change_a_finding(station, azimuths, closure, offsets, cut):
    results = [
        *fits(station, azimuths),
        *ratios(station, "closure", "ghi", closure),
        *ratios(station, "overcast", "ghi", closure[::-1]),
        *clock(station, offsets),
    ]
    notes = [note("replaced", "2024-05-20T10:00", "gti")]
    until = at("2024-05-01") + cut * 1440
    past = judge(station, [result for result in results if result.minute <= until], notes)
    whole = judge(station, results, notes)
    assert [f for f in whole if f.minute <= until] == [f for f in past if f.minute <= until]


def test_a_year_of_noise_is_quiet(station):
    random = np.random.default_rng(4)
    seasons = np.sin(np.arange(366) / 366 * 2 * np.pi)
    assert not judged(
        station,
        fits(station, list(178 + seasons + random.normal(0, 0.8, 366))),
        ratios(station, "closure", "ghi", list(1 + 0.01 * seasons + random.normal(0, 0.007, 366))),
        clock(station, list(random.normal(0, 1.5, 366))),
    )


def test_snow_excuses_a_small_turn_in_winter_but_not_in_early_autumn(station):
    def turned(first):
        found = judged(station, fits(station, [180] * 6 + [184] * 6, snow=0.15, first=first))
        return [kind for kind, *_ in spells(found)]

    assert turned("2024-09-20") == ["azimuth_drift"]
    assert turned("2024-12-20") == []


def test_the_size_of_a_loss_is_that_of_the_comparison_which_the_message_names(station):
    closure = ratios(station, "closure", "ghi", [1] * 10 + [0.96] * 3)
    overcast = ratios(station, "overcast", "ghi", [1] * 10 + [0.98] * 3)
    [found] = judged(station, closure, overcast)
    assert "ghi reads low, by -4.0% against the other two components" in found.message


def test_two_sunny_days_are_baseline_enough_for_a_turn(station):
    found = judged(station, fits(station, [180] * 2 + [184] * 3))
    assert spells(found) == [("azimuth_drift", "gti", 4, None)]


def test_the_next_days_correct_the_first_size_of_a_turn(station):
    found = judged(station, fits(station, [180] * 8 + [183] * 3 + [184.2] * 5))
    assert "by +3.0°" in found[0].message
    assert float(found[-1].message.split("by ")[1].split("°")[0]) == pytest.approx(4.2, abs=0.6)


def test_without_dni_autumn_haze_is_no_loss_on_a_steep_plane(tmp_path):
    steep = make_station(tmp_path, channel("ghi") + channel("gti", more="tilt = 45\nazimuth = 180"))
    hazy = fits(steep, [180] * 14, [1] * 7 + [0.955] * 7, snow=0.07, first="2024-09-20")
    assert not judged(steep, hazy)
