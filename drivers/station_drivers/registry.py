"""Every driver, by the name that `driver = "..."` gives it in the station file."""

from station_drivers.files.settings import FileSettings
from station_drivers.modbus.settings import ModbusSettings
from station_drivers.mqtt.settings import MqttSettings
from station_drivers.settings import SourceSettings

DRIVERS: dict[str, type[SourceSettings]] = {
    "file": FileSettings,
    "mqtt": MqttSettings,
    "modbus": ModbusSettings,
}
