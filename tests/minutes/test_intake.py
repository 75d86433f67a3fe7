import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RAW
from station_daemon.config.channels import Channel
from station_daemon.minutes.intake import take_in
from station_drivers.readings import Readings

MINUTE = 29_000_000
START = (MINUTE - 1) * 60_000


@pytest.fixture
def archive(tmp_path):
    with Archive.for_writing(tmp_path) as opened:
        yield opened


def take(archive, samples, quantity="ghi", name="x", **options):
    """Samples are (milliseconds into the first minute, value)."""
    times, values = zip(*samples, strict=True)
    readings = Readings(np.array(times) + START, {"x": np.array(values, dtype=float)})
    channels = {name: Channel(quantity=quantity, source="s", field="x")}
    return take_in(archive, channels, readings, **options)


def figures(archive, minute=MINUTE, name="x"):
    row = archive.series.read(RAW, name, range(minute, minute + 1))[0]
    return [float(row[field]) for field in ("mean", "min", "max", "std", "count")]


def test_samples_become_the_statistics_of_the_minute_that_they_end_in(archive):
    take(archive, [(1, 1), (30_000, 2), (60_000, 6), (60_001, 100)])
    assert figures(archive) == pytest.approx([3, 1, 6, np.std([1, 2, 6]), 3])
    assert figures(archive, MINUTE + 1)[0] == 100


def test_directions_average_across_north(archive):
    take(archive, [(1000, 350), (2000, 20)], "wind_direction")
    mean, _, _, deviation, _ = figures(archive)
    assert (mean, deviation) == pytest.approx((5, 15))


def test_a_second_value_for_a_stamp_is_kept_aside_and_changes_nothing(archive):
    take(archive, [(60_000, 500)])
    intake = take(archive, [(60_000, 500), (60_000, 600)])
    assert (intake.new, intake.repeated, intake.aside) == (0, 1, {"conflict": 1})
    assert not intake.changed
    assert figures(archive)[0] == 500
    assert [reading.value for reading in archive.set_aside] == [600]


def test_a_very_late_sample_is_pooled_and_a_very_late_repeat_is_not(archive):
    take(archive, [(10_000, 1), (20_000, 2), (30_000, 4)])
    archive.samples.forget_before(MINUTE + 1)
    take(archive, [(20_000, 2), (40_000, 9)])
    assert figures(archive) == pytest.approx([4, 1, 9, np.std([1, 2, 4, 9]), 4])


def test_a_lone_sample_between_seconds_is_known_again_after_days(archive):
    take(archive, [(10_300, 1.1)])
    archive.samples.forget_before(MINUTE + 1)
    intake = take(archive, [(10_300, 1.1), (10_300, 7)])
    assert (intake.new, intake.repeated, intake.aside) == (0, 1, {"conflict": 1})
    take(archive, [(20_000, 3.1)])
    assert figures(archive) == pytest.approx([2.1, 1.1, 3.1, 1, 2])


def test_polled_samples_continue_their_minute_after_a_restart(archive):
    take(archive, [(1020, 1), (2020, 3)], polled=True)
    take(archive, [(50_020, 5), (51_020, 7)], polled=True)
    assert figures(archive) == pytest.approx([4, 1, 7, np.std([1, 3, 5, 7]), 4])
    assert not archive.samples.read("x", range(MINUTE, MINUTE + 1))


def test_a_stray_stamp_decades_away_is_stored_like_any_other(archive):
    take(archive, [(60_000, 1), (60_000 - START, 2)])
    assert archive.extent() == range(1, MINUTE + 1)


@settings(max_examples=40)
@given(
    samples=st.dictionaries(
        st.integers(1, 1800).map(lambda tenths: tenths * 100),
        st.floats(-10, 1500),
        min_size=1,
        max_size=25,
    ),
    random=st.randoms(),
)
def test_order_batches_and_repeats_do_not_matter(tmp_path_factory, samples, random):
    with Archive.for_writing(tmp_path_factory.mktemp("archive")) as archive, archive.transaction():
        take(archive, sorted(samples.items()), name="whole")
        shuffled = [*samples.items(), *random.choices([*samples.items()], k=5)]
        random.shuffle(shuffled)
        while shuffled:
            size = random.randint(1, 4)
            take(archive, shuffled[:size], name="pieces")
            del shuffled[:size]
        period = range(MINUTE, MINUTE + 3)
        whole, pieces = (archive.series.read(RAW, name, period) for name in ("whole", "pieces"))
    assert whole["count"].sum() == len(samples)
    assert whole.tobytes() == pieces.tobytes()
