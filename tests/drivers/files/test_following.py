"""No row is lost or doubled, whatever happens to a followed file."""

import asyncio
import gzip
import os
import shutil
import time

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from station_drivers.files.settings import FileSettings
from station_drivers.source import SourceContext, SourceError
from tests.support.logger_files import TOA5, Followed, Taken, lines, read, stamp
from tests.support.polling import until
from tests.support.wire import RecordingSink

HEADER = "time,ghi\n"


@pytest.fixture
def followed(tmp_path):
    return Followed(tmp_path).append("a.csv", HEADER + lines([1, 2])).look()


def age(path, seconds):
    os.utime(path, (time.time() - seconds,) * 2)


def test_growth_is_read_once_and_an_idle_file_stores_nothing(followed):
    followed.append("a.csv", lines([3])).look().restart()
    assert (followed.look().look().minutes, followed.stores) == ([1, 2, 3], 2)


def test_a_half_written_number_waits_for_its_end(followed):
    followed.append("a.csv", f"{stamp(3)},81").look().look(after=600)
    followed.restart()
    assert followed.look().minutes == [1, 2]
    assert followed.append("a.csv", "2.5\n").look().values() == [1.25, 2.25, 812.5]
    assert followed.bad == []


def test_a_last_line_that_looks_whole_is_taken_once_without_its_line_end(followed):
    followed.append("a.csv", lines([3]).rstrip()).look().look(after=3)
    assert followed.minutes == [1, 2, 3]
    followed.restart()
    assert followed.append("a.csv", "\n" + lines([4])).look().minutes == [1, 2, 3, 4]


def test_any_last_line_is_taken_after_an_hour(followed):
    assert followed.append("a.csv", f"{stamp(3)},7").look().look(after=3600).values()[-1] == 7


def test_a_header_may_arrive_in_pieces(tmp_path):
    followed = Followed(tmp_path, fields=("ghi", "T(1,2)"))
    content = TOA5 + f'"{stamp(1)}",1,1.5,20\n"{stamp(2)}",2,2.5,21\n'
    for start in range(0, len(content), 7):
        followed.append("a.csv", content[start : start + 7]).look(after=5)
    assert (followed.values(), followed.bad, followed.watcher.problems) == ([1.5, 2.5], [], {})


def copy_and_truncate(old, new):
    shutil.copy(old, new)
    old.write_text("")


def compress(old, new):
    new.write_bytes(gzip.compress(old.read_bytes()))
    old.unlink()


@pytest.mark.parametrize("stopped", [False, True])
@pytest.mark.parametrize("name", ["a.csv.1", "a-old.csv"])
@pytest.mark.parametrize("rotate", [os.rename, copy_and_truncate, compress])
def test_rows_written_just_before_a_rotation_are_found(followed, rotate, name, stopped):
    followed.append("a.csv", lines([3]))
    rotate(followed.folder / "a.csv", followed.folder / name)
    followed.append("a.csv", HEADER + lines(range(4, 9)))
    if stopped:
        followed.restart()
    assert sorted(followed.look().look().minutes) == list(range(1, 9))


def test_a_writer_may_go_on_writing_to_the_renamed_file(followed):
    (followed.folder / "a.csv").rename(followed.folder / "kept")
    assert followed.look().append("kept", lines([3])).look().minutes == [1, 2, 3]


def test_a_truncated_file_is_read_from_its_start(followed):
    (followed.folder / "a.csv").write_text(HEADER + lines([3, 4]))
    assert followed.look().minutes == [1, 2, 3, 4]


def test_rows_without_a_header_after_truncation_keep_the_old_columns(followed):
    (followed.folder / "a.csv").write_text("")
    followed.look().append("a.csv", lines([3])).look().restart()
    assert followed.append("a.csv", lines([4])).look().values() == [1.25, 2.25, 3.25, 4.25]


def test_a_file_replaced_by_a_longer_copy_goes_on(followed):
    followed.append("part", HEADER + lines([1, 2, 3]))
    (followed.folder / "part").replace(followed.folder / "a.csv")
    assert followed.look().minutes == [1, 2, 3]


