"""The file of the lines that InfluxDB would not take. Their data stays in the archive."""

from contextlib import suppress
from pathlib import Path

from station_daemon.forwarding.writer import Refusal

_FILE_NAME = "influxdb-refused.txt"
_LARGEST_BYTES = 1_000_000


def set_aside(data_dir: Path, refusals: list[Refusal]) -> str:
    """Add them to the file, if the disk allows, and return what to tell the operator."""
    path = data_dir / _FILE_NAME
    with suppress(OSError):
        if path.exists() and path.stat().st_size > _LARGEST_BYTES:
            path.replace(path.with_suffix(".old"))
        with path.open("a", encoding="utf-8") as file:
            for lines, reason in refusals:
                print(f"# {reason}", *lines, sep="\n", file=file)
    return (
        f"InfluxDB refuses some points ({refusals[0].reason}). The others go through. The latest "
        f"are listed in {path}; once the cause is mended, `station-daemon resend` sends them again."
    )


def last_set_aside(data_dir: Path) -> float:
    """When the file last grew, in seconds since 1970; 0 if there is none."""
    try:
        return (data_dir / _FILE_NAME).stat().st_mtime
    except OSError:
        return 0.0
