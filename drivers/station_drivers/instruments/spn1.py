"""The Delta-T SPN1. Only `R` and `S` are ever sent: other letters can alter its calibration."""

import re
from functools import partial

from station_drivers.instruments.settings import Spn1Settings
from station_drivers.link.errors import NoReply
from station_drivers.link.lines import Dialogue
from station_drivers.link.polling import PolledSource, single_instrument
from station_drivers.link.port import Link, deadline_in
from station_drivers.link.sample import Sample
from station_drivers.source import SourceContext

AWAKE = b"\xaf"
# The sensor's echo of S marks the start of the first number, so that noise cannot add a digit.
_READING = re.compile(rb"S *(-?\d{1,4}\.\d), *(-?\d{1,4}\.\d), *([01]) *\Z")


def parse_reading(line: bytes) -> Sample | None:
    match = _READING.search(line)
    if not match:
        return None
    total, diffuse, sunshine = map(float, match.groups())
    return Sample({"total": total, "diffuse": diffuse, "sunshine": sunshine})


async def _read(dialogue: Dialogue) -> Sample:
    await dialogue.link.send(b"R")
    deadline = deadline_in(dialogue.timeout)
    # This also outwaits a late reading, which comes before the answer to R.
    while AWAKE not in (heard := await dialogue.link.receive(deadline)):
        if not heard:
            raise NoReply("no reply")
    return await dialogue.ask(b"S", parse_reading)


def open_spn1(settings: Spn1Settings, context: SourceContext) -> PolledSource:
    link = Link(settings, context.folder)
    read = partial(_read, Dialogue(link, settings.timeout))
    return single_instrument(link, read, settings, context.fields)
