"""Modelled days and parsed output, for the tests of exports and other products."""

import io
import json

import numpy as np
import pandas as pd

from station_daemon.times import DAY
from station_drivers.readings import Readings
from tests.support.stations import at, clear_rows, cli

MIDNIGHT = at("2025-06-20T23:00")
"""Solar midnight at the test station, before 21 June."""
NOON = MIDNIGHT + DAY // 2


def clear_days(station, days=1, midnight=MIDNIGHT):
    return clear_rows(station, range(midnight + 1, midnight + days * DAY + 1))


def between(readings, first, last):
    """Which rows end after the minute `first`, and by the minute `last`."""
    return (readings.times > first * 60_000) & (readings.times <= last * 60_000)


def averaged(readings, step):
    """The same values as rows of `step` minutes."""
    values = {name: each.reshape(-1, step).mean(axis=1) for name, each in readings.values.items()}
    return Readings(readings.times[step - 1 :: step], values, step * 60.0)


def wobble(length, size=0.05):
    """A little noise, so that a constant is not taken for a stuck sensor."""
    return size * np.resize([1.0, -1.0], length)


def exported(station, *options):
    outcome = cli("export", *options, station=station)
    assert outcome.status == 0, outcome.err
    return pd.read_csv(io.StringIO(outcome.out), index_col="time")


def as_json(station, *words):
    outcome = cli(*words, "--json", station=station)
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


def refusal(station, *words):
    """The message of a call that must end with status 2 and no results."""
    outcome = cli(*words, station=station)
    assert (outcome.status, outcome.out) == (2, "")
    return outcome.err
