"""The faults that the checks of each minute look for, put into field data."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from benchmarks.stations import DTU, GRAZ, MADRID, PVLIVE, QIQIHAR, FieldStation
from station_daemon.archive.alerts import Alert
from station_daemon.solar.arrays import trailing_count
from station_daemon.solar.geometry import sun_at
from station_daemon.times import DAY, HOUR, iso, moment_of
from station_drivers.readings import Readings

Row = tuple[str, str, str, bool]

_TRIALS = 15
"""For each set of sensors."""


def stop_tracker(fields: dict[str, np.ndarray]) -> None:
    if "dni" in fields:
        fields["dni"][:] = 0.0
    if "dhi" in fields:
        fields["dhi"][:] = fields["ghi"]


def stick(fields: dict[str, np.ndarray]) -> None:
    fields["ghi"][:] = fields["ghi"][0]


def kill(fields: dict[str, np.ndarray]) -> None:
    fields["ghi"][:] = 0.0


@dataclass(frozen=True)
class Case:
    title: str
    inject: Callable[[dict[str, np.ndarray]], None]
    kind: str
    channel: str | None
    within: int
    sites: tuple[tuple[FieldStation, tuple[str, ...]], ...]
    """Each with the channels that its station file keeps."""


_THREE = ("ghi", "dni", "dhi")
_WITH_OTHERS = (
    (QIQIHAR, _THREE),
    (DTU, _THREE),
    (GRAZ, ("ghi", "dni", "gti")),
    (PVLIVE, ("ghi", "south")),
)
_ALONE = tuple((site, ("ghi",)) for site, _ in _WITH_OTHERS)
_TRACKED = (*_WITH_OTHERS[:3], (QIQIHAR, ("ghi", "dhi")))

CASES = (
    Case("Instrument tracker stops under sun", stop_tracker, "tracker_off", None, 20, _TRACKED),
    Case("GHI stuck by day", stick, "sensor_fault", "ghi", 30, _WITH_OTHERS),
    Case("GHI stuck, as the only sensor", stick, "sensor_fault", "ghi", 30, _ALONE),
    Case("GHI dead by day", kill, "sensor_fault", "ghi", 30, _WITH_OTHERS),
    Case("GHI dead, as the only sensor", kill, "sensor_fault", "ghi", 30, _ALONE),
)


def sound_year() -> Row:
    with QIQIHAR.replayed() as (_, archive):
        kinds = [alert.kind for alert in archive.alerts.read() if alert.kind != "source_silent"]
    result = f"{len(kinds)}" + (f": {', '.join(f'`{kind}`' for kind in kinds)}" if kinds else "")
    case = "Sound year (qiqihar), all kinds but `source_silent`"
    return case, "at most 6 alerts", result, len(kinds) <= 6


def unshaded_diffuse() -> Row:
    with MADRID.replayed(MADRID.readings("2020-03-13")) as (_, archive):
        alerts = archive.alerts.read()
    named = [alert for alert in alerts if alert.channel == "dhi" and "unshaded" in alert.message]
    result = ", ".join(
        f"`{alert.kind}` on {alert.channel} at {moment_of(alert.opened):%H:%M} UTC"
        for alert in alerts
    )
    return "madrid, 14 March", "the unshaded DHI is reported", result or "nothing", bool(named)


def injected(case: Case) -> Row:
    trials = [
        _trial(case, site.only(*channels), site, onset)
        for number, (site, channels) in enumerate(case.sites)
        for onset in _onsets(site, case.kind == "tracker_off", number)
    ]
    delays = [delay for delay, _ in trials if delay is not None]
    timely = sum(delay <= case.within for delay in delays)
    alone = sum(is_alone for _, is_alone in trials)
    result = f"{timely} of {len(trials)} in time, {alone} alone"
    if delays:
        result += f"; median {np.median(delays):.0f} min, longest {max(delays)} min"
    target = f"`{case.kind}`{' on it' if case.channel else ''} within {case.within} min, alone"
    return case.title, target, result, timely == alone == len(trials)


def _onsets(site: FieldStation, sunny: bool, seed: int) -> Iterator[int]:
    """Random minutes, with the sun above 15° and complete data for the next half hour."""
    rows = site.readings("2017-01-10")  # Before that, graz has GHI and DNI swapped.
    fields = {name: rows.values[entry[1]] for name, entry in site.channels.items()}
    fit = (sun_at(rows.times / 1000.0, *site.site).elevation > 15) & (fields["ghi"] > 30)
    if sunny:
        fit &= fields["dni"] > 400
    ends = np.flatnonzero(trailing_count(fit, 30) == 30)
    for end in np.random.default_rng(seed).choice(ends, _TRIALS, replace=False):
        yield int(rows.times[end - 29] // 60_000)


def _trial(
    case: Case, kept: FieldStation, site: FieldStation, onset: int
) -> tuple[int | None, bool]:
    """The fault lasts for 30 hours. Gives the minutes to its alert, and whether that is alone."""
    rows = site.readings(iso(onset - DAY // 2), iso(onset + 30 * HOUR))
    first = int(np.searchsorted(rows.times, onset * 60_000))
    case.inject({name: rows.values[entry[1]][first:] for name, entry in kept.channels.items()})
    alerts = [alert for alert in _alerts(kept, rows) if alert.kind != "source_silent"]
    own = [
        alert.opened - onset + 1
        for alert in alerts
        if alert.kind == case.kind and case.channel in (None, alert.channel)
        if alert.opened >= onset
    ]
    return min(own, default=None), len(alerts) == len(own) == 1


def _alerts(site: FieldStation, rows: Readings) -> list[Alert]:
    with site.replayed(rows) as (_, archive):
        return archive.alerts.read()
