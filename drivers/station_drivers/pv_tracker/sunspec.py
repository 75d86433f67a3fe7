"""Commands through SunSpec model 601."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from station_drivers.link.errors import DeviceError
from station_drivers.modbus.client import Refused
from station_drivers.modbus.words import to_number, to_words
from station_drivers.pv_tracker import model601 as model
from station_drivers.pv_tracker.link import Command, Position
from station_drivers.pv_tracker.settings import SunSpecControl
from station_drivers.pv_tracker.unit import ControllerUnit

_MOST_MODELS = 100
_AZIMUTH = 2
"""Registers from an elevation to the azimuth beside it."""


class _Map(NamedTuple):
    """Where things are on this controller."""

    degrees_per_count: float
    trackers: list[int]
    controls: list[int]
    angle_offset: int
    """A single axis may stand in the elevation's registers or in the azimuth's."""


class SunSpecTracker:
    def __init__(self, settings: SunSpecControl, axes: int, folder: Path) -> None:
        self._unit = ControllerUnit(settings, settings.address, folder)
        self._index = settings.index
        self._two_axes = axes == 2
        default = 90.0 if self._two_axes else 0.0
        self._flat = default if settings.flat_reading is None else settings.flat_reading
        # Tilting lowers the elevation of the modules' normal.
        downward = self._flat >= 45 if self._two_axes else settings.reverse
        self._direction = -1.0 if downward else 1.0
        self._known: _Map | None = None

    async def send(self, command: Command, now: float) -> None:
        with self._unit.explaining():
            found = await self._map()
            for block, tracker in zip(found.controls, found.trackers, strict=False):
                # The target goes first, or the tracker would set off for an old one.
                if command.target:
                    await self._aim(found, block, tracker, command.target)
                mode = model.MANUAL if command.target else model.AUTOMATIC
                await self._unit.ensure(block + model.MODE, [mode])

    async def positions(self) -> list[Position]:
        with self._unit.explaining():
            found = await self._map()
            read = [await self._position(found, tracker) for tracker in found.trackers]
        return [position for position in read if position]

    def close(self) -> None:
        self._unit.close()
        self._known = None

    async def _aim(self, found: _Map, block: int, tracker: int, target: Position) -> None:
        async def write(offset: int, degrees: float) -> None:
            words = to_words(degrees / found.degrees_per_count, "s32")
            await self._unit.ensure(block + offset, words)

        await write(found.angle_offset, self._flat + self._direction * target.angle)
        azimuth = target.azimuth
        if self._two_axes and azimuth is None and not await self._is_manual(block):
            present = await self._position(found, tracker)
            azimuth = present.azimuth if present else None
        if azimuth is not None:
            await write(_AZIMUTH, azimuth)

    async def _is_manual(self, block: int) -> bool:
        return await self._unit.read(block + model.MODE, 1) == [model.MANUAL]

    async def _position(self, found: _Map, tracker: int) -> Position | None:
        words = await self._unit.read(tracker + model.POSITION, 4)
        angle, azimuth = (
            None if pair == model.NO_ANGLE else to_number(pair, "s32") * found.degrees_per_count
            for pair in (words[found.angle_offset :][:2], words[_AZIMUTH:])
        )
        if angle is None:
            return None
        return Position(self._direction * (angle - self._flat), azimuth if self._two_axes else None)

    async def _map(self) -> _Map:
        self._known = self._known or await self._survey(await self._find_model())
        return self._known

    async def _find_model(self) -> int:
        address = await self._find_marker() + len(model.MARKER)
        for _ in range(_MOST_MODELS):
            identifier, length = await self._unit.read(address, 2)
            if identifier == model.MODEL_ID:
                return address
            address += 2 + length
            if identifier == model.END_OF_MODELS or address > 0xFFFE:
                break
        raise DeviceError("it speaks SunSpec but has no tracker model (601)")

    async def _find_marker(self) -> int:
        for base in model.BASES:
            with suppress(Refused):
                if await self._unit.read(base, len(model.MARKER)) == model.MARKER:
                    return base
        raise DeviceError("it has no SunSpec marker at 40000, 0 or 50000")

    async def _survey(self, start: int) -> _Map:
        head = await self._unit.read(start, model.FIRST_TRACKER)
        exponent = to_number([head[model.SCALE]], "s16")
        count = min(head[model.COUNT], (head[1] + 2 - model.FIRST_TRACKER) // model.TRACKER_LENGTH)
        if abs(exponent) > 10:
            raise DeviceError("it gives no scale factor for its angles")
        if count < (self._index or 1):
            raise DeviceError(f"it has {count} trackers, so no tracker {self._index or 1}")

        chosen = [self._index - 1] if self._index else range(count)
        trackers = [start + model.FIRST_TRACKER + model.TRACKER_LENGTH * k for k in chosen]
        together = head[model.GLOBAL_CONTROL + model.MODE] != model.NO_MODE
        first = await self._unit.read(trackers[0], model.TRACKER_LENGTH)
        alone = first[model.CONTROL + model.MODE] != model.NO_MODE
        if together and (not self._index or count == 1):
            controls = [start + model.GLOBAL_CONTROL]
        elif alone:
            controls = [tracker + model.CONTROL for tracker in trackers]
        else:
            raise DeviceError("it offers no manual control of that tracker")

        elevation, azimuth = (first[model.POSITION + at :][:2] for at in (0, _AZIMUTH))
        in_azimuth = not self._two_axes and elevation == model.NO_ANGLE != azimuth
        return _Map(10.0**exponent, trackers, controls, _AZIMUTH if in_azimuth else 0)
