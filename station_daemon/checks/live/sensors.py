"""Faults of single sensors, and of a logger that freezes several at once."""

from collections.abc import Iterator, Mapping

import numpy as np

from station_daemon.checks.live.light import LightSensor
from station_daemon.checks.live.traces import Scene, Trace
from station_daemon.checks.live.verdicts import Assessment, Symptom, since
from station_daemon.checks.live.weather import WeatherSensor
from station_daemon.checks.live.windows import LONG
from station_daemon.config.quantities import SHORTWAVE
from station_daemon.qc.flags import Flag
from station_daemon.solar.arrays import Mask, trailing_count
from station_daemon.times import HOUR, readable

KIND = "sensor_fault"

_Sensor = LightSensor | WeatherSensor


def assess_sensors(scene: Scene) -> Iterator[Assessment]:
    """Each way to fail that needs its own proof of recovery has its own subject."""
    for source in scene.block.station.sources:
        traces = [scene.traces[name] for name in scene.block.station.channels_of(source)]
        sensors = {trace: _sensor(scene, trace) for trace in traces}
        sound = {trace: sensor.sound for trace, sensor in sensors.items()}
        together = np.zeros(len(scene.block), dtype=bool)
        if len(traces) > 1:
            frozen = _frozen_together(source, sensors)
            together = frozen.proven
            thawed = np.sum(list(sound.values()), axis=0) >= 2
            for trace in traces:
                thawed &= ~_stopped(sensors[trace])
            thawed &= trailing_count(together, HOUR // 2) == 0
            yield Assessment(KIND, f"{source}:frozen", None, [frozen], thawed)
        for trace, sensor in sensors.items():
            own = [each._replace(proven=each.proven & ~together) for each in sensor.still]
            yield Assessment(KIND, trace.name, trace.name, [*sensor.wild, *own], sound[trace])
            yield _device_status(trace)


def _sensor(scene: Scene, trace: Trace) -> _Sensor:
    light = trace.channel.quantity in SHORTWAVE
    return LightSensor(scene, trace) if light else WeatherSensor(trace)


def _stopped(sensor: _Sensor) -> Mask:
    return np.asarray(np.logical_or.reduce([symptom.proven for symptom in sensor.still]))


def _frozen_together(source: str, sensors: Mapping[Trace, _Sensor]) -> Symptom:
    """A channel that has stopped, with others that stopped in the very same row."""
    traces = list(sensors)
    held = np.array([np.minimum(trace.held, LONG) * trace.repeats for trace in traces])
    stopped = np.array([_stopped(sensor) for sensor in sensors.values()])
    involved = np.zeros(held.shape, dtype=bool)
    for own, has_stopped in zip(held, stopped, strict=True):
        if has_stopped.any():
            alike = (held == own) & has_stopped & (own >= 15) & ((own < LONG) | stopped)
            # Two can begin to repeat in the same row by chance.
            count = alike.sum(axis=0)
            beyond_chance = (count > 2) | ((alike & stopped).sum(axis=0) > 1)
            beyond_chance |= (count > 1) & (held.min(axis=0) >= np.maximum(own, 28))
            involved |= alike & beyond_chance

    def describe(row: int) -> str:
        names = [trace.name for trace, hit in zip(traces, involved[:, row], strict=True) if hit]
        start = traces[0].block.period[row] - int(held[involved[:, row], row].min()) + 1
        return (
            f"Source {source} repeats the same values for {', '.join(names)} since "
            f"{readable(start)}. They stopped together, so the fault is in what they share: "
            "check the logger, its input module and the sensors' power."
        )

    return Symptom(np.asarray(involved.any(axis=0)), describe)


def _device_status(trace: Trace) -> Assessment:
    reported = trace.failed(Flag.DEVICE)

    def describe(row: int) -> str:
        return (
            f"The device behind {trace.name} reports a fault of its own "
            f"{since(trace.block.period, reported, row)}. Look up its status in its manual; "
            "many clear it when their power is cycled."
        )

    symptom = Symptom(reported & (trace.minutes(reported, 15) >= 3), describe)
    cleared = trace.present & (trailing_count(reported, 15) == 0)
    if trace.block.station.sources[trace.channel.source].driver == "file":
        # Files carry no status, and are spared a finding a day that says so.
        cleared &= trailing_count(reported, LONG) > 0
    return Assessment(KIND, f"{trace.name}:status", trace.name, [symptom], cleared)
