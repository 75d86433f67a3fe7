"""The whole station file, and the references between its tables."""

import re
from collections.abc import Iterator
from datetime import timedelta, timezone, tzinfo
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PrivateAttr

from station_daemon.config.alerts import AlertSettings
from station_daemon.config.channels import Channel
from station_daemon.config.clock_corrections import ClockCorrection
from station_daemon.config.daily import DailySettings
from station_daemon.config.influxdb import InfluxSettings
from station_daemon.config.publish import PublishSettings
from station_daemon.config.quantities import TEMPERATURES
from station_daemon.config.service import ServiceSettings
from station_daemon.config.site import Site
from station_daemon.config.suggestions import choose_from
from station_daemon.config.trackers import TrackerSettings
from station_daemon.config.web import WebSettings
from station_drivers.registry import DRIVERS
from station_drivers.settings import SourceSettings, Table
from station_drivers.source import SourceContext
from station_drivers.stamps import parse_zone

_NAME = re.compile(r"\w[\w.-]{0,63}")


def _driver_settings(table: Any) -> Any:
    if not isinstance(table, dict):
        return table
    driver = table.get("driver")
    if driver is None:
        raise ValueError(f"`driver` is missing; add one of {', '.join(DRIVERS)}")
    if not isinstance(driver, str) or driver not in DRIVERS:
        raise ValueError(f"`driver` {driver!r} is unknown; {choose_from(str(driver), DRIVERS)}")
    return DRIVERS[driver].model_validate(table)


class Station(Table):
    """A validated station file."""

    site: Site = Field(alias="station")
    sources: dict[str, Annotated[SourceSettings, BeforeValidator(_driver_settings)]] = Field(
        min_length=1
    )
    channels: dict[str, Channel] = Field(min_length=1)
    clock_corrections: tuple[ClockCorrection, ...] = ()
    trackers: dict[str, TrackerSettings] = Field(default_factory=dict)
    daily: DailySettings = Field(default_factory=DailySettings)
    alerts: AlertSettings = Field(default_factory=AlertSettings)
    influxdb: InfluxSettings | None = None
    publish: PublishSettings | None = None
    web: WebSettings = Field(default_factory=WebSettings)
    service: ServiceSettings = Field(default_factory=ServiceSettings)

    _folder: Path = PrivateAttr(default_factory=Path)

    def model_post_init(self, context: Any) -> None:
        if context:
            self._folder = context["folder"]

    @property
    def folder(self) -> Path:
        """Where the station file is; its relative paths start here."""
        return self._folder

    @property
    def data_dir(self) -> Path:
        return self.folder / self.site.data_dir.expanduser()

    @property
    def local_zone(self) -> tzinfo:
        """The zone in which people at the site tell the time."""
        if self.site.timezone:
            return parse_zone(self.site.timezone)
        for source in self.sources.values():
            zone = parse_zone(getattr(source, "timezone", None) or "UTC")
            if source.driver == "file" and zone.utcoffset(None) != timedelta():
                return zone
        return timezone(timedelta(hours=round(self.site.longitude / 15)))

    @property
    def pv_trackers(self) -> dict[str, TrackerSettings]:
        return {name: tracker for name, tracker in self.trackers.items() if tracker.role == "pv"}

    def measuring(self, *quantities: str) -> list[str]:
        """The names of the channels of these quantities, in the file's order."""
        return [name for name, channel in self.channels.items() if channel.quantity in quantities]

    def primary(self, quantity: str) -> str | None:
        """The first channel of a quantity, which stands for it wherever one value is needed."""
        return next(iter(self.measuring(quantity)), None)

    def channels_of(self, source: str) -> dict[str, Channel]:
        return {name: entry for name, entry in self.channels.items() if entry.source == source}

    def source_context(self, source: str) -> SourceContext:
        fields = dict.fromkeys(channel.field for channel in self.channels_of(source).values())
        return SourceContext(self.site.id, source, tuple(fields), self.folder)

    def problems(self) -> Iterator[tuple[str, str]]:
        """Key and message for each name that is unfit, or refers to nothing."""
        yield from self._name_problems()
        yield from self._port_problems()
        if self.service.keep_days and not self.influxdb:
            fix = "add [influxdb], or remove this key"
            yield "service.keep_days", f"only what InfluxDB has got is ever removed; {fix}"
        for name, channel in self.channels.items():
            for key, message in self._channel_problems(channel):
                yield f"channels.{name}.{key}", message
        for name, tracker in self.trackers.items():
            for key, (target, allowed) in tracker.channel_references().items():
                if problem := self._reference_problem(target, allowed):
                    yield f"trackers.{name}.{key}", problem
        for index, correction in enumerate(self.clock_corrections):
            if correction.source not in self.sources:
                yield f"clock_corrections[{index + 1}].source", self._no_source(correction.source)

    def _name_problems(self) -> Iterator[tuple[str, str]]:
        for table in ("sources", "channels", "trackers"):
            for name in getattr(self, table):
                if not _NAME.fullmatch(name):
                    yield f"{table}.{name!r}", "name it with up to 64 letters, digits, _ . and -"
        taken = {"time"}
        taken.update(f"{name}_qc" for name in self.channels)
        taken.update(f"{name}_decision" for name in self.pv_trackers)
        for name in sorted(taken & set(self.channels)):
            yield f"channels.{name}", "`export` has another column of this name; rename it"

    def _port_problems(self) -> Iterator[tuple[str, str]]:
        users = {f"sources.{name}": source for name, source in self.sources.items()}
        controls = {f"trackers.{name}.control": t.control for name, t in self.trackers.items()}
        taken: dict[str, str] = {}
        for key, settings in (*users.items(), *controls.items()):
            port = getattr(settings, "port", None)
            serial = isinstance(port, str) and "://" not in port
            if serial and (first := taken.setdefault(str(port), key)) != key:
                yield f"{key}.port", f"{first} has this port too; a serial port serves one table"

    def _channel_problems(self, channel: Channel) -> Iterator[tuple[str, str]]:
        if channel.source not in self.sources:
            yield "source", self._no_source(channel.source)
        elif problem := self.sources[channel.source].field_problem(channel.field):
            yield "field", problem
        if channel.temperature and (
            problem := self._reference_problem(channel.temperature, TEMPERATURES)
        ):
            yield "temperature", problem
        if channel.temperature and channel.quantity in TEMPERATURES:
            yield "temperature", "a thermometer takes no temperature correction; remove it"
        if channel.tracker and channel.tracker not in self.trackers:
            fix = choose_from(channel.tracker, self.trackers)
            yield "tracker", f"there is no [trackers.{channel.tracker}]; {fix}"

    def _no_source(self, name: str) -> str:
        return f"there is no [sources.{name}]; {choose_from(name, self.sources)}"

    def _reference_problem(self, name: str, allowed: tuple[str, ...]) -> str | None:
        if name not in self.channels:
            return f"there is no [channels.{name}]; {choose_from(name, self.measuring(*allowed))}"
        if (quantity := self.channels[name].quantity) not in allowed:
            return f"{name} measures {quantity}; name a channel of {' or '.join(allowed)}"
        return None