def test_a_folder_that_vanishes_for_a_while_is_not_read_again(tmp_path):
    (tmp_path / "in").mkdir()
    followed = Followed(tmp_path, "in").append("in/a.csv", HEADER + lines([1, 2])).look()
    (tmp_path / "in").rename(tmp_path / "away")
    assert "no file matches in" in followed.look().watcher.problems[""]
    (tmp_path / "away").rename(tmp_path / "in")
    assert followed.append("in/a.csv", lines([3])).look().minutes == [1, 2, 3]
    assert followed.watcher.problems == {}


def test_a_new_header_applies_from_its_line_on_also_after_a_restart(followed):
    followed.append("a.csv", "time,dni,ghi\n").look().restart()
    followed.append("a.csv", f"{stamp(3)},700,3.25\n").look().restart()
    followed.append("a.csv", f"torn\n{stamp(4)},700,4.25\n").look()
    assert followed.values() == [1.25, 2.25, 3.25, 4.25]
    assert followed.bad == ["a.csv, line 6: expected 3 cells, found 1"]


def test_many_old_files_are_read_oldest_first_and_leave_a_small_bookmark(tmp_path):
    followed = Followed(tmp_path)
    for day in range(100):
        followed.append(f"{99 - day}.csv", HEADER + lines([2 * day, 2 * day + 1]))
        age(tmp_path / f"{99 - day}.csv", (100 - day) * 86_400)
    followed.look(most_steps=40).restart()
    followed.look().restart()
    assert followed.look().minutes == list(range(200))
    assert len(followed.bookmark) < 6000
    assert "99.csv" not in followed.marked
    assert followed.append("99.csv", lines([500])).look().minutes[-1] == 500


def test_a_gzip_file_is_read_as_it_is_copied_in(tmp_path):
    packed = gzip.compress((HEADER + lines(range(3000))).encode())
    followed = Followed(tmp_path, "*.gz").append("a.gz", packed[:5000]).look()
    assert followed.watcher.problems == {}
    assert "cut short" in followed.look(after=200).watcher.problems["a.gz"]
    assert followed.append("a.gz", packed[5000:]).look().minutes == list(range(3000))
    assert followed.watcher.problems == {}


def test_an_unreadable_file_is_named_and_does_not_hold_up_others(followed):
    followed.append("b.csv", b"PK\x03\x04").append("c.csv", "time,volts\n" + lines([1, 2]))
    os.mkfifo(followed.folder / "pipe.csv")
    followed.append("a.csv", lines([3])).look().look(after=3)
    assert followed.minutes == [1, 2, 3]
    assert sorted(followed.watcher.problems) == ["b.csv", "c.csv"]


def test_a_file_name_need_not_be_unicode(tmp_path):
    followed = Followed(tmp_path).append(os.fsdecode(b"m\xe4rz.csv"), HEADER + lines([1, 2]))
    followed.look().restart()
    assert followed.look().minutes == [1, 2]


def test_a_new_field_is_read_from_the_rows_already_there(followed):
    followed.fields = ("ghi", "2")
    followed.restart()
    assert followed.look().values("2") == [1.25, 2.25]


def test_a_damaged_bookmark_means_reading_again(followed):
    followed.bookmark = '{"marks": 7'
    followed.restart()
    assert followed.look().minutes == [1, 2, 1, 2]


def test_the_first_row_of_a_new_file_has_the_interval_of_the_last_file(tmp_path):
    followed = Followed(tmp_path, stamp="start").append("a.csv", HEADER + lines([0, 10])).look()
    followed.append("b.csv", HEADER + lines([20])).look().append("b.csv", lines([30])).look()
    assert (followed.minutes, set(followed.intervals)) == ([10, 20, 30, 40], {600})


