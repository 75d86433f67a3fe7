"""How the running daemon is doing, as line protocol. The archive keeps no history of it."""

import mmap
import shutil
from contextlib import suppress
from pathlib import Path

from station_daemon.archive.archive import FILE_NAME, Archive
from station_daemon.forwarding.schema import HEALTH, SOURCE
from station_daemon.runtime.runtime import Runtime
from station_daemon.times import ALL_TIME


async def health_lines(runtime: Runtime, minute: int) -> list[str]:
    station = runtime.station
    tags = {"station": station.site.id}
    figures = await runtime.store.read(lambda archive: _figures(archive, station.data_dir, minute))
    lines = [HEALTH.line(tags, minute, **figures)]
    for name, source in runtime.health.sources.items():
        lines.append(
            SOURCE.line(
                tags | {"source": name},
                minute,
                up=not source.troubles,
                age_seconds=round(runtime.clock.now() - (source.last_heard or runtime.started), 1),
                refused=source.refused,
            )
        )
    return lines


def _figures(archive: Archive, data_dir: Path, minute: int) -> dict[str, float]:
    figures: dict[str, float] = {
        # The minute that is being sent, and the one before it, are no backlog.
        "backlog_minutes": archive.unsent_minutes.count(range(ALL_TIME.start, minute - 1)),
        "open_alerts": len(archive.alerts.open()),
    }
    with suppress(OSError):  # Only Linux has /proc.
        figures["disk_free_mb"] = round(shutil.disk_usage(data_dir).free / 1e6)
        figures["archive_mb"] = round((data_dir / FILE_NAME).stat().st_size / 1e6, 1)
        resident_pages = int(Path("/proc/self/statm").read_text().split()[1])
        figures["memory_mb"] = round(resident_pages * mmap.PAGESIZE / 1e6, 1)
    return figures
