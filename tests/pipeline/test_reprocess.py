import asyncio

import numpy as np
import pytest

from station_daemon.archive.archive import Archive
from station_daemon.pipeline import engine, reprocess
from station_daemon.service.daemon import running
from station_daemon.times import ALL_TIME, DAY
from tests.support.archives import differences, stored
from tests.support.clock import SetClock
from tests.support.products import MIDNIGHT, as_json, clear_days, exported, refusal
from tests.support.stations import LOGGER, SITE, channel, cli, make_station, replay

DAYS = 4
REST = channel("dni") + channel("dhi") + '[trackers.array]\nrole = "pv"\n'
REST += '[web]\nlisten = "127.0.0.1:0"\n'
BEFORE = channel("ghi") + REST
RECALIBRATED = channel("ghi", more="calibrations = [{ from = 2020-01-01, factor = 0.8 }]") + REST
CLOCK = '[[clock_corrections]]\nsource = "logger"\nfrom = {}\nuntil = {}\nminutes = {}\n'


def filled_archive(folder, tables, head=SITE + LOGGER):
    station = make_station(folder, tables, head)
    days = clear_days(make_station(folder / "sky"), DAYS)
    overcast = np.arange(DAYS * DAY) // 200 % 4 == 0
    days.values["dni"][overcast] = 0
    days.values["ghi"][overcast] = days.values["dhi"][overcast]
    days.values["ghi"] *= 1.25
    replay(station, days)
    return station


def assert_as_if_replayed(station, tmp_path, *written):
    fresh = filled_archive(tmp_path / "fresh", *written)
    assert differences(stored(station), stored(fresh)) == []


@pytest.mark.parametrize(
    ("tables", "head"),
    [
        (RECALIBRATED, SITE + LOGGER),
        (BEFORE, SITE + "linke_turbidity = 2\nhorizon = [[0, 20]]\nalbedo = 0.7\n" + LOGGER),
        (BEFORE, SITE.replace("15.0", "19.0") + LOGGER),
        (BEFORE + CLOCK.format("2025-06-22", "2025-06-23", 60), SITE + LOGGER),
        (BEFORE + CLOCK.format("2025-06-01", "2025-07-01", -60), SITE + LOGGER),
    ],
    ids=["calibration", "site", "longitude", "clock for a day", "clock throughout"],
)
def test_it_gives_the_archive_of_a_replay_with_the_new_file(tmp_path, tables, head):
    old = stored(filled_archive(tmp_path / "old", BEFORE))
    station = make_station(tmp_path / "old", tables, head)
    assert cli("reprocess", station=station).status == 0
    assert differences(stored(station), old)
    assert_as_if_replayed(station, tmp_path, tables, head)


def test_a_period_is_enough_for_a_dated_change_and_is_forwarded_again(tmp_path):
    entries = "{ from = 2020-01-01 }, { from = 2025-06-22, factor = 0.8 }, { from = 2025-06-23 }"
    dated = channel("ghi", more=f"calibrations = [{entries}]") + REST
    filled_archive(tmp_path, dated.replace(", factor = 0.8", ""))
    station = make_station(tmp_path, dated)
    with Archive.for_writing(station.data_dir) as archive:
        archive.unsent_minutes.done(archive.unsent_minutes.peek(-1))
        as_json(station, "reprocess", "--start", "2025-06-22", "--end", "2025-06-23")
        assert archive.unsent_minutes.first_run(ALL_TIME, DAY).start == MIDNIGHT + DAY + 61
    assert_as_if_replayed(station, tmp_path, dated)


def test_it_carries_on_after_an_interruption(tmp_path, monkeypatch):
    filled_archive(tmp_path, BEFORE)
    station = make_station(tmp_path, RECALIBRATED)
    derive, steps = reprocess.derive, iter([True, True, False])

    def interrupted(*arguments):
        derive(*arguments)
        if not next(steps, True):
            raise KeyboardInterrupt

    monkeypatch.setattr(reprocess, "REPLAY_BLOCK", 1000)
    monkeypatch.setattr(reprocess, "derive", interrupted)
    stopped = cli("reprocess", station=station)
    assert stopped.status == 1 and "3,760 minutes left" in stopped.err
    # What a daemon with the old file would find to do must not undo the work.
    with Archive.for_writing(station.data_dir) as archive:
        engine.settle(make_station(tmp_path, BEFORE), archive)
    station = make_station(tmp_path, RECALIBRATED)
    assert as_json(station, "reprocess")["minutes"] == 3760
    assert_as_if_replayed(station, tmp_path, RECALIBRATED)


async def test_it_works_beside_a_daemon_that_has_the_old_file(tmp_path):
    old = filled_archive(tmp_path, BEFORE)
    before = exported(old).ghi
    async with running(old, SetClock((MIDNIGHT + DAYS * DAY) * 60 + 1)):
        station = make_station(tmp_path, RECALIBRATED)
        outcome = await asyncio.to_thread(cli, "reprocess", station=station)
    assert outcome.status == 0 and "Restart it" in outcome.err
    np.testing.assert_allclose(exported(station).ghi, before * 0.8)


def test_a_period_without_data_is_a_mistake(tmp_path):
    assert "no values yet" in refusal(make_station(tmp_path), "reprocess")
