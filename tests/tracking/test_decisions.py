from datetime import UTC, datetime
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from station_daemon.config.trackers import TrackerSettings
from station_daemon.solar.clearsky import esra
from station_daemon.solar.geometry import sun_at
from station_daemon.times import minute_of
from station_daemon.tracking.decisions import Inputs, decide
from station_daemon.tracking.evidence import Light
from station_daemon.tracking.series import DECISIONS
from station_daemon.tracking.terms import NO_OVERRIDE, Decision, Evidence, Reason
from station_daemon.tracking.wind import Wind

LENGTH = 120
MORNING = minute_of(datetime(2025, 3, 21, 8, tzinfo=UTC))
NAN = np.nan


class Day:
    """Two hours of overcast at 48° north, whose columns a test then changes."""

    def __init__(self, start=MORNING):
        self.minutes = start + np.arange(LENGTH)
        self.sun = sun_at(self.minutes * 60.0 - 30, 48.0, 0.0)
        self.clear = esra(self.sun.elevation, 3.0, 0.0, self.sun.dni_extra)
        self.ghi, self.dni = 0.15 * self.sun.ghi_extra, np.zeros(LENGTH)
        self.dhi = self.ghi.copy()
        self.in_plane, self.reflected = np.full((2, LENGTH), NAN)
        self.gust = np.full(LENGTH, 2.0)
        self.span = np.ones(LENGTH, dtype=int)
        self.override = np.full(LENGTH, NO_OVERRIDE)

    def shine(self, rows):
        self.ghi[rows], self.dni[rows], self.dhi[rows] = (x[rows] for x in self.clear)

    def lose(self, *columns, rows=slice(None)):
        for column in columns:
            getattr(self, column)[rows] = NAN

    def decide(self, rows=slice(None), before=None, **keys):
        light = Light(self.ghi, self.dni, self.dhi, self.in_plane)
        wind = (self.minutes * 60, self.gust, np.isfinite(self.gust), self.span * 60)
        inputs = Inputs(
            self.minutes[rows],
            self.sun[rows],
            light[rows],
            self.span[rows],
            self.reflected[rows],
            0.2,
            Wind(*(column[rows] for column in wind)),
            self.override[rows],
            np.append(np.full(self.span[0], NAN), self.ghi)[:LENGTH][rows],
        )
        before = DECISIONS.empty(1)[0] if before is None else before
        return decide(TrackerSettings(role="pv", **keys), inputs, before)

    def letters(self, **keys):
        return "".join(Decision(number).word[0] for number in self.decide(**keys)["decision"])


@pytest.mark.parametrize("keys", [{"axes": 2}, {"axes": 1}, {"axes": 1, "axis_tilt": 20}])
@pytest.mark.parametrize("missing", [(), ("ghi",), ("dni",), ("dhi",), ("dni", "dhi")])
def test_flat_under_overcast_and_back_at_the_first_sun(keys, missing):
    day = Day()
    day.shine(slice(60, None))
    day.lose(*missing)
    letters = day.letters(**keys)
    assert letters[0] + letters[10:] == "t" + "f" * 50 + "t" * 60
    expected = Evidence.GHI if len(missing) == 2 else Evidence.COMPONENTS
    assert set(day.decide(**keys)["evidence"]) == {expected}


def test_broken_cloud_moves_only_the_plain_rule():
    day = Day()
    day.shine(np.arange(LENGTH) % 8 < 2)
    assert set(day.letters()) == {"t"}
    assert day.decide()["reason"][5] == Reason.CLOUD_NOT_YET_WORTH_A_MOVE
    assert day.letters(policy="quesada") == "ttffffff" * 15


def test_over_snow_a_thin_overcast_is_not_worth_lying_flat():
    day = Day()
    day.dni += 20.0
    assert day.letters()[-1] == "f"
    day.reflected[:5] = 0.85 * day.ghi[:5]
    assert set(day.letters()) == {"t"}
    assert day.decide()["albedo"][-1] == pytest.approx(0.85)


@pytest.mark.parametrize(("clearness", "letter"), [(0.2, "f"), (0.38, "t")])
def test_from_ghi_alone_a_thin_veil_is_not_worth_lying_flat(clearness, letter):
    day = Day()
    day.ghi = clearness * day.sun.ghi_extra
    day.lose("dni", "dhi")
    assert day.letters(policy="quesada")[-1] == "f"
    assert day.letters()[-1] == letter


def test_a_sky_that_brightens_fast_ends_a_stow_before_the_sun_is_out():
    day = Day(MORNING - 60)
    day.ghi[:40] *= 0.3
    day.ghi[40:] *= 1.6
    day.dhi = day.ghi
    assert day.letters()[39] == "f"
    assert day.decide()["gain"][40] > 0
    assert day.letters()[40] + day.letters()[-1] == "tf"


