"""Finds columns by the names that people give them."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from difflib import get_close_matches

from station_drivers.files.cells import shown
from station_drivers.source import SourceError

Columns = Sequence[Sequence[str]]
"""For each column, the names it goes by: its own first."""

_UNIT = re.compile(r"\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))\s*$")


def plain(name: str) -> str:
    """A name without its case, accents, spaces and punctuation."""
    return "".join(c for c in unicodedata.normalize("NFKD", name).casefold() if c.isalnum())


def split_unit(name: str) -> tuple[str, str]:
    """A name without its closing bracket, and what the bracket holds."""
    match = _UNIT.search(name[-200:])
    return (name.removesuffix(match[0]), match[1] or match[2] or "") if match else (name, "")


def find_column(wanted: str, columns: Columns) -> int | None:
    """The index of the column with that name, or else with that number (from 1)."""
    loose = plain(wanted)
    tests: list[Callable[[str], bool]] = [
        lambda name: name == wanted,
        lambda name: name.casefold() == wanted.strip().casefold(),
        lambda name: bool(loose) and plain(name) == loose,
        lambda name: bool(loose) and plain(split_unit(name)[0]) == loose,
    ]
    for matches in tests:
        found = [i for i, names in enumerate(columns) if names and matches(names[0])]
        found = found or [i for i, names in enumerate(columns) if any(map(matches, names))]
        if len(found) > 1:
            raise SourceError(
                f"{shown(wanted)} may be column {found[0] + 1} or column {found[1] + 1}: "
                "write the column's exact name, or its number"
            )
        if found:
            return found[0]
    if re.fullmatch("[0-9]{1,5}", wanted) and 1 <= int(wanted) <= len(columns):
        return int(wanted) - 1
    return None


def find_fields(fields: Sequence[str], columns: Columns) -> dict[str, int]:
    """The column of each field that the file has. It must have one at least."""
    found = {name: index for name in fields if (index := find_column(name, columns)) is not None}
    if fields and not found:
        raise SourceError(f"{no_such_column(fields, columns)}. Correct `field` in the station file")
    return found


def no_such_column(wanted: Sequence[str], columns: Columns) -> str:
    """Says that none of the names is in the file, and which come nearest."""
    problem = f"no column is named {' or '.join(map(shown, wanted[:5]))}"
    known = {plain(name): name for names in columns for name in names}
    if not known:
        return f"{problem}: the file has no header, so its columns are 1 to {len(columns)}"
    nearest = [
        known[close] for name in wanted[:5] for close in get_close_matches(plain(name), known, n=2)
    ]
    own = [names[0] for names in columns if names]
    listed = ", ".join(map(shown, own[:20])) + (", ..." if len(own) > 20 else "")
    hint = f" (nearest: {', '.join(map(shown, dict.fromkeys(nearest)))})" if nearest else ""
    return f"{problem}{hint}; the file has {listed}"
