from hypothesis import given, settings
from hypothesis import strategies as st

from station_daemon.archive.archive import Archive

PERIODS = st.builds(lambda a, n: range(a, a + n), st.integers(-100, 300), st.integers(0, 150))


@settings(max_examples=40)
@given(st.lists(st.tuples(st.sampled_from(["range", "list", "discard"]), PERIODS)), PERIODS)
def test_a_queue_behaves_like_a_set(tmp_path_factory, steps, within):
    model = set()
    with Archive.for_writing(tmp_path_factory.mktemp("archive")) as archive, archive.transaction():
        queue = archive.underived
        for step, period in steps:
            if step == "discard":
                queue.discard(period)
                model -= set(period)
            else:
                minutes = period if step == "range" else list(period[::-3])
                queue.add(minutes)
                model |= set(minutes)
        assert [minute for entry in queue.peek(100) for minute in entry.minutes] == sorted(model)
        inside = model & set(within)
        assert queue.count(within) == len(inside)
        run = queue.first_run(within, 70)
        assert set(run) <= inside
        assert not inside or (
            run.start == min(inside) and (run.stop not in inside or len(run) == 70)
        )


def test_a_minute_that_changes_while_it_is_being_sent_stays_queued(tmp_path):
    with Archive.for_writing(tmp_path) as archive:
        queue = archive.unsent_minutes
        queue.add([5, 70])
        sent = queue.peek(10)
        queue.add([5])
        queue.done(sent)
        assert [entry.minutes for entry in queue.peek(10)] == [[5]]
