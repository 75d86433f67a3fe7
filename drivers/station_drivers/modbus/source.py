"""A Modbus bus as a source."""

from station_drivers.link.fields import points_by_device
from station_drivers.link.polling import Device, PolledSource, fields_of
from station_drivers.modbus.client import ModbusClient
from station_drivers.modbus.reader import PointReader
from station_drivers.modbus.settings import ModbusSettings
from station_drivers.source import SourceContext


def open_bus(settings: ModbusSettings, context: SourceContext) -> PolledSource:
    client = ModbusClient(settings, context.folder)
    devices = []
    for name, points in points_by_device(context.fields).items():
        reader = PointReader(
            client, settings.devices[name].address, settings.model_of(name), points
        )
        devices.append(Device(name, fields_of(name, points), reader.read, _advice(settings, name)))
    return PolledSource(client.link, devices, settings)


def _advice(settings: ModbusSettings, name: str) -> str:
    advice = (
        f"the model, the address (now {settings.devices[name].address}), {settings.line_advice}"
    )
    if settings.speaks_tcp and settings.framing is None:
        return f'{advice}; a transparent gateway needs framing = "rtu"'
    factory = settings.model_of(name).factory_setting
    if factory and factory != settings.line_format and not settings.tcp_address:
        return f"{advice}; this model is delivered with {factory}"
    return advice
