"""Writes the key tables of station-file.md from the schema: `python -m docs.station_file`."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, SecretStr
from pydantic.fields import FieldInfo

from station_daemon.config.station import Station
from station_drivers.registry import DRIVERS

PAGE = Path(__file__).with_name("station-file.md")
MARK = "<!-- The rest of this page is written by `python -m docs.station_file`. -->"


def page() -> str:
    introduction = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    seen: set[type[BaseModel]] = set()
    lines = []
    for name, info in Station.model_fields.items():
        if name != "sources":
            lines += _nested(info.alias or name, info, seen, level=2)
            continue
        for model in DRIVERS.values():
            lines += _section("sources.NAME", model, seen, level=2)
    return f"{introduction}{MARK}\n" + "\n".join(lines) + "\n"


def _nested(path: str, info: FieldInfo, seen: set, level: int) -> Iterator[str]:
    origin = get_origin(info.annotation)
    for model in _tables_in(info.annotation):
        if model not in seen:
            named = f"{path}.NAME" if origin in (dict, Mapping) else path
            yield from _section(f"[{named}]" if origin is tuple else named, model, seen, level)


def _section(path: str, model: type[BaseModel], seen: set, level: int) -> Iterator[str]:
    seen.add(model)
    fields = {info.alias or name: info for name, info in model.model_fields.items()}
    driver = fields.pop("driver", None)
    choice = f' with `driver = "{get_args(driver.annotation)[0]}"`' if driver else ""
    yield from ("", f"{'#' * level} `[{path}]`{choice}", "")
    yield from (" ".join((model.__doc__ or "").split()), "")
    yield from ("| Key | Default | Meaning |", "|---|---|---|")
    for key, info in fields.items():
        yield f"| `{key}` | {_default(info)} | {_meaning(key, info)} |"
    for key, info in fields.items():
        yield from _nested(f"{path.strip('[]')}.{key}", info, seen, level=3)


def _default(info: FieldInfo) -> str:
    if info.is_required():
        return "required"
    value = info.get_default(call_default_factory=True)
    if value in (None, (), {}, "") or isinstance(value, BaseModel | SecretStr):
        return ""
    return f"`{json.dumps(value, default=str, ensure_ascii=False)}`"


def _meaning(key: str, info: FieldInfo) -> str:
    if not info.description:
        raise ValueError(f"the key {key} has no description")
    choices = list(_choices(info.annotation))
    unnamed = any(str(choice) not in info.description for choice in choices)
    listed = ", ".join(f"`{json.dumps(choice)}`" for choice in choices)
    return (info.description + (f" One of {listed}." if unnamed else "")).replace("|", "\\|")


def _choices(annotation: Any) -> Iterator[object]:
    if get_origin(annotation) is Literal:
        yield from get_args(annotation)
        return
    for part in get_args(annotation):
        yield from _choices(part)


def _tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for part in get_args(annotation):
        yield from _tables_in(part)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
