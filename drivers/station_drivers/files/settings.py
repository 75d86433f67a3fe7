"""The `[sources.NAME]` table of logger files."""

import re
from typing import Literal

from pydantic import Field, field_validator

from station_drivers.settings import SourceSettings
from station_drivers.source import Source, SourceContext
from station_drivers.stamps import parse_zone

Format = Literal["auto", "csv", "campbell-array", "bsrn", "surfrad", "solrad", "srml"]
Stamp = Literal["start", "middle", "end"]

NUMERIC_TIME_FORMATS = ("epoch", "epoch_ms", "spreadsheet")
_DIRECTIVES = "YymdjHIMSfpbBaAzZ%"
_SHORTHANDS = {"%F": "%Y-%m-%d", "%D": "%m/%d/%y", "%T": "%H:%M:%S", "%R": "%H:%M", "%-": "%"}


class FileSettings(SourceSettings):
    """Files written by a logger or a network, replayed or followed as they grow."""

    driver: Literal["file"] = "file"
    paths: tuple[str, ...] = Field(
        (),
        description="Files that `run` follows, relative to the station file; `*`, `?` and `**` "
        "match many. Not needed for `replay`.",
    )
    timezone: str | None = Field(
        None,
        description='Zone of stamps that carry none: an offset such as "+01:00", or an IANA name '
        "if the logger's clock follows summer time. Default: the zone that the file's header "
        "names, or else UTC.",
    )
    stamp: Stamp | None = Field(
        None,
        description='What a stamp in the file marks in its interval. Default: "end", '
        'but "start" in BSRN files.',
    )
    interval: float | None = Field(
        None,
        ge=1,
        le=3600,
        description="Seconds that each row covers. Default: found from the stamps.",
    )
    format: Format = Field(
        "auto",
        description='The kind of file. "csv" is any delimited table, TOA5 and MIDC included.',
    )
    time_column: tuple[str, ...] = Field(
        (),
        description="Name or number (from 1) of the column with the stamps, or a list if they "
        "are spread over several. Default: found from the file.",
    )
    time_format: str | None = Field(
        None,
        description='How stamps are written: strptime codes such as "%d/%m/%Y %H:%M" (several '
        'columns are joined by a space), "epoch" (seconds), "epoch_ms" or "spreadsheet" (days '
        "since 1899-12-30). Default: found from the file.",
    )
    missing: tuple[float, ...] = Field(
        (),
        description='Numbers that mean "no value", besides usual ones such as -7999 and -9999.',
    )
    array_id: int | None = Field(
        None,
        ge=0,
        description="The array to read from a Campbell array file that mixes several. "
        "Default: the most frequent one.",
    )

    @field_validator("paths", "missing", mode="before")
    @classmethod
    def _one_or_many(cls, value: object) -> object:
        return value if isinstance(value, list | tuple) else [value]

    @field_validator("time_column", mode="before")
    @classmethod
    def _names_or_numbers(cls, value: object) -> object:
        columns = value if isinstance(value, list | tuple) else [value]
        return [str(column) if type(column) is int else column for column in columns]

    @field_validator("paths")
    @classmethod
    def _real_paths(cls, paths: tuple[str, ...]) -> tuple[str, ...]:
        if any(not path.strip() or "\0" in path for path in paths):
            raise ValueError('each path must name a file or a pattern, such as "incoming/*.dat"')
        return paths

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None:
            parse_zone(name)
        return name

    @field_validator("time_format")
    @classmethod
    def _usable_format(cls, text: str | None) -> str | None:
        if text is None or text in NUMERIC_TIME_FORMATS:
            return text
        if text == "%s":
            return "epoch"
        text = re.sub("%.", lambda code: _SHORTHANDS.get(code[0], code[0]), text)
        codes = [code for code in re.findall("%(.?)", text) if code != "%"]
        for code in codes:
            if not code or code not in _DIRECTIVES:
                known = " ".join(f"%{known}" for known in _DIRECTIVES)
                raise ValueError(f"%{code} is not a known code: use {known}")
        parts = [code.translate(str.maketrans("yBbIZ", "YmmHz")) for code in codes]
        if len(set(parts)) < len(parts):
            raise ValueError("a part of the stamp is given twice: %m is the month, %M the minute")
        if "Y" not in parts or not {"m", "j"} & set(parts):
            raise ValueError(
                'it must hold the whole date, as "%d/%m/%Y %H:%M" does, '
                'or be "epoch", "epoch_ms" or "spreadsheet"'
            )
        return text

    def open(self, context: SourceContext) -> Source:
        from station_drivers.files.follower import Follower

        return Follower(self, context)
