"""How fast logger files are read, in how much memory, and what following them costs."""

import asyncio
import time
import tracemalloc
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.stations import QIQIHAR
from station_drivers.files.reader import read_file
from station_drivers.files.settings import FileSettings
from station_drivers.readings import Readings
from station_drivers.source import SourceContext

FIELDS = ("ghi", "dni", "dhi")
HEADER = "time,ghi,dni,dhi,air\n"


def day_of_rows(day: int) -> str:
    date = np.datetime64("2010-01-01") + day
    return "".join(
        f"{date} {minute // 60:02}:{minute % 60:02}:00,{minute * 0.7:.1f},{day}.25,81.5,-3.2\n"
        for minute in range(1440)
    )


def read_all(paths: Sequence[Path]) -> float:
    """CPU seconds."""
    started = time.process_time()
    for path in paths:
        for _ in read_file(path, FileSettings(), FIELDS, lambda line, why: print(line, why)):
            pass
    return time.process_time() - started


def peak_megabytes(path: Path) -> float:
    tracemalloc.start()
    read_all([path])
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


class CountingSink:
    rows = 0

    def now(self) -> float:
        return time.time()

    async def store(self, batch: Sequence[Readings], bookmark: str | None = None) -> None:
        self.rows += sum(map(len, batch))

    async def bookmark(self) -> None:
        return None

    def refuse(self, detail: str, count: int = 1) -> None:
        print(detail)

    def trouble(self, message: str | None, part: str = "") -> None:
        print(message)

    def offer(self, readings: Readings) -> None:
        raise NotImplementedError("a file source stores, and never offers")

    def beat(self) -> None:
        return None


async def idle_share(folder: Path, files: int, seconds: float = 30) -> float:
    """The share of a core that watching takes, once the files have been read."""
    for day in range(files):
        (folder / f"{day}.csv").write_text(HEADER + "".join(day_of_rows(day).splitlines(True)[:2]))
    sink = CountingSink()
    source = FileSettings(paths=("*.csv",)).open(SourceContext("bench", "logger", FIELDS, folder))
    task = asyncio.create_task(source.run(sink))
    while sink.rows < 2 * files and not task.done():
        await asyncio.sleep(0.1)
    started = time.process_time()
    await asyncio.sleep(seconds)
    task.cancel()
    return (time.process_time() - started) / seconds


def main() -> None:
    print("| Task | Cost |\n|---|---|")
    with TemporaryDirectory() as folder:
        for years in (1, 10):
            path = Path(folder, "long.txt")
            with path.open("w") as file:
                file.write(HEADER)
                file.writelines(map(day_of_rows, range(365 * years)))
            cost = f"{read_all([path]):.1f} s, {peak_megabytes(path):.0f} MB at the peak"
            print(f"| CSV of one-minute rows, {365 * years:,} days, three fields | {cost} |")
        for files, words in ((1, "one file"), (1000, "1,000 files")):
            share = asyncio.run(idle_share(Path(folder), files))
            print(f"| Watching a folder of {words} | {share:.2%} of a core |")
    if months := QIQIHAR.files[:3]:
        read_all(months[:1])  # Imports pvlib.
        print(f"| A BSRN month | {read_all(months) / len(months):.1f} s |")


if __name__ == "__main__":
    main()