def test_an_ambiguous_date_waits_for_the_next_day_or_is_told_by_the_file_s_age(tmp_path):
    rows = HEADER + "2/1/2019 23:58,1\n2/1/2019 23:59,2\n"
    followed = Followed(tmp_path).append("a.csv", rows).look().look(after=3)
    assert (followed.rows, "time_format" in followed.watcher.problems["a.csv"]) == ([], True)
    assert followed.append("a.csv", "2/2/2019 0:00,3\n").look().times[0] == "2019-02-01T23:58:00"
    (tmp_path / "a.csv").write_text(rows)
    os.utime(tmp_path / "a.csv", (1_546_473_600,) * 2)
    assert Followed(tmp_path).look().times[0] == "2019-01-02T23:58:00"


@settings(max_examples=40)
@given(
    st.sampled_from(["utf-8", "utf-16"]),
    st.lists(st.tuples(st.integers(1, 90), st.booleans()), min_size=5, max_size=25),
)
def test_following_any_pieces_with_restarts_equals_a_replay(tmp_path_factory, encoding, pieces):
    swapped = "".join(f"{minute};{stamp(minute)}\r\n" for minute in (8, 9, 10))
    text = HEADER + lines([1, 2, 3]) + "torn\n" + lines([6, 7]) + "ghi;time\r\n" + swapped
    content = text.encode(encoding)
    followed = Followed(tmp_path_factory.mktemp("followed"))
    for size, restart in [*pieces, (len(content), False)]:
        followed.append("a.csv", content[:size]).look()
        content = content[size:]
        if restart:
            followed.restart()
    assert followed.rows == read(followed.folder / "a.csv").rows
    assert followed.minutes == [1, 2, 3, 6, 7, 8, 9, 10]
    assert len(followed.bad) == 1


class StoringSink(RecordingSink):
    def __init__(self):
        super().__init__()
        self.taken, self.mark = Taken(), None

    async def store(self, batch, bookmark=None):
        self.taken.add(batch)
        self.mark = bookmark

    async def bookmark(self):
        return self.mark


def source(folder, paths="*.csv", fields=("ghi",)):
    return FileSettings(paths=paths).open(SourceContext("test", "logger", fields, folder))


async def test_run_stores_refuses_and_reports_trouble(tmp_path, monkeypatch):
    monkeypatch.setattr("station_drivers.files.follower._POLL_SECONDS", 0.01)
    sink = StoringSink()
    task = asyncio.create_task(source(tmp_path, fields=("ghi", "dni")).run(sink))
    await until(lambda: sink.troubles.get(""))
    (tmp_path / "a.csv").write_text(HEADER + lines(range(10)) + "torn\n" * 9)
    await until(lambda: sink.troubles[""] is None and sink.refused)
    task.cancel()
    assert (sink.taken.minutes, len(sink.refused)) == (list(range(10)), 9)
    assert "a.csv" in sink.mark
    assert 'no file read so far has "dni"' in sink.troubles["columns"]


async def test_without_paths_the_source_is_idle(tmp_path):
    sink = StoringSink()
    task = asyncio.create_task(source(tmp_path, []).run(sink))
    await until(lambda: sink.beats)
    task.cancel()
    assert (sink.troubles, sink.mark) == ({}, None)


async def test_probe_gives_the_last_row_or_the_reason(tmp_path):
    probed = source(tmp_path, fields=("ghi", "dni", "dhy", "wind"))
    with pytest.raises(SourceError, match="no file matches"):
        await probed.probe(30)
    (tmp_path / "a.csv").write_text(f"time,ghi,dni,dhi\n{stamp(1)},1,2,3\n{stamp(2)},4,NAN,6\n")
    (tmp_path / "b.csv").write_text(f"time,wind\n{stamp(1)},7\n")
    age(tmp_path / "b.csv", 100)
    found = await probed.probe(30)
    assert (found["ghi"], found["wind"]) == (4, 7)
    assert "no value in its last row" in found["dni"]
    assert 'nearest: "dhi"' in found["dhy"]


async def test_probe_reads_only_the_end_of_a_large_file(tmp_path, monkeypatch):
    monkeypatch.setattr("station_drivers.files.follower._BYTES_PROBED", 4000)
    (tmp_path / "a.csv").write_text(HEADER + lines([9999, *range(1000)]))
    assert await source(tmp_path).probe(30) == {"ghi": 999.25}
