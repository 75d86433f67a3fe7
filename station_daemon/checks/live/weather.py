"""What shows that a sensor of anything but sunlight is stuck, noisy or impossible."""

from functools import cached_property

import numpy as np

from station_daemon.checks.live.light import impossible
from station_daemon.checks.live.traces import Trace
from station_daemon.checks.live.verdicts import Symptom
from station_daemon.checks.live.windows import LONG
from station_daemon.qc.flags import Flag
from station_daemon.solar.arrays import Mask, trailing_count
from station_daemon.times import HOUR, duration, readable

_NEVER_STILL = (
    "longwave",
    "air_temperature",
    "relative_humidity",
    "pressure",
    "wind_speed",
    "wind_direction",
)
_FLAGGED_MINUTES = HOUR
"""An alert waits this much longer than the flag does: still air holds a reading for hours."""


class WeatherSensor:
    def __init__(self, trace: Trace) -> None:
        self._trace = trace

    @cached_property
    def still(self) -> list[Symptom]:
        trace, quantity = self._trace, self._trace.channel.quantity
        proven = trace.lasted(trace.failed(Flag.STUCK)) >= np.maximum(
            _FLAGGED_MINUTES, 4 * trace.span
        )
        if quantity == "air_temperature":
            # Melting snow and freezing fog pin the air to 0 °C.
            proven &= np.abs(trace.value) > 1
        if quantity in _NEVER_STILL:
            saturated = (quantity == "relative_humidity") & (trace.value >= 90)
            coarse = (quantity == "pressure") & (trace.value == np.round(trace.value))
            proven |= (trace.held >= LONG) & ~saturated & ~coarse

        def describe(row: int) -> str:
            held = min(int(trace.held[row]), LONG)
            start = readable(trace.block.period[row] - held + 1)
            return (
                f"{trace.name} is stuck at {trace.value[row]:.4g} {trace.channel.stored_unit} "
                f"since {start}{' or earlier' if held == LONG else ''}: {duration(held)} without "
                "the least change. Check the sensor for ice or dirt, and its cable."
            )

        return [Symptom(proven, describe)]

    @cached_property
    def wild(self) -> list[Symptom]:
        trace = self._trace
        spikes = trace.failed(Flag.SPIKE)
        count = trailing_count(spikes, HOUR)

        def describe(row: int) -> str:
            return (
                f"{trace.name} is noisy: in the hour to {readable(trace.block.period[row])} it "
                f"jumped {count[row]} times by more than weather can. "
                "Check its connector, its shield and its ground."
            )

        return [
            impossible(trace, trace.failed(Flag.IMPOSSIBLE)),
            Symptom(spikes & (count >= 10), describe),
        ]

    @property
    def sound(self) -> Mask:
        trace = self._trace
        signs = trace.failed(Flag.IMPOSSIBLE | Flag.STUCK | Flag.SPIKE) | self.still[0].proven
        moving = trace.present
        if trace.channel.quantity in _NEVER_STILL:
            moving = moving & (trailing_count(np.abs(trace.step) > 0, 2 * HOUR) >= 2)
        return np.asarray(moving & (trailing_count(signs, HOUR // 2) == 0))
