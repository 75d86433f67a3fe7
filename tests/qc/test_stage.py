from dataclasses import replace

import numpy as np
import pytest

from station_daemon.archive.archive import Archive
from station_daemon.archive.notes import Note
from station_daemon.minutes.block import read_block
from station_daemon.qc.flags import WORDS, Flag, Quality, quality
from station_daemon.solar.indices import SKY_CLASSES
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
DAYTIME = range(NOON - 120, NOON + 120)


def checked(station, *readings):
    replay(station, *readings)
    with Archive.for_reading(station.data_dir) as archive:
        return read_block(station, archive, archive.extent())


def test_a_clear_day_is_good_and_has_its_solar_context(tmp_path):
    station = make_station(tmp_path)
    block = checked(station, clear_rows(station, range(NOON - 720, NOON + 720)))
    assert all((quality(rows) == Quality.GOOD).all() for rows in block.results.values())
    noon = block.sky[720]
    assert noon["zenith"] == pytest.approx(47 - 23.44, abs=0.02)
    assert noon["ghi_clear"] == pytest.approx(block.value("ghi")[720])
    assert 0.7 < noon["kt"] < noon["kt_prime"] < 0.85
    assert noon["kb"] < noon["kbc"] < 1
    assert SKY_CLASSES[noon["sky_class"]] == "clear"
    assert block.tested("ghi", Flag.CLOSURE)[[0, 720]].tolist() == [False, True]


def test_a_stopped_tracker_spoils_beam_and_diffuse_but_not_global(tmp_path):
    station = make_station(tmp_path)
    readings = clear_rows(station, DAYTIME)
    readings.values["dni"][100:] = 0
    readings.values["dhi"][100:] = readings.values["ghi"][100:]
    block = checked(station, readings)
    for name in ("dni", "dhi"):
        assert quality(block.results[name])[[99, 105, 130]].tolist() == [0, 1, 2]
    assert Quality.BAD not in quality(block.results["ghi"])


def test_only_the_second_sensor_is_blamed_for_its_own_error(tmp_path):
    station = make_station(tmp_path, THREE_COMPONENTS + channel("spare", "ghi"))
    readings = clear_rows(station, DAYTIME)
    readings.values["spare"] = 0.8 * readings.values["ghi"]
    block = checked(station, readings)
    assert [name for name in station.channels if block.failed(name, Flag.CLOSURE).any()] == [
        "spare"
    ]


def test_means_over_different_intervals_are_not_compared(tmp_path):
    station = make_station(tmp_path)
    block = checked(station, rows(NOON, ghi=[900], dhi=[100]), rows(NOON, 600, dni=[100]))
    assert not block.tested("ghi", Flag.CLOSURE)[0]
    assert block.sun_of("dni").hour_angle[0] == pytest.approx(
        block.sun.hour_angle[0] - 4.5 / 4, 1e-3
    )


@pytest.mark.parametrize(
    ("quantity", "more", "time", "values", "flag"),
    [
        ("gti", "tilt = 90\nazimuth = 0", NOON, [100, 1500], Flag.IMPOSSIBLE),
        ("gti", "tilt = 30\nazimuth = 180", NOON + 720, [0, 300], Flag.IMPOSSIBLE),
        ("air_temperature", "", NOON, [20, 293], Flag.IMPOSSIBLE),
        ("air_temperature", "", NOON, [20, 30], Flag.SPIKE),
        ("relative_humidity", "", NOON, [99, 120], Flag.IMPOSSIBLE),
        ("other", "limits = [11, 15]", NOON, [12, 9], Flag.IMPOSSIBLE),
        ("ghi", "", NOON, [500, 0], Flag.DARK),
        ("ghi", "", NOON, [500.5] * 30, Flag.STUCK),
        ("ghi", "", NOON, [500, 1e300], Flag.IMPOSSIBLE),
    ],
)
def test_a_channel_on_its_own(tmp_path, quantity, more, time, values, flag):
    block = checked(make_station(tmp_path, channel("x", quantity, more)), rows(time, x=values))
    assert block.failed("x", flag)[[0, -1]].tolist() == [False, True]


def test_a_night_of_zeros_is_not_stuck(tmp_path):
    block = checked(make_station(tmp_path, channel("ghi")), rows(NOON + 600, ghi=[0] * 240))
    assert not block.results["ghi"]["flags"].any()


def test_the_devices_own_word_counts_also_without_a_value(tmp_path):
    readings = rows(NOON, ghi=[800, 801, np.nan])
    readings = replace(readings, faults={"ghi": np.array([False, True, True])})
    block = checked(make_station(tmp_path, channel("ghi")), readings)
    assert block.failed("ghi", Flag.DEVICE).tolist() == [False, True, True]
    assert quality(block.results["ghi"]).tolist() == [Quality.GOOD, Quality.BAD, Quality.MISSING]


def test_a_note_flags_its_channel_and_period(tmp_path):
    station = make_station(tmp_path)
    with Archive.for_writing(station.data_dir) as archive:
        archive.notes.add(Note("cleaned", range(NOON, NOON + 5), ("dni",)))
    block = checked(station, clear_rows(station, DAYTIME))
    assert block.minutes[block.failed("dni", Flag.MAINTENANCE)].tolist() == [*range(NOON, NOON + 5)]
    assert not block.failed("ghi", Flag.MAINTENANCE).any()


def test_every_flag_has_words():
    assert set(WORDS) == set(Flag)
