"""A PV tracker with a controller of its own, motors of finite speed, and three ways in."""

import json
import math
import threading
import time
from collections.abc import Callable
from datetime import datetime

from station_drivers.modbus.words import to_number, to_words
from station_drivers.pv_tracker import model601 as model
from station_drivers.pv_tracker.link import Position
from station_drivers.simulators.modbus import Unit

_COMMON_MODEL = [1, 66, *[0] * 66]
_MODEL_START = model.BASES[0] + len(model.MARKER) + len(_COMMON_MODEL)
_HORIZONTAL_AXIS, _DUAL_AXIS = 2, 5
_EXPONENT = -2


class SimulatedTracker:
    """Follows `sun` unless told to hold a position. Safe to use from several threads."""

    def __init__(
        self,
        sun: Callable[[float], Position],
        clock: Callable[[], float] = time.time,
        slew: float = 0.5,
    ) -> None:
        """`sun` gives the tracking position for a time; with an azimuth, there are two axes.

        `slew` is in degrees per second of `clock`.
        """
        self._sun, self._clock, self._slew = sun, clock, slew
        self._lock = threading.RLock()
        self._time = clock()
        self._position = sun(self._time)
        self._held: Position | None = None
        self._expires = math.inf
        self._jammed = False

    @property
    def position(self) -> Position:
        with self._lock:
            self._advance()
            return self._position

    @property
    def held(self) -> Position | None:
        """The position that it was told to hold; None under its own control."""
        with self._lock:
            self._advance()
            return self._held

    def hold(self, target: Position | None, expires: float = math.inf) -> None:
        """Go to `target` and stay there; None hands the tracker to its own controller."""
        with self._lock:
            self._advance()
            self._held, self._expires = target, expires

    def jam(self, jammed: bool = True) -> None:
        """A jammed tracker takes commands and does not move."""
        with self._lock:
            self._advance()
            self._jammed = jammed

    def obey(self, payload: bytes | str) -> None:
        """Take an MQTT command, unless it has expired."""
        command = json.loads(payload)
        expires = datetime.fromisoformat(command["expires"]).timestamp()
        if expires > self._clock():
            auto = command["command"] == "auto"
            self.hold(None if auto else Position(command["angle"], command["azimuth"]), expires)

    def sunspec_unit(self) -> Unit:
        """The controller as a Modbus unit with SunSpec model 601."""
        registers = _SunSpecRegisters(self)
        return Unit(registers.read, registers.write, functions=(3,))

    def _advance(self) -> None:
        now = self._clock()
        if now >= self._expires:
            self._move_until(self._expires)
            self._held, self._expires = None, math.inf
        self._move_until(now)

    def _move_until(self, moment: float) -> None:
        reach = 0.0 if self._jammed else self._slew * max(moment - self._time, 0.0)
        self._time = moment
        target = self._held or self._sun(moment)
        angle, azimuth = self._position
        angle += min(max(target.angle - angle, -reach), reach)
        if azimuth is not None and target.azimuth is not None:
            turn = math.remainder(target.azimuth - azimuth, 360)
            azimuth = (azimuth + min(max(turn, -reach), reach)) % 360
        self._position = Position(angle, azimuth)


class _SunSpecRegisters:
    """One tracker, commanded through the global controls."""

    _CONTROL = _MODEL_START + model.GLOBAL_CONTROL
    _TRACKER = _MODEL_START + model.FIRST_TRACKER

    def __init__(self, tracker: SimulatedTracker) -> None:
        self._tracker = tracker
        self._two_axes = tracker.position.azimuth is not None
        length = model.FIRST_TRACKER + model.TRACKER_LENGTH
        words = [*model.MARKER, *_COMMON_MODEL, model.MODEL_ID, length - 2, *[0] * (length - 2)]
        self._words = dict(enumerate([*words, model.END_OF_MODELS, 0], model.BASES[0]))
        self._put(_MODEL_START + model.TYPE, [_DUAL_AXIS if self._two_axes else _HORIZONTAL_AXIS])
        self._put(_MODEL_START + model.SCALE, [*to_words(_EXPONENT, "s16"), 1])
        self._put(self._TRACKER + model.CONTROL, [*model.NO_ANGLE * 2, model.NO_MODE])

    def read(self, function: int, address: int, count: int) -> list[int]:
        angle, azimuth = self._tracker.position
        elevation = _angle_words(90 - angle if self._two_axes else angle)
        self._put(self._TRACKER + model.POSITION, elevation + _angle_words(azimuth))
        mode = model.MANUAL if self._tracker.held else model.AUTOMATIC
        self._put(self._CONTROL + model.MODE, [mode])
        return [self._words[at] for at in range(address, address + count)]

    def write(self, address: int, words: list[int]) -> None:
        if not self._CONTROL <= address <= self._CONTROL + model.MODE + 1 - len(words):
            raise KeyError(address)
        self._put(address, words)
        *angles, mode = (self._words[self._CONTROL + at] for at in range(model.MODE + 1))
        elevation, azimuth = (to_number(angles[at:][:2], "s32") * 10**_EXPONENT for at in (0, 2))
        target = Position(90 - elevation, azimuth) if self._two_axes else Position(elevation)
        self._tracker.hold(target if mode == model.MANUAL else None)

    def _put(self, address: int, words: list[int]) -> None:
        self._words.update(enumerate(words, address))


def _angle_words(degrees: float | None) -> list[int]:
    return model.NO_ANGLE if degrees is None else to_words(degrees / 10**_EXPONENT, "s32")
