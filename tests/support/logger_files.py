"""Logger files to read or follow, and what came of it."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np
from hypothesis import strategies as st

from station_drivers.files.folder import Folder
from station_drivers.files.reader import read_file
from station_drivers.files.settings import FileSettings
from station_drivers.source import SourceContext

NOON = datetime(2025, 6, 21, 12, tzinfo=UTC)
TOA5 = (
    '"TOA5","Roof","CR1000X","1234","CR1000X.Std.08","CPU:sun.CR1X","4711","Min1"\n'
    '"TIMESTAMP","RECORD","ghi","T(1,2)"\n"TS","RN","W/m^2","Deg C"\n"","","Avg","Avg"\n'
)


def stamp(minute, form="%Y-%m-%d %H:%M:%S", start=NOON):
    return (start + timedelta(minutes=minute)).strftime(form)


def lines(minutes):
    """Rows under the header `time,ghi`, each with its minute after noon and a quarter."""
    return "".join(f"{stamp(minute)},{minute + 0.25}\n" for minute in minutes)


class Taken:
    """Rows in the order they were delivered."""

    def __init__(self):
        self.rows = []
        self.bad = []

    def add(self, batch):
        for readings in batch:
            for row, time in enumerate(readings.times.tolist()):
                values = {name: float(column[row]) for name, column in readings.values.items()}
                self.rows.append((time, readings.interval, values))

    @property
    def times(self):
        return [str(np.datetime64(time // 1000, "s")) for time, _, _ in self.rows]

    @property
    def minutes(self):
        """Counted from NOON."""
        return [(time / 1000 - NOON.timestamp()) / 60 for time, _, _ in self.rows]

    @property
    def intervals(self):
        return [interval for _, interval, _ in self.rows]

    def values(self, field="ghi"):
        """None stands for NaN."""
        found = [values[field] for _, _, values in self.rows if field in values]
        return [None if np.isnan(value) else value for value in found]


def read(path, content=None, fields=("ghi",), **settings):
    """Write `content` to `path` if given, and read the file."""
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    taken = Taken()
    taken.add(read_file(path, FileSettings(**settings), fields, lambda *bad: taken.bad.append(bad)))
    return taken


class Followed(Taken):
    """A followed folder, looked at when the test says so."""

    def __init__(self, folder, paths="*.csv", fields=("ghi",), **settings):
        super().__init__()
        self.folder, self.fields = folder, fields
        self.settings = FileSettings(paths=paths, **settings)
        self.bookmark, self.now, self.stores = None, 0.0, 0
        self.restart()

    def restart(self):
        context = SourceContext("test", "logger", self.fields, self.folder)
        self.watcher = Folder(self.settings, context, self.bookmark)

    def append(self, name, content):
        with (self.folder / name).open("ab") as file:
            file.write(content.encode() if isinstance(content, str) else content)
        return self

    def look(self, after=1.0, most_steps=None):
        self.now += after
        for count, step in enumerate(self.watcher.steps(self.now), 1):
            self.add(step.batch)
            self.bad += step.refused
            self.bookmark, self.stores = step.bookmark, self.stores + 1
            if count == most_steps:
                break
        return self

    @property
    def marked(self):
        return set(json.loads(self.bookmark)["marks"])


_SAMPLES = (
    "Latitude: 47.1\ntime,ghi\n" + lines(range(5)),
    TOA5 + "".join(f'"{stamp(n)}",{n},1.5,"NAN"\n' for n in range(5)),
    "Date;Time;ghi\n" + "".join(f"26/10/25;2:{n}0;1,5\n" for n in (0, 3, 0, 3)),
    "".join(f"101,2025,172,{n},.5,7\n" for n in range(5)),
    "Year,DOY,MST,Global [W/m^2],T\n2025,172,1,5,6\n2025,172,2,5,6\n",
    "94255\t2025\t1000\t0\n172\t400\t5\t12\n172\t405\t5\t99\n",
    "Nowhere\n 43.07 -89.41 271 -6 version 1\n" + " 2025 172  6 21 12  1" + "     1.0" * 16 + "\n",
)
_DAMAGE = [*'\n\r,;\t "\0#-.:/', "", "9" * 25, "1e999", "time,ghi\n", "TOA5\n", "٣", "UTC+99"]


@st.composite
def damaged_files(draw):
    """Small files of each kind, with pieces cut out and put in."""
    content = draw(st.sampled_from(_SAMPLES)).encode()
    for _ in range(draw(st.integers(0, 4))):
        start = draw(st.integers(0, len(content)))
        piece = draw(st.one_of(st.sampled_from(_DAMAGE).map(str.encode), st.binary(max_size=3)))
        content = content[:start] + piece + content[start + draw(st.integers(0, 12)) :]
    return content