def test_an_in_plane_sensor_outweighs_the_estimate_from_ghi():
    day = Day()
    day.lose("dni", "dhi")
    day.in_plane = 1.1 * day.ghi
    assert set(day.letters()) == {"t"}
    day.in_plane = 0.7 * day.ghi
    assert day.letters()[-1] == "f"
    assert set(day.decide()["evidence"]) == {Evidence.IN_PLANE}


@pytest.mark.parametrize("start", [MORNING - 110, MORNING, MORNING + 200])
@pytest.mark.parametrize(
    "fault",
    [
        lambda day: {"dni": 0.0, "dhi": day.ghi},
        lambda day: {"dni": 0.0, "dhi": day.ghi, "ghi": NAN},
        lambda day: {"dni": 0.0},
        lambda day: {"ghi": 1.5},
        lambda day: {"ghi": 1.5, "dni": NAN, "dhi": NAN},
        lambda day: {"dni": NAN, "dhi": NAN, "in_plane": 0.0},
        lambda day: {"dni": NAN, "dhi": NAN, "in_plane": 0.6 * day.ghi},
    ],
    ids=["stopped", "stopped-no-ghi", "dead-dni", "dead-ghi", "dead-only-ghi", "dead-gti", "away"],
)
def test_a_faulty_instrument_is_not_an_overcast_sky(fault, start):
    day = Day(start)
    day.shine(slice(None))
    for column, values in fault(day).items():
        getattr(day, column)[:] = values
    assert set(day.letters()) == {"t"}


@pytest.mark.parametrize("start", [MORNING - 110, MORNING, MORNING + 200])
@pytest.mark.parametrize("missing", ["dni", "dhi"])
@pytest.mark.parametrize("share", [0.0, 0.07])
def test_a_covered_pyranometer_is_shown_up_by_either_component(share, missing, start):
    day = Day(start)
    day.shine(slice(None))
    day.ghi *= share
    day.lose(missing)
    assert set(day.letters()) == {"t"}


@pytest.mark.parametrize("reading", [NAN, 0.0])
def test_a_flat_tracker_rides_out_a_short_gap_and_tracks_in_a_long_one(reading):
    day = Day()
    for column in (day.ghi, day.dni, day.dhi):
        column[40:43] = column[60:] = reading
    assert day.letters()[10:] == "f" * 53 + "t" * 57
    assert day.decide()["reason"][-1] == Reason.NO_IRRADIANCE


def test_rows_ten_minutes_apart_hold_their_decision():
    day = Day()
    day.span[:] = 10
    day.shine(slice(55, None))
    day.lose("ghi", "dni", "dhi", "gust", rows=np.arange(LENGTH) % 10 > 0)
    assert day.letters()[10:] == "f" * 50 + "t" * 60


def test_wind_wins_over_the_sky_an_override_and_the_night():
    day = Day(MORNING + 560)
    day.override[:40] = Decision.TRACK
    day.gust[[20, 70]] = 17.0
    day.gust[75] = 13.0
    letters = day.letters()
    assert letters[:40] == "t" * 20 + "w" * 20
    assert letters[60:] == "n" * 10 + "w" * 25 + "n" * 25


def test_the_hold_waits_for_a_lost_wind_sensor_even_when_told_to_track():
    day = Day()
    day.shine(slice(None))
    day.lose("gust", rows=slice(10, 60))
    assert day.letters() == "t" * 15 + "w" * 45 + "t" * 60
    assert set(day.letters(wind_unknown="track")) == {"t"}
    day.gust[9] = 20.0
    assert day.letters(wind_unknown="track") == "t" * 9 + "w" * 71 + "t" * 40


@settings(max_examples=25)
@given(st.integers(0, 2**32), st.sets(st.integers(1, LENGTH - 1)), st.sampled_from([0, 540]))
def test_any_cut_into_blocks_gives_the_same_rows(seed, cuts, start):
    random = np.random.default_rng(seed)

    def spells(share):
        return np.repeat(random.random(LENGTH // 6) < share, 6)

    day = Day(MORNING + start)
    day.shine(spells(0.15))
    day.lose("dni", "dhi", rows=spells(0.3))
    day.lose("ghi", rows=spells(0.3))
    day.gust = random.exponential(4.0, LENGTH)
    day.lose("gust", rows=spells(0.2))
    day.reflected = np.where(spells(0.2), 0.3 * day.ghi, NAN)

    edges = [0, *sorted(cuts), LENGTH]
    parts = [DECISIONS.empty(1)]
    for first, last in pairwise(edges):
        parts.append(day.decide(slice(first, last), parts[-1][-1]))
    whole, pieced = day.decide(), np.concatenate(parts[1:])
    for name in whole.dtype.names:
        np.testing.assert_array_equal(pieced[name], whole[name], name)
