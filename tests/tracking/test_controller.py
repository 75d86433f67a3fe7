import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from station_daemon.config.trackers import TrackerSettings
from station_daemon.tracking.controller import Controller, Memory
from station_daemon.tracking.terms import Decision, Reason

START = 1_750_000_000


class Rig:
    """A controller, its clock, and a sky that the archive calls overcast or not."""

    def __init__(self, **keys):
        self.tracker = TrackerSettings(role="pv", **keys)
        self.now = START
        self.controller = Controller(self.tracker, 0, Memory(), self.now)

    def restart(self):
        self.controller = Controller(self.tracker, 0, self.controller.memory, self.now)

    def wind(self, speed, age=0, trusted=True):
        times, speeds = np.array([self.now - age], float), np.array([speed], float)
        self.controller.hear_wind(self.now, times, speeds, np.array([trusted]))

    def calm(self, minutes, speed=2.0):
        for _ in range(minutes):
            self.now += 60
            self.wind(speed)

    def order(self, overcast=False, override=None):
        return self.controller.order(self.now, self.now + 60 if overcast else 0, override)


def test_one_sample_stows_and_only_the_whole_hold_releases():
    rig = Rig()
    rig.wind(60 / 3.6)
    assert rig.order(override=Decision.TRACK) == (Decision.WIND, Reason.GUST)
    rig.calm(30, speed=13.0)
    rig.calm(19)
    assert rig.order() == (Decision.WIND, Reason.WIND_HOLD)
    rig.calm(1)
    assert rig.order().decision == Decision.TRACK


def test_a_backlog_moves_nothing():
    rig = Rig()
    rig.calm(1)
    rig.wind(30.0, age=3600)
    rig.controller.hear_light(rig.now, rig.now - 3600)
    assert rig.order(overcast=True) == (Decision.TRACK, Reason.NO_IRRADIANCE)
    rig.controller.hear_light(rig.now, rig.now - 5)
    assert rig.order(overcast=True).decision == Decision.FLAT


@pytest.mark.parametrize(("minutes_ago", "decision"), [(8, Decision.WIND), (25, Decision.TRACK)])
def test_a_storm_in_the_backlog_of_a_lost_link_keeps_the_tracker_stowed(minutes_ago, decision):
    rig = Rig()
    rig.now += 1800
    assert rig.order().reason == Reason.WIND_UNKNOWN
    rig.wind(30.0, age=60 * minutes_ago)
    rig.calm(11)
    assert rig.order().decision == decision
    rig.calm(10)
    assert rig.order().decision == Decision.TRACK


@pytest.mark.parametrize(("action", "decision"), [("stow", "wind"), ("track", "track")])
@pytest.mark.parametrize("reading", [{"speed": 9999.0}, {"speed": 0.0, "trusted": False}])
def test_bad_readings_lead_to_the_safe_action(action, decision, reading):
    rig = Rig(wind_unknown=action)
    rig.calm(1)
    rig.now += 299
    rig.wind(**reading)
    assert rig.order().decision == Decision.TRACK
    rig.now += 1
    assert rig.order().decision.word == decision
    rig.calm(1)
    assert rig.order().decision == Decision.TRACK


def test_a_restart_does_not_free_a_tracker_whose_sensor_is_lost():
    rig = Rig()
    rig.now += 600
    assert rig.order().reason == Reason.WIND_UNKNOWN
    rig.restart()
    assert rig.order().reason == Reason.WIND_UNKNOWN


def test_a_clock_set_back_does_not_hide_a_lost_sensor():
    rig = Rig()
    rig.calm(1)
    rig.now -= 86400
    assert rig.order().decision == Decision.TRACK
    rig.now += 300
    assert rig.order().reason == Reason.WIND_UNKNOWN


STEPS = st.tuples(
    st.sampled_from([0, 1, 30, 60, 60, 100, 400, 5000]),
    st.sampled_from([None, 0.0, 3.0, 3.0, 12.4, 12.6, 16.7, 40.0, -5.0, 9999.0, float("nan")]),
    st.sampled_from([0, 0, 0, -30, 200, 4000]),
    st.booleans(),
    st.booleans(),
    st.sampled_from([None, Decision.TRACK, Decision.FLAT]),
    st.sampled_from([False] * 5 + [True]),
)


@given(st.sampled_from(["stow", "track"]), st.lists(STEPS, min_size=10, max_size=60))
def test_nothing_commands_tracking_while_a_wind_stow_is_in_force(action, steps):
    rig = Rig(wind_unknown=action, wind_hold_minutes=3)
    in_force, windy_at = False, START
    for wait, speed, age, trusted, overcast, override, restart in steps:
        rig.now += wait
        if restart:
            rig.restart()
        if speed is not None:
            rig.wind(speed, age, trusted)
        rig.controller.hear_light(rig.now, rig.now)

        if speed is not None and 0 <= speed < 100 and age < 300:
            windy_at = rig.now if speed >= 12.5 else windy_at
            may_end = trusted and rig.now - windy_at >= 180
            in_force = speed >= 60 / 3.6 or (in_force and not may_end)
        decision = rig.order(overcast, override).decision
        assert decision == Decision.WIND or not in_force
