"""Fills in HTML templates. Every value is escaped, so text from people and devices stays text."""

import math
from datetime import date, tzinfo
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from station_daemon.alerts.wording import headline
from station_daemon.times import duration, moment_of


def render(package: str, template: str, **values: Any) -> str:
    """A template of the package's `templates` folder. It may import those of this package."""
    return _environment(package).get_template(template).render(values)


def style_sheet() -> str:
    """What the page and the reports have in common."""
    folder = files(__package__) / "templates"
    return "".join((folder / name).read_text("utf-8") for name in ("theme.css", "charts.css"))


def local_time(minute: int, zone: tzinfo) -> str:
    moment = moment_of(minute).astimezone(zone)
    return f"{long_date(moment)}, {moment:%H:%M}"


def long_date(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def number(value: float | None, decimals: int | None = None, signed: bool = False) -> str:
    """With one decimal below 100 unless told otherwise; a dash for none."""
    if value is None or not math.isfinite(value):
        return "–"
    if decimals is None:
        decimals = 1 if abs(value) < 100 else 0
    text = f"{value:{'+' if signed else ''}z.{decimals}f}" if abs(value) < 1e7 else f"{value:.3g}"
    return text.replace("-", "−")


@cache
def _environment(package: str) -> Environment:
    environment = Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader("station_daemon.charts")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters.update(
        local_time=local_time,
        long_date=long_date,
        number=number,
        duration=duration,
        headline=headline,
    )
    return environment
