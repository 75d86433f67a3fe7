"""The "did you mean" of error messages."""

from collections.abc import Iterable
from difflib import get_close_matches


def choose_from(wrong: str, known: Iterable[str]) -> str:
    """The end of a sentence that points from a wrong name to the nearest one, or to all."""
    names = {name.lower(): name for name in known}
    nearest = get_close_matches(wrong.lower(), names, n=1) or [
        name for name in names if wrong and name.startswith(wrong.lower())
    ]
    if nearest:
        return f"did you mean `{names[nearest[0]]}`?"
    return f"use one of {', '.join(names.values())}" if names else "add it"
