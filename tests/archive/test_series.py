import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from station_daemon.archive.archive import Archive
from station_daemon.archive.database import DamagedArchiveError
from station_daemon.archive.series import Layout

LAYOUT = Layout("test", (("value", "<f8"), ("count", "<u2")))


def filled(length, value):
    rows = LAYOUT.empty(length)
    rows["value"] = value
    return rows


@settings(max_examples=30)
@given(
    st.lists(st.tuples(st.integers(-90, 200), st.integers(0, 130), st.sampled_from([1, 2, np.nan])))
)
def test_a_series_behaves_like_an_array(tmp_path_factory, writes):
    model = np.full(500, np.nan)
    with Archive.for_writing(tmp_path_factory.mktemp("archive")) as archive, archive.transaction():
        for start, length, value in writes:
            before = model.copy()
            model[start + 100 : start + 100 + length] = value
            changed = archive.series.write(LAYOUT, "x", start, filled(length, value))
            same = np.isclose(before, model, equal_nan=True)
            assert changed.tolist() == (np.flatnonzero(~same) - 100).tolist()
        stored = archive.series.read(LAYOUT, "x", range(-100, 400))
        np.testing.assert_array_equal(stored["value"], model)
        present = (np.flatnonzero(~np.isnan(model)) - 100).tolist() or [None]
        assert archive.series.first(LAYOUT, "x") == present[0]
        assert archive.series.last(LAYOUT, "x") == present[-1]


def test_a_damaged_chunk_is_named_and_never_read_as_values(tmp_path):
    with Archive.for_writing(tmp_path) as archive:
        archive.series.write(LAYOUT, "x", 0, filled(60, np.arange(60)))
        archive.db.execute("UPDATE chunks SET data = substr(data, 1, 40)")
        with pytest.raises(DamagedArchiveError, match="test/x"):
            archive.series.read(LAYOUT, "x", range(5))
