"""Sources that have never given data, which the checks of the archive cannot see."""

from collections.abc import Collection, Mapping

from station_daemon.alerts.causes import source_named
from station_daemon.alerts.currency import Newest
from station_daemon.archive.alerts import Alert
from station_daemon.archive.archive import Archive
from station_daemon.checks.live.parts import silence_limit
from station_daemon.checks.live.silence import KIND, horizon
from station_daemon.runtime.runtime import Runtime
from station_daemon.times import readable
from station_drivers.files.settings import FileSettings


def reported_earlier(archive: Archive) -> set[str]:
    """The sources that an earlier run left reported as unheard."""
    return {
        alert.subject
        for alert in archive.alerts.open()
        for finding in archive.findings.read(range(alert.opened, alert.opened + 1), "service")
        if alert.key == (finding.kind, finding.subject) and alert.kind == KIND
    }


def report_unheard(
    runtime: Runtime, newest: Mapping[str, Newest | None], earlier: Collection[str]
) -> None:
    station, now = runtime.station, runtime.clock.minute()
    listened = (runtime.clock.now() - runtime.started) / 60
    for source, row in newest.items():
        settings = station.sources[source]
        if isinstance(settings, FileSettings) and not settings.paths:
            continue
        limit = silence_limit(station, source, row.span if row else 1)
        if row and now - row.minute < limit:
            if source in earlier or runtime.troubles.get((KIND, source)):
                runtime.report(KIND, source, None)
        elif listened >= limit and (row is None or now - row.minute > horizon(station)):
            what = f"since {readable(row.minute)}" if row else "at all so far"
            runtime.report(
                KIND,
                source,
                f"No data from source {source} {what}. {driver_says(runtime, source)}"
                "`station-daemon check --connect` tries it.",
            )


def details(runtime: Runtime, alert: Alert) -> str:
    """What the driver knows of a silence, unless the alert says so already."""
    source = source_named(alert.subject)
    if alert.kind != KIND or source not in runtime.health.sources:
        return ""
    said = driver_says(runtime, source)
    return "" if said in alert.message else said


def driver_says(runtime: Runtime, source: str) -> str:
    health = runtime.health.sources[source]
    reasons = [f"{part}: {why}" if part else why for part, why in dict(health.troubles).items()]
    if health.last_refusal and not reasons:
        reasons = [f"it refused {health.refused} readings, lately with: {health.last_refusal}"]
    return f"The driver says: {'; '.join(reasons).rstrip('.')}. " if reasons else ""
