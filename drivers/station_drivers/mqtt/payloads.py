"""Finds the records in a payload: JSON of any shape, Campbell's two formats, or a bare value."""

import json
import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

MAX_BYTES = 2**20
MAX_DEPTH = 16

_TIME_KEYS = ("time", "timestamp", "ts", "datetime")
_NOT_A_READING = ("", "online", "offline")
# A string is matched whole so that the words are only replaced outside strings.
_STRING_OR_BARE_NAN = re.compile(r'("(?:[^"\\]|\\.)*+"?)|[-+]?\b(?:nan|inf)\b', re.IGNORECASE)
_TOO_DEEP = f"nested deeper than {MAX_DEPTH} levels"


class PayloadError(ValueError):
    """A payload, or part of one, cannot be read."""


class Record(NamedTuple):
    time: object
    """As the payload has it; None if it has none."""
    values: dict[str, object]
    """By dotted key. A bare value has the key ""."""


def find_records(
    payload: bytes | bytearray, time_key: str | None = None
) -> list[Record | PayloadError]:
    """Each record, or why it is unreadable. Raises PayloadError if the whole payload is."""
    if len(payload) > MAX_BYTES:
        raise PayloadError(f"{len(payload)} bytes is over the limit of {MAX_BYTES}")
    try:
        # Microcontrollers often send a C string with its terminator.
        text = payload.decode("utf-8-sig").strip("\0 \t\r\n")
    except UnicodeDecodeError:
        raise PayloadError("not UTF-8 text") from None
    if text.lower() in _NOT_A_READING:
        return []
    if not text.startswith(("{", "[")):
        bare = text.strip('"')
        as_number(bare)
        return [Record(None, {"": bare})]
    document = _load(text)
    if isinstance(document, dict):
        if "head" in document and isinstance(document.get("data"), list):
            return _csijson(document)
        properties = document.get("properties", document.get("Properties"))
        if isinstance(properties, dict) and "observationNames" in properties:
            return _geojson(properties)
    return [_plain(item, time_key) for item in _items(document, time_key)]


def as_number(value: object) -> float:
    """A payload's value as a float, with NaN for each way of saying "no value"."""
    if isinstance(value, str):
        value = {"true": 1, "false": 0, "null": None, "": None}.get(value.strip().lower(), value)
    try:
        number = math.nan if value is None else float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise PayloadError(f"{excerpt(value)} is not a number") from None
    return number if math.isfinite(number) else math.nan


def excerpt(value: object) -> str:
    """A short, printable quotation of something that a device sent."""
    text = repr(value[:61] if isinstance(value, str) else value)
    return text if len(text) <= 60 else f"{text[:60]}..."


def _load(text: str) -> Any:
    try:
        try:
            return json.loads(text, parse_int=float)
        except json.JSONDecodeError:
            mended = _STRING_OR_BARE_NAN.sub(lambda match: match[1] or "NaN", text)
            return json.loads(mended, parse_int=float)
    except json.JSONDecodeError as error:
        raise PayloadError(f"not JSON ({error.msg} at character {error.pos})") from None
    except RecursionError:
        raise PayloadError(_TOO_DEEP) from None


def _items(document: Any, time_key: str | None) -> list[Any]:
    """The document's records: itself, or a list of them, bare or inside an untimed wrapper."""
    if isinstance(document, list):
        return document if any(isinstance(item, dict) for item in document) else [document]
    if _time_key_in(document, time_key) is None:
        for value in document.values():
            first = value[0] if isinstance(value, list) and value else None
            if isinstance(first, dict) and _time_key_in(dict(_leaves(first)), time_key):
                return list(value)
    return [document]


def _time_key_in(values: dict[str, object], time_key: str | None) -> str | None:
    if time_key is not None:
        return time_key if time_key in values else None
    if "time" in values:
        return "time"
    by_lower_case = {key.lower(): key for key in values}
    return next((by_lower_case[key] for key in _TIME_KEYS if key in by_lower_case), None)


def _plain(item: object, time_key: str | None) -> Record | PayloadError:
    if not isinstance(item, dict | list):
        return PayloadError(f"{excerpt(item)} is not a record")
    values = dict(_leaves(item))
    key = _time_key_in(values, time_key)
    return Record(None, values) if key is None else _timed(values.pop(key), values)


def _timed(time: object, values: dict[str, object]) -> Record:
    """A null time is a clock that is not set: it must not pass for the time of arrival."""
    return Record("null" if time is None else time, values)


def _leaves(node: Any, prefix: str = "", depth: int = 1) -> Iterator[tuple[str, object]]:
    if depth > MAX_DEPTH:
        raise PayloadError(_TOO_DEEP)
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        # Cut, since a huge key above many leaves would otherwise be copied for each of them.
        path = f"{prefix}{key}"[:256]
        if isinstance(value, dict | list):
            yield from _leaves(value, f"{path}.", depth + 1)
        else:
            yield path, value


def _csijson(document: dict[str, Any]) -> list[Record | PayloadError]:
    try:
        names = [field["name"] for field in document["head"]["fields"]]
        rows = [(row["time"], row["vals"]) for row in document["data"]]
    except (KeyError, TypeError):
        raise PayloadError("CSIJSON without head.fields, time or vals") from None
    return _table(names, rows)


def _geojson(properties: dict[str, Any]) -> list[Record | PayloadError]:
    observations = properties.get("observations")
    if not isinstance(observations, dict):
        raise PayloadError("GeoJSON without observations")
    return _table(properties["observationNames"], list(observations.items()))


def _table(names: object, rows: list[tuple[object, object]]) -> list[Record | PayloadError]:
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise PayloadError("the names of the fields are not a list of text")
    return [
        _timed(time, dict(_leaves(dict(zip(names, values, strict=True)))))
        if isinstance(values, list) and len(values) == len(names)
        else PayloadError(f"a record does not have one value for each of {len(names)} fields")
        for time, values in rows
    ]
