"""Helpers for the tests of serial and Modbus drivers."""

import asyncio
import time
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from station_drivers.registry import DRIVERS
from station_drivers.source import SourceContext

# Short enough for tests that wait for it to pass. Those that do not wait use PATIENT.
QUICK = {"interval": 0.05, "timeout": 0.1}
PATIENT = {"interval": 0.05, "timeout": 15}


class RecordingSink:
    def __init__(self):
        self.readings = []
        self.refused = []
        self.troubles = {}
        self.beats = 0

    def now(self):
        return time.time()

    def offer(self, readings):
        self.readings.append(readings)

    def refuse(self, detail, count=1):
        self.refused += [detail] * count

    def trouble(self, message, part=""):
        self.troubles[part] = message

    def beat(self):
        self.beats += 1

    def values(self, field):
        return [float(each.values[field][0]) for each in self.readings if field in each.values]

    def faults(self, field):
        return [field in each.faults for each in self.readings if field in each.values]


def settings_of(driver, **table):
    return DRIVERS[driver].model_validate({"driver": driver, **table})


def source_of(driver, fields, **table):
    settings = settings_of(driver, **table)
    assert [settings.field_problem(field) for field in fields] == [None] * len(fields)
    return settings.open(SourceContext("test", "bus", tuple(fields), Path()))


@asynccontextmanager
async def running(source):
    sink = RecordingSink()
    task = asyncio.create_task(source.run(sink))
    try:
        yield sink
    finally:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task


class Script:
    """Answers exact requests with exact bytes, and nothing else."""

    def __init__(self, replies):
        self.replies = replies
        self._unanswered = b""

    def hear(self, data):
        self._unanswered += data
        if self._unanswered in self.replies:
            yield self.replies[self._unanswered]
            self._unanswered = b""


class Tap:
    """Keeps all that a simulator hears."""

    def __init__(self, simulator):
        self.simulator = simulator
        self.requests = []

    def hear(self, data):
        if data:
            self.requests.append(data)
        return self.simulator.hear(data)


class RoughLine:
    """Echoes the request, puts noise before the reply, and delivers it all in pieces."""

    def __init__(self, simulator, noise=b"\x00\xff"):
        self.simulator = simulator
        self.noise = noise

    def hear(self, data):
        reply = b"".join(self.simulator.hear(data))
        whole = data + (self.noise + reply if reply else b"")
        for start in range(0, len(whole), 3):
            yield whole[start : start + 3]
            time.sleep(0.001)


class Late:
    """Holds back the first reply that `is_late` picks until the next request has been sent."""

    def __init__(self, simulator, is_late):
        self.simulator = simulator
        self.is_late = is_late
        self.held = None
        self.delivered = False

    def hear(self, data):
        if data and self.held and not self.delivered:
            self.delivered = True
            yield self.held
            time.sleep(0.01)
        for reply in self.simulator.hear(data):
            if self.held is None and self.is_late(reply):
                self.held = reply
            else:
                yield reply
