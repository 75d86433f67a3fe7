"""However data arrives, the archive ends up the same."""

import random
from time import time

import numpy as np
import pytest

from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RESULT
from station_daemon.minutes.site_sky import sun_of_minutes
from station_daemon.pipeline import engine
from station_daemon.pipeline.replay import load_readings
from station_daemon.qc.flags import Flag
from station_daemon.solar.clearsky import Components
from station_daemon.solar.transposition import transpose
from station_daemon.times import DAY
from tests.support.archives import differences, stored
from tests.support.stations import (
    LOGGER,
    SITE,
    THREE_COMPONENTS,
    at,
    channel,
    clear_rows,
    make_station,
    replay,
    rows,
)

START = at("2025-03-20T05:00")
TABLES = (
    THREE_COMPONENTS
    + channel("gti", more="tilt = 30\nazimuth = 180")
    + channel("wind", "wind_speed")
    + '[trackers.array]\nrole = "pv"\n'
)


def eventful(station, seed, length):
    """Sunshine with cloud, a gale, a stuck sensor, a stopped tracker and a gap, at random times."""
    rng = np.random.default_rng(seed)
    readings = clear_rows(station, range(START, START + length))
    values = readings.values

    def spell(minutes):
        start = int(rng.integers(length // DAY * DAY // 2 + 60, length // DAY * DAY // 2 + 500))
        return slice(start, start + minutes)

    cloud = spell(90)
    values["dni"][cloud] = 0
    values["ghi"][cloud] *= 0.25
    values["dhi"][cloud] = values["ghi"][cloud]
    sun = sun_of_minutes(station.site, np.arange(START, START + length))
    values["gti"] = transpose(sun, Components(**values), 30, 180).total
    values["wind"] = rng.uniform(2, 6, length)
    values["wind"][spell(3)] = 19
    stuck, stopped = spell(60), spell(60)
    values["gti"][stuck] = values["gti"][stuck.start]
    values["dni"][stopped], values["dhi"][stopped] = 0, values["ghi"][stopped]
    present = np.ones(length, dtype=bool)
    present[spell(30)] = False
    return readings.select(present)


def feed(station, pieces, restart, block=engine.REPLAY_BLOCK):
    archive = None
    for piece in pieces:
        if archive is None:
            archive = Archive.for_writing(station.data_dir)
            archive.db.execute("PRAGMA synchronous = OFF")
        load_readings(station, archive, "logger", [piece], time())
        # A restart may also come between storing and deriving.
        if restart():
            archive.close()
            archive = None
        else:
            engine.settle(station, archive, block=block)
    if archive:
        archive.close()
    replay(station)


def cut(readings, rng, longest):
    start = 0
    while start < len(readings):
        size = rng.randint(1, longest)
        yield readings.select(slice(start, start + size))
        start += size


def test_minute_by_minute_gives_the_archive_of_one_block(tmp_path):
    whole, live = (make_station(tmp_path / name, TABLES) for name in ("whole", "live"))
    readings, rng = eventful(whole, 1, 790), random.Random(1)
    replay(whole, readings)
    feed(live, cut(readings, rng, 1), restart=lambda: rng.random() < 0.02)
    expected = stored(whole)
    assert expected["alerts"] and expected["daily"]
    assert not differences(stored(live), expected)


@pytest.mark.parametrize("seed", range(2, 8))
def test_any_blocks_order_repeats_and_restarts_give_the_same_archive(tmp_path, seed):
    whole, pieces = (make_station(tmp_path / name, TABLES) for name in ("whole", "pieces"))
    readings, rng = eventful(whole, seed, 2 * DAY + 800), random.Random(seed)
    replay(whole, readings)
    parts = list(cut(readings, rng, 400))
    if seed % 2:
        parts += rng.choices(parts, k=3)
        rng.shuffle(parts)
    feed(pieces, parts, restart=lambda: rng.random() < 0.3, block=rng.randint(200, 2000))
    assert not differences(stored(pieces), stored(whole))


def test_a_late_channel_from_another_source_corrects_and_forwards_its_minute_again(tmp_path):
    head = SITE + LOGGER + '[sources.second]\ndriver = "file"\n'
    tables = channel("ghi") + channel("dhi") + channel("dni", source="second")
    station, noon = make_station(tmp_path, tables, head), at("2025-06-21T11:00")
    replay(station, rows(noon, ghi=[900, 901], dhi=[100, 101]))
    with Archive.for_writing(station.data_dir) as archive:
        archive.unsent_minutes.done(archive.unsent_minutes.peek(10))
    replay(station, rows(noon, dni=[300]), source="second")
    with Archive.for_reading(station.data_dir) as archive:
        flags = archive.series.read(RESULT, "ghi", range(noon, noon + 2))["flags"]
        assert (flags & Flag.CLOSURE).tolist() == [Flag.CLOSURE, 0]
        assert [entry.minutes for entry in archive.unsent_minutes.peek(10)] == [[noon]]


def test_a_known_clock_offset_gives_the_results_of_a_right_clock(tmp_path):
    correction = (
        '[[clock_corrections]]\nsource = "logger"\nfrom = 2025-03-20\nuntil = 2025-03-21\n'
        "minutes = -60\n"
    )
    right = make_station(tmp_path / "right")
    ahead = make_station(tmp_path / "ahead", THREE_COMPONENTS + correction)
    readings = clear_rows(right, range(START, START + 600))
    replay(right, readings)
    readings.times[:] += 3_600_000
    replay(ahead, readings)
    results = [
        {key: data for key, data in stored(station).items() if key[0].startswith("result/")}
        for station in (right, ahead)
    ]
    assert results[0] and not differences(*results)


def test_readings_from_the_future_are_kept_aside(tmp_path):
    station = make_station(tmp_path)
    loaded = replay(station, rows(int(time() // 60) + 30, ghi=[1, 2]))
    assert loaded.intake.aside == {"future": 2}
    with Archive.for_reading(station.data_dir) as archive:
        assert not archive.extent()
        assert archive.frontier is None
