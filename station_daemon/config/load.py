"""Reads a station file."""

import codecs
import os
import re
import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from station_daemon.config.explain import explain
from station_daemon.config.station import Station
from station_daemon.errors import UsageError

_VARIABLE = re.compile(r"\$\{([A-Za-z_]\w*)\}")


def load_station(path: Path, *, connecting: bool = True) -> Station:
    """Read and validate a station file, or raise UsageError with every fault in it.

    A caller that is not `connecting` to anything works without the secrets in its environment.
    """
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        raise UsageError(
            f"{path}: no such station file. Name it with -c, or write one with "
            "`station-daemon init`."
        ) from None
    except OSError as error:
        raise UsageError(f"{path}: cannot read the station file: {error.strerror}.") from None
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise UsageError(f"{path}: line {line} is not UTF-8; save the file as UTF-8.") from None
    return parse_station(text, path, connecting=connecting)


def parse_station(text: str, path: Path, *, connecting: bool = True) -> Station:
    """As `load_station`, for the text of a station file that is, or would be, at `path`."""
    try:
        tables = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"{path}: not valid TOML: {error}") from None
    unset: list[tuple[str, str]] = []
    tables = _expand(tables, "", unset)
    needed = [entry for entry in unset if connecting or entry[0].startswith("station.")]
    if needed:
        raise _faults(path, needed)
    try:
        station = Station.model_validate(tables, context={"folder": path.absolute().parent})
    except ValidationError as error:
        raise _faults(path, unset or list(explain(error, tables))) from None
    if problems := list(station.problems()):
        raise _faults(path, problems)
    return station


def _faults(path: Path, problems: list[tuple[str, str]]) -> UsageError:
    return UsageError("\n".join(f"{path}: {key}: {message}" for key, message in problems))


def _expand(value: Any, key: str, unset: list[tuple[str, str]]) -> Any:
    """Put the environment's values in for `${NAME}`, noting in `unset` those it lacks."""
    if isinstance(value, dict):
        prefix = f"{key}." if key else ""
        return {name: _expand(entry, prefix + name, unset) for name, entry in value.items()}
    if isinstance(value, list):
        return [_expand(entry, key, unset) for entry in value]
    if not isinstance(value, str):
        return value
    unset.extend(
        (key, f"the environment variable {name} is not set; set it, or write the value here")
        for name in _VARIABLE.findall(value)
        if name not in os.environ
    )
    return _VARIABLE.sub(lambda match: os.environ.get(match[1], match[0]), value)
