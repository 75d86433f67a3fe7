"""Ends the alerts of an earlier run that nothing in this run would ever speak of."""

import asyncio
from functools import partial

from station_daemon.alerts.fold import end_alert
from station_daemon.archive.alerts import Alert
from station_daemon.config.station import Station
from station_daemon.runtime.runtime import Runtime
from station_daemon.service import guard

_PROVEN_SECONDS = 60.0
"""A part that crashes in every run has done so by then, and keeps its alert."""


async def run(runtime: Runtime) -> None:
    began, derived = runtime.clock.uptime(), runtime.derived.listen()
    await derived.wait()
    alerts = await runtime.store.read(lambda archive: archive.alerts.open())
    for alert in alerts:
        if not _is_configured(runtime.station, alert):
            runtime.store.write_later(partial(end_alert, alert))
            runtime.work.fire()
    crashes = [alert for alert in alerts if alert.kind == guard.KIND]
    while crashes and runtime.clock.uptime() - began < _PROVEN_SECONDS:
        await asyncio.sleep(1)
    for alert in crashes:
        if alert.subject not in runtime.health.crashed:
            runtime.report(*alert.key, None)


def _is_configured(station: Station, alert: Alert) -> bool:
    """The fold itself ends alerts about the data of channels and sources that are gone."""
    tracker = station.pv_trackers.get(alert.subject)
    match alert.kind:
        case "forwarding":
            return bool(station.publish if alert.subject == "publish" else station.influxdb)
        case "notification":
            return any(each.key == alert.subject for each in station.alerts.recipients)
        case "tracker_control" | "wind_unknown":
            return bool(tracker and tracker.control)
        case "tracker_position":
            return tracker is not None
        case "future_stamps":
            return bool(station.channels_of(alert.subject))
    return True
