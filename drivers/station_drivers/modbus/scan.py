"""Find the devices on a Modbus line, and guess their models. It only reads."""

import math
from collections.abc import AsyncIterator, Callable, Sequence
from dataclasses import dataclass

from station_drivers.link.errors import BadReply, DeviceError, NoReply
from station_drivers.modbus.client import ModbusClient, Refused
from station_drivers.modbus.model import Model, shipped_model, shipped_model_names
from station_drivers.modbus.reader import PointReader
from station_drivers.modbus.settings import ModbusPort

_RESERVED_ADDRESSES = (248, 249)


@dataclass(frozen=True)
class Found:
    address: int
    model: str | None = None
    irradiance: float | None = None
    garbled: bool = False
    """Bytes came back, but no valid frame."""


async def scan(
    port: ModbusPort, addresses: Sequence[int], on_progress: Callable[[float], None]
) -> AsyncIterator[Found]:
    """Tells `on_progress` the fraction done. Raises LinkError if the port cannot be used."""
    async with ModbusClient(port) as client:
        # A device with a network socket of its own often answers to any address.
        if port.speaks_tcp and all([await _knock(client, at) for at in _RESERVED_ADDRESSES]):
            addresses = addresses[:1]
        for done, address in enumerate(addresses, 1):
            found = await _knock(client, address)
            if found and found.garbled:  # It may have been noise, or a neighbour's late reply.
                found = await _knock(client, address)
            if found:
                yield found if found.garbled else await _identify(client, address)
            on_progress(done / len(addresses))


async def _knock(client: ModbusClient, address: int) -> Found | None:
    try:
        await client.read(address, 0, 2, function=4)
    except NoReply:
        return None
    except BadReply:
        return Found(address, garbled=True)
    except Refused:
        pass  # Someone is there to refuse.
    return Found(address)


async def _identify(client: ModbusClient, address: int) -> Found:
    for name in sorted(shipped_model_names(), key=lambda name: _vagueness(shipped_model(name))):
        model = shipped_model(name)
        try:
            reader = PointReader(client, address, model, [*model.recognise, "irradiance"])
            values = (await reader.read()).values
        except DeviceError:
            continue
        ranges = model.recognise.items()
        if all(low <= values.get(point, math.nan) <= high for point, (low, high) in ranges):
            return Found(address, name, values.get("irradiance"))
    return Found(address)


def _vagueness(model: Model) -> tuple[float, int]:
    """Models with a sharp signature are tried before those that are merely plausible."""
    return min(high - low for low, high in model.recognise.values()), -len(model.recognise)
