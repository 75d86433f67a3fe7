"""Station files for the field data, and replays of it with or without an injected fault."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from time import time

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.config.load import load_station
from station_daemon.config.station import Station
from station_daemon.pipeline import engine
from station_daemon.pipeline.replay import load_readings
from station_daemon.times import parse_minute
from station_drivers.files.reader import read_file
from station_drivers.readings import Readings, joined

_BESIDE_THE_CHECKOUT = Path(__file__).parents[2] / "shared" / "field-data"
FIELD_DATA = Path(os.environ.get("STATION_FIELD_DATA", _BESIDE_THE_CHECKOUT)).absolute()


@dataclass(frozen=True)
class FieldStation:
    name: str
    pattern: str
    site: tuple[float, float, float]
    channels: dict[str, tuple[str, ...]] = field(hash=False)
    """By name: quantity, field, then any further lines of its table."""
    source: str = ""
    tables: str = ""

    @property
    def files(self) -> list[Path]:
        return sorted(FIELD_DATA.glob(self.pattern))

    def only(self, *names: str) -> "FieldStation":
        """The same station with these channels alone."""
        return replace(self, channels={name: self.channels[name] for name in names})

    def write(self, folder: Path, tables: str = "") -> Path:
        """Write its station file, with any further tables, into a folder."""
        latitude, longitude, altitude = self.site
        lines = ["[station]", f'id = "{self.name}"', f"latitude = {latitude}"]
        lines += [f"longitude = {longitude}", f"altitude = {altitude}"]
        lines += ["[sources.logger]", 'driver = "file"', self.source]
        for name, (quantity, column, *more) in self.channels.items():
            lines += [f"[channels.{name}]", f'quantity = "{quantity}"', 'source = "logger"']
            lines += [f'field = "{column}"', *more]
        path = folder / "station.toml"
        path.write_text("\n".join([*lines, self.tables, tables, ""]), encoding="utf-8")
        return path

    def readings(self, start: str = "1970-01-01", end: str = "2100-01-01") -> Readings:
        """A fresh copy of its rows between two UTC times, by field, for a fault to be put in."""
        rows = _all_readings(self, tuple(entry[1] for entry in self.channels.values()))
        first, last = (parse_minute(text, "time") * 60_000 for text in (start, end))
        return rows.select(np.flatnonzero((rows.times > first) & (rows.times <= last)))

    @contextmanager
    def replayed(
        self, readings: Readings | None = None, tables: str = ""
    ) -> Iterator[tuple[Station, Archive]]:
        """A temporary archive that holds these readings, or all of the station's."""
        with TemporaryDirectory() as folder:
            station = load_station(self.write(Path(folder), tables))
            with Archive.for_writing(station.data_dir) as archive:
                rows = self.readings() if readings is None else readings
                load_readings(station, archive, "logger", [rows], time())
                engine.settle(station, archive)
                yield station, archive


@cache
def _all_readings(site: FieldStation, fields: tuple[str, ...]) -> Readings:
    with TemporaryDirectory() as folder:
        settings = load_station(site.write(Path(folder))).sources["logger"]
    chunks = [
        chunk for path in site.files for chunk in read_file(path, settings, fields, lambda *_: None)
    ]
    return max(joined(chunks), key=len)


def _three(ghi: str, dni: str, dhi: str) -> dict[str, tuple[str, ...]]:
    return {"ghi": ("ghi", ghi), "dni": ("dni", dni), "dhi": ("dhi", dhi)}


def _plane(column: str, tilt: int, azimuth: int, *more: str) -> tuple[str, ...]:
    return ("gti", column, f"tilt = {tilt}", f"azimuth = {azimuth}", *more)


_DTU_SITE = (55.7906, 12.5251, 50)
_SILICON = 'sensor = "silicon"'
_COMPASS = {"N": 0, "NE": 45, "E": 90, "SE": 135, "S": 180, "SW": 225, "W": 270, "NW": 315}

