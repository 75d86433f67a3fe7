"""The decision for each minute: wind first, then an override, the night, and the sky."""

from dataclasses import dataclass

import numpy as np

from station_daemon.archive.series import Rows
from station_daemon.config.trackers import TrackerSettings
from station_daemon.solar.arrays import Floats, Ints, Mask
from station_daemon.solar.geometry import Sun
from station_daemon.times import DAY
from station_daemon.tracking.carry import carried, latest, shifted
from station_daemon.tracking.cloud import Tally, weigh
from station_daemon.tracking.evidence import Light, compare
from station_daemon.tracking.series import DECISIONS
from station_daemon.tracking.terms import NO_OVERRIDE, Decision, Evidence, Reason
from station_daemon.tracking.wind import Guard, GuardState, Wind, guard

LIGHT_PATIENCE = 3
"""Minutes that irradiance may be overdue before a flat tracker goes back to tracking."""

# With the sun lower than this there is too little light left to pay for a move.
_LAST_MOVE_ZENITH = 87.0
_SCORED_ZENITH = 85.0
# Under less light (W/m²), the offsets of two pyranometers swamp their ratio.
_ALBEDO_GHI = 20.0
_LOWEST_ALBEDO, _HIGHEST_ALBEDO = 0.03, 0.95


@dataclass(frozen=True)
class Inputs:
    """Consecutive minutes, as one tracker sees them."""

    minutes: Ints
    sun: Sun
    light: Light
    span: Ints
    """The minutes that each row of irradiance covers."""
    reflected: Floats
    albedo: float
    """Used where `reflected` does not give it."""
    wind: Wind | None
    """None if no sensor guards the tracker."""
    override: Ints
    """A Decision, or NO_OVERRIDE."""
    ghi_before: Floats
    """The GHI of the row before each."""


def decide(tracker: TrackerSettings, inputs: Inputs, before: Rows) -> Rows:
    """Rows of DECISIONS. `before` is the last row decided, or an empty one."""
    rows = DECISIONS.empty(len(inputs.minutes))
    rows["decided"] = 1
    _follow_albedo(rows, inputs, before)
    beam_loss = _compare_positions(rows, tracker, inputs)
    _follow_sky(rows, tracker, inputs, beam_loss, before)
    wind = _follow_wind(rows, tracker, inputs.wind, before)

    sun_down = inputs.sun.zenith >= 90
    manual = (inputs.override != NO_OVERRIDE) & ~(sun_down & (inputs.override == Decision.TRACK))
    cases = (
        *wind_cases(wind),
        (manual, inputs.override, Reason.OVERRIDE),
        (sun_down, Decision.NIGHT, Reason.SUN_DOWN),
        (rows["overcast"] > 0, Decision.FLAT, Reason.OVERCAST),
        (inputs.minutes >= rows["light_until"], Decision.TRACK, Reason.NO_IRRADIANCE),
        (rows["cloudy"] > 0, Decision.TRACK, Reason.CLOUD_NOT_YET_WORTH_A_MOVE),
    )
    when, decisions, reasons = zip(*cases, strict=True)
    rows["decision"] = np.select(when, decisions, Decision.TRACK)
    rows["reason"] = np.select(when, reasons, Reason.SUNLIGHT)
    return rows


def wind_cases(wind: Guard | None) -> list[tuple[Mask, Decision, Reason]]:
    """When the wind stows the tracker and why, the most telling reason first."""
    if wind is None:
        return []
    return [
        (wind.gusting, Decision.WIND, Reason.GUST),
        (wind.stowed & wind.unknown, Decision.WIND, Reason.WIND_UNKNOWN),
        (wind.stowed, Decision.WIND, Reason.WIND_HOLD),
    ]


def _follow_albedo(rows: Rows, inputs: Inputs, before: Rows) -> None:
    """The measured albedo stands for a day, so that snow is not forgotten in dim light."""
    ghi = inputs.light.ghi
    albedo = inputs.reflected / np.where(ghi >= _ALBEDO_GHI, ghi, np.nan)
    measured = albedo >= _LOWEST_ALBEDO
    until = latest(measured, inputs.minutes + DAY, int(before["albedo_until"]))
    last = carried(measured, np.minimum(albedo[measured], _HIGHEST_ALBEDO), before["albedo"])
    rows["albedo"] = np.where(inputs.minutes < until, last, inputs.albedo)
    rows["albedo_until"] = until


def _compare_positions(rows: Rows, tracker: TrackerSettings, inputs: Inputs) -> Floats:
    """Fill in the numbers behind each decision, and return `Comparison.beam_loss`."""
    lit = (inputs.sun.zenith < 90) & (inputs.span > 0)
    beam_loss = np.zeros(len(rows))
    if not lit.any():
        return beam_loss
    sun = inputs.sun[lit]
    found = compare(tracker, sun, inputs.light[lit], rows["albedo"][lit].astype(np.float64))
    rows["evidence"][lit] = found.evidence
    rows["span"][lit] = np.where(found.evidence != Evidence.NONE, inputs.span[lit], 0)
    rows["gain"][lit] = found.gain
    rows["ghi"][lit] = found.ghi
    rows["critical"][lit] = found.critical
    rows["flat"][lit] = np.where(sun.zenith < _SCORED_ZENITH, found.flat, np.nan)
    rows["tracked"][lit] = np.where(sun.zenith < _SCORED_ZENITH, found.tracked, np.nan)
    beam_loss[lit] = np.maximum(found.beam_loss, 0.0)
    return beam_loss


def _follow_sky(
    rows: Rows, tracker: TrackerSettings, inputs: Inputs, beam_loss: Floats, before: Rows
) -> None:
    seen = rows["span"] > 0
    span = rows["span"].astype(np.int64)
    until = latest(seen, inputs.minutes + span + LIGHT_PATIENCE, int(before["light_until"]))
    if tracker.policy == "quesada":
        tallies = np.zeros((seen.sum(), 3), dtype=np.int64)
        tallies[:, 0] = (rows["ghi"] < rows["critical"])[seen]
    else:
        may_move = inputs.sun.zenith < _LAST_MOVE_ZENITH
        brightening = np.fmax(inputs.light.ghi - inputs.ghi_before, 0.0)
        tallies = weigh(
            gain=np.where(may_move, rows["gain"], 0.0)[seen],
            threat=np.where(may_move, brightening * beam_loss, 0.0)[seen],
            span=span[seen],
            fresh_start=(inputs.minutes > shifted(until, before["light_until"]))[seen],
            before=Tally(bool(before["overcast"]), int(before["energy"]), int(before["risk"])),
        )
    columns = {
        **dict(zip(("overcast", "energy", "risk"), tallies.T, strict=True)),
        "cloudy": rows["gain"][seen] > 0,
    }
    for name, values in columns.items():
        rows[name] = np.where(inputs.minutes < until, carried(seen, values, before[name]), 0)
    rows["light_until"] = until


def _follow_wind(
    rows: Rows, tracker: TrackerSettings, wind: Wind | None, before: Rows
) -> Guard | None:
    if wind is None:
        return None
    state = GuardState(
        bool(before["holding"]), 60 * int(before["wind_until"]), 60 * int(before["windy_at"])
    )
    found = guard(tracker, wind, state)
    rows["gust"] = wind.gust
    rows["holding"] = found.holding
    rows["wind_until"] = found.known_until // 60
    rows["windy_at"] = found.windy_at // 60
    return found
