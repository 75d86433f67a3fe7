"""The text of a first station file."""

import json
import os
import textwrap
from dataclasses import dataclass
from pathlib import Path

from station_daemon.starter.channels import Guess, guess_channels
from station_daemon.starter.values import hours_ahead_of_utc
from station_daemon.text import one_line
from station_drivers.files.preview import Preview, preview
from station_drivers.files.settings import FileSettings

_WIDTH = 98
_SOURCE = "logger"
_MORE_CHANNELS = """
# A tilted sensor. The azimuth is clockwise from north, in both hemispheres.
# [channels.gti]
# quantity = "gti"
# source = "logger"
# field = "POA_Avg"
# tilt = 30
# azimuth = 180
"""
_OPTIONAL = """
# Where alerts go, as Apprise URLs. ${NAME} is read from the environment.
# [alerts]
# notify = ["${STATION_NOTIFY}"]

# Forward every minute to InfluxDB. For 2.x and 3, give bucket, org and token instead of database.
# [influxdb]
# url = "http://127.0.0.1:8086"
# database = "solar"
"""


@dataclass(frozen=True)
class Given:
    """What the user has said of the station."""

    id: str | None
    site: dict[str, float]
    """Those of latitude, longitude and altitude that were given."""
    settings: FileSettings


class Draft:
    """A station file, and what was assumed in writing it."""

    def __init__(self, given: Given, config: Path, logger_file: Path | None) -> None:
        self.assumptions: list[str] = []
        self.channels: dict[str, Guess] = {}
        self._lines = ["# Written by `station-daemon init`. What it had to assume is marked CHECK."]
        self._current = ""
        if logger_file is None:
            self._station(given.id or "station", given.site)
            self._blank_source(given.settings)
        else:
            seen = preview(logger_file, given.settings)
            site = seen.site | given.site
            self.channels = guess_channels(seen.columns, site.get("latitude", 0.0))
            self._station(given.id or "station", site)
            self._source(_relative(logger_file, config.parent), seen, given.settings, site)
            self._guessed_channels(seen)
        self.text = "\n".join(self._lines) + "\n" + _OPTIONAL

    def _table(self, name: str) -> None:
        self._current = name
        self._lines += ["", f"[{name}]"]

    def _key(self, key: str, value: object, remark: str = "") -> None:
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        line = f"{key} = {json.dumps(value, ensure_ascii=False)}"
        self._lines.append(f"{line}  # {remark}" if remark else line)

    def _comment(self, text: str) -> None:
        text = one_line(text)
        self._lines += [f"# {line}" for line in textwrap.wrap(text, _WIDTH, break_on_hyphens=False)]

    def _assume(self, text: str) -> None:
        self.assumptions.append(f"{self._current}: {text}")
        self._comment(f"CHECK: {text}")

    def _station(self, name: str, site: dict[str, float]) -> None:
        self._table("station")
        self._key("id", name, "names the station in InfluxDB and in alerts")
        if unknown := [key for key in ("latitude", "longitude") if key not in site]:
            self._assume(
                f"0 stands in for the {' and '.join(unknown)}. Every check depends on where the "
                "sun is, so flags and alerts mean nothing until the real position is here."
            )
        self._key("latitude", site.get("latitude", 0.0), "degrees, north positive")
        self._key("longitude", site.get("longitude", 0.0), "degrees, east positive")
        if "altitude" not in site:
            self._assume("the altitude is not known, so sea level is assumed.")
        self._key("altitude", site.get("altitude", 0.0), "metres")
        self._key("data_dir", "data", "the archive; paths are relative to this file")

    def _open_source(self, path: str, settings: FileSettings) -> None:
        self._table(f"sources.{_SOURCE}")
        self._key("driver", "file")
        self._key("paths", [path], "what `run` follows; * matches many files")
        if settings.time_column:
            self._key("time_column", list(settings.time_column))
        if settings.time_format:
            self._key("time_format", settings.time_format)

    def _timezone(self, zone: str) -> None:
        self._key("timezone", zone, 'of the stamps: "+01:00", or "Europe/Vienna" with summer time')

    def _stamp(self, stamp: str) -> None:
        self._key("stamp", stamp, 'what a stamp marks in its interval: "start", "middle" or "end"')

    def _blank_source(self, settings: FileSettings) -> None:
        self._open_source("incoming/*.dat", settings)
        if settings.timezone is None:
            self._assume("the logger's clock is assumed to keep UTC.")
        self._timezone(settings.timezone or "UTC")
        self._stamp("end")
        self._table("channels.ghi")
        self._key("quantity", "ghi")
        self._key("source", _SOURCE)
        self._assume("the column's name is an example. `init FILE` reads the real ones.")
        self._key("field", "GHI_Avg")
        self._lines += _MORE_CHANNELS.splitlines()

    def _source(
        self, path: str, seen: Preview, settings: FileSettings, site: dict[str, float]
    ) -> None:
        self._open_source(path, settings)
        if not seen.zoned:
            self._timezone(seen.zone or self._guess_zone(seen, site))
        if seen.network is None:
            if seen.interval > 60:
                self._assume(
                    f"each stamp is assumed to mark the end of its {seen.interval / 60:g} minutes."
                )
            self._stamp(seen.stamp)

    def _guess_zone(self, seen: Preview, site: dict[str, float]) -> str:
        hours = None
        horizontal = [
            guess.column.values
            for guess in self.channels.values()
            if guess.quantity in ("ghi", "dhi", "gti") and "unit" not in guess.keys
        ]
        if horizontal and {"latitude", "longitude"} <= site.keys():
            middles = seen.stamps / 1000 - seen.interval / 2
            hours = hours_ahead_of_utc(middles, horizontal[0], site["latitude"], site["longitude"])
        zone = f"{hours:+03d}:00" if hours else "UTC"
        how = "is assumed" if hours is None else "is the whole hour that fits the daylight in it"
        self._assume(
            f"the file gives no time zone, and {zone} {how}. "
            "Be sure of it before the first replay or run: stored stamps stay."
        )
        return zone

    def _guessed_channels(self, seen: Preview) -> None:
        for name, guess in self.channels.items():
            self._table(f"channels.{name}")
            for doubt in guess.doubts:
                self._assume(doubt)
            keys = {"quantity": guess.quantity, "source": _SOURCE, "field": guess.column.field}
            for key, value in (keys | guess.keys).items():
                self._key(key, value)
        used = {guess.column.field for guess in self.channels.values()}
        if unused := [column.field for column in seen.columns if column.field not in used]:
            self._lines.append("")
            self._comment(
                'Columns left out; give one a channel, with quantity = "other" if none fits, to '
                f"keep it: {', '.join(unused)}"
            )


def _relative(path: Path, folder: Path) -> str:
    """Relative if the file is in the station's folder or beside it, so both can move together."""
    relative = os.path.relpath(path.absolute(), folder.resolve())
    return str(path.absolute()) if relative.startswith("../..") else relative
