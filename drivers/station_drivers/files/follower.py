"""The running driver of a file source."""

import asyncio
import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from station_drivers.files.cells import shown
from station_drivers.files.date_order import Hints
from station_drivers.files.folder import Folder, Step, matching, nothing_matches
from station_drivers.files.networks import network_format, read_network
from station_drivers.files.reader import opened
from station_drivers.files.settings import FileSettings
from station_drivers.files.table import Cursor, Rows, Table
from station_drivers.files.text import Place
from station_drivers.source import Sink, SourceContext, SourceError

_POLL_SECONDS = 1.0

_REFUSALS_NAMED = 5
_PROBLEMS_NAMED = 5
_FILES_PROBED = 5
_BYTES_PROBED = 16 << 20


class Follower:
    """Follows logger files as they grow, are rotated and are joined by new ones."""

    def __init__(self, settings: FileSettings, context: SourceContext) -> None:
        self._settings, self._context = settings, context

    async def run(self, sink: Sink) -> None:
        folder = Folder(self._settings, self._context, await sink.bookmark())
        told: set[str] = set()
        found: set[str] = set()
        while True:
            sink.beat()
            if self._settings.paths:
                steps = folder.steps(sink.now())
                while step := await asyncio.to_thread(next, steps, None):
                    await _deliver(step, sink)
                    found.update(*(readings.values for readings in step.batch))
                problems = dict(sorted(folder.problems.items())[:_PROBLEMS_NAMED])
                if found and (lacking := [f for f in self._context.fields if f not in found]):
                    problems["columns"] = (
                        f"no file read so far has {', '.join(map(shown, lacking))}; "
                        "`check --connect` names the nearest columns"
                    )
                for part in told - problems.keys():
                    sink.trouble(None, _storable(part))
                for part, why in problems.items():
                    sink.trouble(_storable(why), _storable(part))
                told = set(problems)
            await asyncio.sleep(_POLL_SECONDS)

    async def probe(self, timeout: float) -> Mapping[str, float | str]:
        """The values in the last row of the newest files, however old that row is."""
        if not self._settings.paths:
            return dict.fromkeys(self._context.fields, "no `paths` to follow: for replays only")
        try:
            return await asyncio.wait_for(asyncio.to_thread(self._latest), timeout)
        except TimeoutError:
            raise SourceError(f"the files were not read within {timeout:g} s") from None

    def _latest(self) -> dict[str, float | str]:
        files = matching(self._settings.paths, self._context.folder)
        if not files:
            raise SourceError(nothing_matches(self._settings, self._context.folder))
        found: dict[str, float | str] = {}
        reasons: dict[str, float | str] = {}
        newest = sorted(files, key=lambda name: (files[name].st_mtime, name), reverse=True)
        for name in newest[:_FILES_PROBED]:
            # What a file lacks is asked for again, so that the error names the nearest columns.
            while wanted := [field for field in self._context.fields if field not in found]:
                try:
                    found |= _last_values(self._context.folder / name, self._settings, wanted)
                except SourceError as error:
                    reasons = dict.fromkeys(wanted, str(error)) | reasons
                    break
        return reasons | found


def _storable(text: str) -> str:
    """A file's name may hold bytes that are not valid Unicode."""
    return text.encode(errors="replace").decode()


async def _deliver(step: Step, sink: Sink) -> None:
    await sink.store(step.batch, step.bookmark)
    for detail in step.refused[: _REFUSALS_NAMED - 1]:
        sink.refuse(_storable(detail))
    if rest := step.refused[_REFUSALS_NAMED - 1 :]:
        sink.refuse(_storable(rest[0]), len(rest))
    sink.beat()


def _last_values(
    path: Path, settings: FileSettings, fields: Sequence[str]
) -> dict[str, float | str]:
    with opened(path) as file:
        status = path.stat()
        latest: Rows | None = None
        if network := network_format(file, settings):
            latest = read_network(file, network, settings).rows(fields, settings)
        else:
            cursor = Cursor()
            if not file.compressed and status.st_size > _BYTES_PROBED:
                near_end = Place((status.st_size - _BYTES_PROBED // 16) // 2 * 2, line=10_000)
                cursor = Cursor(next(file.blocks(near_end)).place(1))
            for rows in Table(file, settings, fields, Hints(now=status.st_mtime)).rows(cursor):
                if len(rows.stamps) and (rows.ended or latest is None):
                    latest = rows
        if latest is None:
            raise SourceError("none of its rows could be read")
    row = int(np.argmax(latest.stamps))
    when = np.datetime64(int(latest.stamps[row]) // 1000, "s")
    absent = f"{path.name} has no value in its last row, of {when}Z"
    values = {field: float(column[row]) for field, column in latest.values.items()}
    return {field: absent if math.isnan(value) else value for field, value in values.items()}