QIQIHAR = FieldStation(
    "qiqihar", "qiqihar/*.dat.gz", (47.796, 124.485, 170), _three("ghi", "dni", "dhi")
)
GRAZ = FieldStation(
    "graz",
    "graz/*.csv.gz",
    (47.0472, 15.4364, 344),
    {
        "ghi": ("ghi", "rd_ghi"),
        "dni": ("dni", "rd_dni"),
        "gti": _plane("rd_gti", 30, 180),
        "air": ("air_temperature", "te_amb", 'unit = "K"'),
    },
)
PVLIVE = FieldStation(
    "pvlive",
    "pvlive/*.tsv.gz",
    (48.667, 9.399, 276),
    {
        "ghi": ("ghi", "Gg_pyr"),
        "south": _plane("Gg_si_south", 25, 180, _SILICON),
        "east": _plane("Gg_si_east", 25, 90, _SILICON),
        "west": _plane("Gg_si_west", 25, 270, _SILICON),
    },
)
DTU = FieldStation(
    "dtu",
    "dtu/20??_??.csv.gz",
    _DTU_SITE,
    {
        **_three("GHI", "DNI", "DHI"),
        "longwave": ("longwave", "LWD"),
        "air": ("air_temperature", "air_temperature"),
        "humidity": ("relative_humidity", "relative_humidity"),
        "pressure": ("pressure", "air_pressure"),
        "wind": ("wind_speed", "wind_speed_avg"),
        "direction": ("wind_direction", "wind_dir_avg"),
    },
)
DTU_WITH_ERRORS = FieldStation(
    "dtu-errors",
    "dtu/2025_08_with_errors.csv.gz",
    _DTU_SITE,
    _three("SMP22_200057_GHI_Wm2", "SHP1_185163_DNI_Wm2", "SMP22_200060_DHI_Wm2"),
)
DTU_SIDE_BY_SIDE = FieldStation(
    "dtu-side-by-side",
    "dtu/side_by_side.csv.gz",
    _DTU_SITE,
    {f"ghi{index}": ("ghi", f"GHI_{index}_Wm2") for index in range(6)}
    | {f"dni{index}": ("dni", f"DNI_{index}_Wm2") for index in range(3)},
)
CONDAT = FieldStation(
    "condat",
    "condat/*.csv.gz",
    (45.1248, 1.2324, 91),
    {
        "ghi": ("ghi", "Solar_Hor_irradiation (SS175.3)"),
        "plane1": ("gti", "Solar_GTI_irradiation_1 (SS175.2)", 'tracker = "array"'),
        "plane2": ("gti", "Solar_GTI_irradiation_2 (SS175.1)", 'tracker = "array"'),
        "rotation": ("tracker_rotation", "Tracker_position (°)"),
        "wind": ("wind_speed", "Wind_speed (km/h)", 'unit = "km/h"'),
    },
    tables='[trackers.array]\nrole = "pv"\naxes = 1\nmax_angle = 44',
)
GOLDEN = FieldStation(
    "golden",
    "golden/srrl_1min.csv",
    (39.742, -105.18, 1829),
    {
        "ghi": ("ghi", "Global CMP22 (vent/cor) [W/m^2]"),
        "gti": _plane("POA 40-South CMP11 [W/m^2]", 40, 180),
    },
    source='timezone = "-07:00"',
)
GOLDEN_RMIS = FieldStation(
    "golden-rmis",
    "golden/rmis_5min.csv",
    GOLDEN.site,
    _three("irradiance_ghi__7981", "irradiance_dni__7982", "irradiance_dhi__7983"),
    source=GOLDEN.source,
)
MADRID = FieldStation(
    "madrid",
    "madrid/*.txt",
    (40.45, -3.73, 695),
    _three("Gh", "Bn", "Dh") | {"gti": _plane("G(41)", 41, 180)},
    source='timezone = "+01:00"',
)
NY_ALESUND = FieldStation(
    "ny-alesund",
    "ny-alesund/*.csv.gz",
    (78.9224, 11.9217, 10),
    {"ghi": ("ghi", "ghi")}
    | {
        f"{point}_{tilt}": _plane(f"{point}_{tilt}", tilt, azimuth)
        for point, azimuth in _COMPASS.items()
        for tilt in (45, 90)
    },
)
REUNION = FieldStation(
    "reunion", "reunion/*.csv", (-21.333, 55.483, 75), _three("GHI", "BNI", "DHI")
)
