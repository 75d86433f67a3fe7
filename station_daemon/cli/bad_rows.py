"""Tells of the rows of a file that could not be read."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from station_daemon.cli.output import note

_BAD_ROWS_SHOWN = 10


@contextmanager
def bad_rows_noted(path: Path) -> Iterator[Callable[[int, str], None]]:
    """Gives a function that tells of a file's first few bad rows. Their number comes last."""
    count = 0

    def on_bad_row(line: int, reason: str) -> None:
        nonlocal count
        count += 1
        if count <= _BAD_ROWS_SHOWN:
            note(f"{path}: line {line}: {reason}")

    yield on_bad_row
    if count:
        note(f"{path}: {count:,} bad {'row' if count == 1 else 'rows'}; all else in it was read.")
