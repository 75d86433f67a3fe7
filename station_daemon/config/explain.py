"""Puts pydantic's errors in the station file's terms: the key, and how to mend it."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from station_daemon.config.station import Station
from station_daemon.config.suggestions import choose_from
from station_drivers.registry import DRIVERS

_TYPE_WORDS = {
    "dict_type": "must be a table",
    "model_type": "must be a table",
    "tuple_type": "must be a list in [ ]",
    "list_type": "must be a list in [ ]",
    "string_type": "must be text in quotes",
    "float_parsing": "must be a number, with a point for decimals",
}
_NEEDED_TABLES = {
    "station": "add a [station] table with id, latitude and longitude",
    "sources": "add a [sources.NAME] table with a driver",
    "channels": "add a [channels.NAME] table with quantity, source and field",
}


def explain(error: ValidationError, tables: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Key and message for each fault. Values are not repeated, since they may be secrets."""
    told: set[str] = set()
    for detail in error.errors():
        key, keys = _locate(detail, tables)
        follows_from_another = any(other.startswith(key + "[") for other in told)
        if key not in told and not follows_from_another:
            told.add(key)
            yield key, _message(detail, key, keys)


def _message(detail: ErrorDetails, key: str, keys: dict[str, FieldInfo]) -> str:
    name = key.rpartition(".")[2]
    meaning = f" ({keys[name].description})" if name in keys and keys[name].description else ""
    match detail["type"]:
        case "extra_forbidden":
            return f"unknown key; {choose_from(name, keys)}"
        case "missing" | "too_short" if key in _NEEDED_TABLES:
            return f"missing; {_NEEDED_TABLES[key]}"
        case "missing":
            return f"missing; add it{meaning}"
        case "literal_error" if isinstance(detail["input"], str):
            if choices := re.findall(r"'([^']*)'", detail["ctx"]["expected"]):
                return f"{detail['input']!r} is unknown; {choose_from(detail['input'], choices)}"
        case "value_error":
            return detail["msg"].removeprefix("Value error, ")
    plain = re.sub(r"^\w+ should", "must", detail["msg"])
    return _TYPE_WORDS.get(detail["type"], plain) + meaning


def _locate(detail: ErrorDetails, tables: dict[str, Any]) -> tuple[str, dict[str, FieldInfo]]:
    """The key at fault as the file writes it, and the keys that its table knows."""
    key = ""
    value: Any = tables
    keys: dict[str, FieldInfo] = {}
    inner, by_name = _keys_in(Station), False
    for depth, step in enumerate(detail["loc"], 1):
        if isinstance(step, int) and isinstance(value, list) and step < len(value):
            key, value = f"{key}[{step + 1}]", value[step]
            continue
        absent = detail["type"] == "missing" and depth == len(detail["loc"])
        # Any other step is pydantic's label for one branch of a union.
        if not isinstance(value, dict) or not (step in value or absent):
            continue
        key, value = f"{key}.{step}".removeprefix("."), value.get(step)
        if not by_name:
            keys = inner
            annotation = keys[str(step)].annotation if step in keys else None
            inner, by_name = _keys_in(annotation), get_origin(annotation) in (dict, Mapping)
            continue
        by_name = False
        if depth == 2 and key.startswith("sources.") and isinstance(value, dict):
            inner = _keys_in(DRIVERS.get(str(value.get("driver"))))
    return key, keys


def _keys_in(annotation: Any) -> dict[str, FieldInfo]:
    """The keys of every table that a type can hold."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return {info.alias or name: info for name, info in annotation.model_fields.items()}
    return {name: info for part in get_args(annotation) for name, info in _keys_in(part).items()}
