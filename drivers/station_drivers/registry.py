"""Every driver, by the name that `driver = "..."` gives it in the station file."""

from station_drivers.files.settings import FileSettings
from station_drivers.instruments.settings import (
    DconSettings,
    LineSettings,
    Sdi12Settings,
    Spn1Settings,
)
from station_drivers.instruments.tracker_settings import EkoStrSettings, Solys2Settings
from station_drivers.modbus.settings import ModbusSettings
from station_drivers.mqtt.settings import MqttSettings
from station_drivers.settings import SourceSettings

DRIVERS: dict[str, type[SourceSettings]] = {
    "file": FileSettings,
    "mqtt": MqttSettings,
    "modbus": ModbusSettings,
    "dcon": DconSettings,
    "sdi12": Sdi12Settings,
    "spn1": Spn1Settings,
    "line": LineSettings,
    "solys2": Solys2Settings,
    "eko-str": EkoStrSettings,
}
