"""What shows that one sensor of sunlight is stuck, dead, noisy or impossible."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from station_daemon.checks.live.traces import LOWEST_OFFSET, NOISE, SUNSHINE, Scene, Trace
from station_daemon.checks.live.verdicts import Symptom, since
from station_daemon.checks.live.windows import LONG, taken, trailing_range
from station_daemon.qc.flags import Flag
from station_daemon.qc.limits import limits_of
from station_daemon.qc.sequence import SLOW_LIGHT, longest_crest
from station_daemon.solar.arrays import Floats, Mask, trailing_count
from station_daemon.solar.geometry import cos_incidence
from station_daemon.times import HOUR

_PYRANOMETERS = ("ghi", "dhi", "gti")
_STILL_MINUTES = 28
"""Whole-number GHI stays the same for up to 20 minutes around a clear noon."""
_DEAD_MINUTES = 20
_SOUND_MINUTES = 30


class LightSensor:
    """No symptom here can come from night-time offsets, a thunderstorm or a wrong clock."""

    def __init__(self, scene: Scene, trace: Trace) -> None:
        self._scene, self._trace = scene, trace
        self._sun = scene.block.sun
        self._period = scene.block.period

    @cached_property
    def still(self) -> list[Symptom]:
        """The symptoms of a signal that has stopped."""
        return [self._dead(), self._stuck()]

    @cached_property
    def wild(self) -> list[Symptom]:
        return [self._noisy(), self._impossible()]

    @property
    def sound(self) -> Mask:
        """It has followed daylight for a while, with no sign of any fault."""
        trace = self._trace
        signs = trace.failed(Flag.STUCK) | self._unlit
        for symptom in (*self.still, *self.wild):
            signs = signs | symptom.proven
        lively = (trace.value > 20) & (self._sun.elevation > 3) & trace.responds & ~trace.repeats
        lively &= (trailing_range(trace.value, HOUR) > 2 * NOISE) | (trace.span > 30)
        calm = trailing_count(signs, _SOUND_MINUTES) == 0
        # A wrong scale shows only while the sun shines, and noise only while the sky is steady.
        calm &= trailing_count(self._out_of_range | self._jumpy, 2 * HOUR) == 0
        return np.asarray(lively & calm & (trace.minutes(lively, HOUR) >= _SOUND_MINUTES / 2))

    @cached_property
    def _others(self) -> list[Trace]:
        found = self._scene.measuring(*_PYRANOMETERS)
        return [other for other in found if other is not self._trace]

    @cached_property
    def _light_elsewhere(self) -> Floats:
        """The most that another sensor sees; NaN if none says."""
        scene, trace = self._scene, self._trace
        seen = [scene.beside(trace, other) for other in self._others]
        beam = scene.beside(trace, scene.primary("dni")) * scene.mu
        return np.asarray(np.fmax.reduce([*seen, np.where(beam > 50, beam, np.nan)]))

    @property
    def _faces_sky(self) -> bool:
        channel = self._trace.channel
        return channel.quantity in _PYRANOMETERS and (channel.tilt or 0) <= 90

    @cached_property
    def _dark(self) -> Mask:
        return (self._trace.value < NOISE) & (self._sun.elevation > 3)

    @cached_property
    def _unlit(self) -> Mask:
        """Dark while another sensor has light."""
        if self._trace.channel.quantity == "dni":
            return np.zeros(len(self._dark), dtype=bool)
        return self._dark & (self._light_elsewhere > (50 if self._faces_sky else 250))

    def _dead(self) -> Symptom:
        trace, dark = self._trace, self._dark
        lasted = trace.lasted(dark)
        witnessed = (lasted >= _DEAD_MINUTES) & (trace.minutes(self._unlit, HOUR) >= _DEAD_MINUTES)
        alone = np.zeros(len(dark), dtype=bool)
        if self._faces_sky:
            # A thunderstorm can be as dark, but it takes minutes to come and passes within hours.
            before = taken(trace.value, np.arange(len(dark)) - lasted)
            sudden = (before > 12 + 5 * trace.span) & (lasted >= _DEAD_MINUTES) & (lasted <= HOUR)
            endless = trace.lasted(dark & (self._sun.elevation > 10)) >= 3 * HOUR
            # Nor does a storm hold the very value that the night had.
            risen = (self._sun.elevation > 10) & (self._scene.mu_shifted(-HOUR) > 0.07)
            unmoved = trace.lasted(risen & (trace.value <= 10) & (trace.held >= 3 * HOUR)) >= 30
            alone = sudden | ((endless | unmoved) & ~self._scene.clock_in_doubt)

        def describe(row: int) -> str:
            faint = dark if dark[row] else trace.repeats
            proof = (
                "while other sensors see light, which leaves little doubt"
                if witnessed[row]
                else "by day, which no weather explains"
            )
            return (
                f"{trace.name} is dead: it has read about {round(trace.value[row])} W/m² "
                f"{since(trace.block.period, faint, row, 4 * HOUR)} {proof}. "
                "Check its cable, its power, and that neither snow nor a cap covers it."
            )

        return Symptom(witnessed | alone, describe)

    def _stuck(self) -> Symptom:
        trace = self._trace
        frozen, flat = self._frozen(), self._flat()

        def describe(row: int) -> str:
            first = max(row - 3 * HOUR, 0)
            tolerance = 0.0 if frozen[row] else NOISE
            moved = np.flatnonzero(np.abs(trace.value[first:row] - trace.value[row]) > tolerance)
            same = trace.present.copy()
            same[: first + (moved[-1] + 1 if len(moved) else 0)] = False
            proof = "Daylight never holds so still" if frozen[row] else "The light has changed"
            return (
                f"{trace.name} is stuck at {trace.value[row]:.0f} W/m² "
                f"{since(trace.block.period, same, row, 3 * HOUR)}. {proof}. "
                "Restart the sensor or its logger, and check the cable."
            )

        return Symptom(frozen | flat, describe)

    @cached_property
    def _sunward(self) -> Mask:
        """A plane that the sun does not reach sees only the sky, which is slow to change."""
        plane = self._trace.channel.plane
        if plane is None:
            return np.ones(len(self._period), dtype=bool)
        return cos_incidence(self._sun, *plane) > 0.1

    def _in_shadow(self) -> Mask:
        """The sun shines, yet the sensor reads what the diffuse one does, which is as steady."""
        trace, scene = self._trace, self._scene
        if trace.channel.quantity in SLOW_LIGHT:
            return np.zeros(len(self._period), dtype=bool)
        _, dni, dhi = scene.components(trace)
        steady = trailing_range(dhi, _STILL_MINUTES) <= NOISE
        return np.asarray(steady & (dni > SUNSHINE) & (np.abs(trace.value - dhi) < 0.3 * dhi))

    def _frozen(self) -> Mask:
        """The very same value, for longer than the logger's resolution can excuse."""
        trace = self._trace
        flagged = trace.failed(Flag.STUCK) & ((trace.value > 20) | (self._sun.elevation > 5))
        if not flagged.any():
            return flagged
        fine_steps = (np.abs(trace.step) < 1.5) & ~trace.repeats
        plateaus = trace.repeats & (trace.held == 2 * trace.span) & (trace.value > 20)
        coarse = (trailing_count(fine_steps, LONG) == 0) & (trailing_count(plateaus, LONG) >= 5)
        patience = np.where(coarse, 90, _STILL_MINUTES)
        patience[~self._sunward | self._in_shadow()] = 3 * HOUR
        clear = trace.block.clear_sky.ghi
        change = trailing_range(clear, _STILL_MINUTES)
        if trace.channel.quantity == "ghi":
            at_the_top = (change < 1.2) & (trace.value > 0.8 * clear)
            patience[at_the_top & (clear > 0) & (trace.value == np.round(trace.value))] = HOUR
        # Around a low noon, all light is slow.
        slow = (change < 3) | (trace.channel.quantity in SLOW_LIGHT)
        crest = longest_crest(trace.block.raw[trace.name]["mean"], trace.held, trace.span)
        patience = np.maximum(patience, np.where(slow, crest, 0))
        return flagged & (trace.held >= patience)

    def _flat(self) -> Mask:
        """No more than noise, while the sun has moved on. DNI and DHI may well stay that flat."""
        trace, window, channel = self._trace, _STILL_MINUTES, self._trace.channel
        if channel.quantity != "ghi" and channel.plane is None:
            return np.zeros(len(self._period), dtype=bool)
        spread = trailing_range(trace.value, window)
        flat = (spread <= NOISE) & trace.present & (trace.span <= 5)
        flat &= trace.minutes(trace.value > 20, window) >= window
        if not flat.any():
            return flat
        changed = trailing_range(trace.value, 3 * HOUR) <= 1.5 * NOISE
        changed &= trace.minutes((trace.value > 60) & self._sunward, 3 * HOUR) >= 3 * HOUR
        # White noise turns at two steps in three; the sky seldom does.
        turns = trailing_count(trace.step * taken(trace.step, trace.before) < 0, window)
        clear = self._scene.block.clear_sky
        facing = np.maximum(cos_incidence(self._sun, *(channel.plane or (0.0, 0.0))), 0.0)
        expected = trailing_range(clear.dni * facing + clear.dhi, window)
        unlike_sky = (turns >= window // 2) & (expected > 5 * spread + 3)
        # In a shadow, the light of a clear sky is as steady.
        unlike_sky &= trace.value > 1.5 * clear.dhi
        # A wrong clock can put the flat top of a clear day anywhere.
        top = trace.value > 0.6 * self._sun.dni_extra * self._scene.mu_at_noon
        return flat & (changed | (unlike_sky & ~(top & self._scene.clock_in_doubt)))

    @cached_property
    def _jumpy(self) -> Mask:
        """Steps that the light did not make."""
        scene, trace = self._scene, self._trace
        size = np.abs(trace.step)
        jumpy = (self._sun.elevation < -6) & (size > 8) & (trace.span <= 10)
        jumpy &= np.minimum(trace.value, trace.value - trace.step) < NOISE
        if trace.channel.quantity in ("ghi", "dni", "dhi"):
            ghi, dni, dhi = scene.components(trace)
            level = {"ghi": ghi, "dni": dni * scene.mu, "dhi": dhi}
            steps = {name: np.abs(each - taken(each, trace.before)) for name, each in level.items()}
            own = steps.pop(trace.channel.quantity)
            # Noise swings about the truth; a component that is dead or stuck gives no such swing.
            excess = ghi - dni * scene.mu - dhi
            swings = (excess * taken(excess, trace.before) < 0) & (own > 15)
            total = scene.primary("ghi")
            if total and swings.any():
                unexplained = own > 15 + 4 * sum(steps.values())
                jumpy |= unexplained & (trailing_count(swings, 15) >= 3) & total.responds
        return jumpy

    def _noisy(self) -> Symptom:
        trace = self._trace
        signs = self._jumpy | (trace.failed(Flag.SPIKE) & ~self._scene.clock_in_doubt)
        turning = signs & (trace.step * taken(trace.step, trace.before) < 0)
        proven = (trace.minutes(signs, 30) >= 15) & (trailing_count(turning, HOUR) >= 8) & signs

        def describe(row: int) -> str:
            rows = slice(max(row - 29, 0), row + 1)
            recent = np.abs(trace.step[rows][signs[rows]])
            return (
                f"{trace.name} is noisy {since(trace.block.period, signs, row)}: it jumps by about "
                f"{np.nanmedian(recent):.0f} W/m² from row to row, which the light does not. "
                "Check its connector, its shield and its ground."
            )

        return Symptom(proven, describe)

    @cached_property
    def _out_of_range(self) -> Mask:
        """Impossible whatever the clock says, and beyond any thermal offset."""
        trace = self._trace
        flagged = trace.failed(Flag.IMPOSSIBLE)
        if trace.channel.limits or not flagged.any():
            return flagged & ((trace.value > 0) | (trace.value < LOWEST_OFFSET))
        too_high = flagged & (trace.value > 0)
        certain = too_high & (trace.value > self._highest_today())
        certain |= too_high & (trace.lasted(trace.value > 30) >= LONG)
        others = [self._scene.beside(trace, other) for other in self._others]
        if others:
            certain |= too_high & (np.fmax.reduce(others) < NOISE) & (self._sun.elevation < -6)
        return certain | (trace.value < LOWEST_OFFSET)

    def _highest_today(self) -> Floats:
        noon = np.degrees(np.arccos(np.minimum(self._scene.mu_at_noon, 1.0)))
        channel = self._trace.channel.model_copy(update={"tilt": None, "azimuth": None})
        possible, _ = limits_of(channel, replace(self._sun, zenith=noon))
        return np.asarray(possible.highest if possible else np.inf)

    def _impossible(self) -> Symptom:
        return impossible(self._trace, self._out_of_range)


def impossible(trace: Trace, signs: Mask) -> Symptom:
    """Values that cannot be, and too many for a glitch."""
    proven = (
        signs
        & (trace.minutes(signs, HOUR) >= _DEAD_MINUTES)
        & (trailing_count(signs, 3 * HOUR) > 1)
    )

    def describe(row: int) -> str:
        return (
            f"{trace.name} gives impossible values {since(trace.block.period, signs, row)}, "
            f"lately {trace.value[row]:.4g} {trace.channel.stored_unit}. Check its wiring, "
            "and its `unit` and `calibrations` in the station file."
        )

    return Symptom(proven, describe)
