"""The `[alerts]` table."""

import re
from typing import Annotated, Literal, NamedTuple, get_args

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, field_validator

from station_daemon.config.alert_kinds import KINDS, Severity, kind_of
from station_daemon.config.suggestions import choose_from
from station_drivers.settings import Table

_SEVERITIES = get_args(Severity)


def _url_shaped(url: SecretStr) -> SecretStr:
    # A variable is left as it is for the commands that connect to nothing.
    if not re.match(r"\s*(\w[\w+.-]*://|\$\{)", url.get_secret_value()):
        raise ValueError("not an Apprise URL; write one such as mailto://... or json://host/path")
    return url


_Urls = Annotated[
    tuple[Annotated[SecretStr, AfterValidator(_url_shaped)], ...],
    BeforeValidator(lambda urls: [urls] if isinstance(urls, str) else urls),
]


class Route(Table):
    """People who want only the graver alerts."""

    notify: _Urls = Field(description="Apprise URLs.")
    severity: Literal["warning", "critical"] = Field(
        description="The least severity that they are told of."
    )


class Recipient(NamedTuple):
    url: SecretStr
    least: Severity
    key: str
    """Where the station file has it. This, never the URL, names it in logs and messages."""

    def wants(self, severity: Severity) -> bool:
        return _SEVERITIES.index(severity) >= _SEVERITIES.index(self.least)


class AlertSettings(Table):
    """Who is told of alerts."""

    notify: _Urls = Field((), description="Apprise URLs that get every alert.")
    routes: tuple[Route, ...] = Field((), description="Further URLs, by severity.")
    severities: dict[str, Severity] = Field(
        default_factory=dict,
        description='Another severity for some kinds, as in `{ closure = "info" }`.',
    )
    remind_hours: float = Field(
        24.0,
        ge=0,
        le=8760,
        description="Hours between reminders of a critical alert that nobody has acknowledged. "
        "A warning waits seven times as long, and `info` is told once. 0 sends no reminders.",
    )
    digest: bool = Field(False, description="Send a summary of each day to the `notify` URLs.")

    @property
    def recipients(self) -> list[Recipient]:
        """Each URL once, with the least severity that it asks for."""
        listed = [
            Recipient(url, "info", f"alerts.notify[{number}]")
            for number, url in enumerate(self.notify, 1)
        ] + [
            Recipient(url, route.severity, f"alerts.routes[{index}].notify[{number}]")
            for index, route in enumerate(self.routes, 1)
            for number, url in enumerate(route.notify, 1)
        ]
        unique: dict[SecretStr, Recipient] = {}
        for recipient in sorted(listed, key=lambda entry: _SEVERITIES.index(entry.least)):
            unique.setdefault(recipient.url, recipient)
        return list(unique.values())

    def severity_of(self, kind: str) -> Severity:
        return self.severities.get(kind, kind_of(kind).severity)

    @field_validator("severities")
    @classmethod
    def _known_kinds(cls, severities: dict[str, Severity]) -> dict[str, Severity]:
        for kind in severities.keys() - KINDS.keys():
            raise ValueError(f"{kind!r} is no kind of alert; {choose_from(kind, KINDS)}")
        return severities
