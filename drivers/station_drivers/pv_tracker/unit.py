"""A tracker controller on a Modbus line."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from station_drivers.link.errors import DeviceError
from station_drivers.modbus.client import ModbusClient
from station_drivers.modbus.settings import ModbusPort


class ControllerUnit:
    def __init__(self, port: ModbusPort, address: int, folder: Path) -> None:
        self._client = ModbusClient(port, folder)
        self._address = address
        self.name = f"unit {address} on {port.port}"

    async def read(self, address: int, count: int, function: int = 3) -> list[int]:
        return await self._client.read(self._address, address, count, function)

    async def ensure(self, address: int, words: list[int]) -> None:
        """Write only what differs, since some controllers keep set points in flash memory."""
        with suppress(DeviceError):  # A register may be write-only.
            if await self.read(address, len(words)) == words:
                return
        await self._client.write(self._address, address, words)

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Make the errors inside say which device it is, and what to check."""
        try:
            yield
        except (DeviceError, ValueError) as error:
            raise DeviceError(
                f"{self.name}: {error}; check the controller and the `control` table"
            ) from error

    def close(self) -> None:
        self._client.close()
