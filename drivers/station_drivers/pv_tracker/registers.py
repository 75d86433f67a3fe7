"""Commands through Modbus registers that the station file names."""

from pathlib import Path

from station_drivers.modbus.words import to_number, to_words
from station_drivers.pv_tracker.link import Command, Position
from station_drivers.pv_tracker.settings import AngleRegister, RegisterControl
from station_drivers.pv_tracker.unit import ControllerUnit


class RegisterTracker:
    def __init__(self, settings: RegisterControl, folder: Path) -> None:
        self._settings = settings
        self._unit = ControllerUnit(settings, settings.address, folder)
        self._stowed = False

    async def send(self, command: Command, now: float) -> None:
        mode = self._settings.mode
        wind = mode.flat if mode.wind is None else mode.wind
        value = {"auto": mode.auto, "flat": mode.flat, "wind": wind}[command.action]
        with self._unit.explaining():
            # The target goes first, or the tracker would set off for an old one.
            if command.target:
                await self._write(self._settings.target, command.target.angle)
                await self._aim(command.target.azimuth)
            await self._unit.ensure(mode.address, [value])
        self._stowed = command.target is not None

    async def positions(self) -> list[Position]:
        with self._unit.explaining():
            angle = await self._read(self._settings.position)
            azimuth = await self._read(self._settings.position_azimuth)
        return [] if angle is None else [Position(angle, azimuth)]

    def close(self) -> None:
        self._unit.close()
        self._stowed = False

    async def _aim(self, azimuth: float | None) -> None:
        register = self._settings.target_azimuth
        # Taken once, or the target would follow every flicker of the encoder.
        if register and azimuth is None and not self._stowed:
            azimuth = await self._read(self._settings.position_azimuth)
        await self._write(register, azimuth)

    async def _write(self, register: AngleRegister | None, degrees: float | None) -> None:
        if register and degrees is not None:
            counts = (degrees - register.offset) / register.scale
            words = to_words(counts, register.type, self._settings.word_order)
            await self._unit.ensure(register.address, words)

    async def _read(self, register: AngleRegister | None) -> float | None:
        if register is None:
            return None
        count = len(to_words(0, register.type))
        words = await self._unit.read(register.address, count, self._settings.position_function)
        counts = to_number(words, register.type, self._settings.word_order)
        return counts * register.scale + register.offset
