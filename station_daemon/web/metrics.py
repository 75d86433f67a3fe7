"""The present state in Prometheus's text format."""

from collections.abc import Iterable, Iterator, Mapping

from station_daemon.archive.archive import Archive
from station_daemon.qc.flags import Quality
from station_daemon.tracking.terms import Decision
from station_daemon.web.present import Present
from station_daemon.web.selection import Query

_Sample = tuple[Mapping[str, str], float | None]
_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})


def exposition(_archive: Archive, present: Present, _query: Query) -> str:
    lines = []
    for name, meaning, samples in _families(present):
        kind = "counter" if name.endswith("_total") else "gauge"
        lines += [f"# HELP station_{name} {meaning}", f"# TYPE station_{name} {kind}"]
        for labels, value in samples:
            pairs = {"station": present.station.site.id, **labels}.items()
            text = ",".join(f'{key}="{label.translate(_ESCAPES)}"' for key, label in pairs)
            if value is not None:
                lines.append(f"station_{name}{{{text}}} {float(value)!r}")
    return "\n".join(lines) + "\n"


def _families(present: Present) -> Iterator[tuple[str, str, Iterable[_Sample]]]:
    status = present.status
    channels = [
        ({"channel": name, "quantity": channel.quantity}, channel)
        for name, channel in status.channels.items()
    ]
    yield "healthy", "1 while the daemon's loops turn.", [({}, not present.stalled)]
    yield (
        "channel_value",
        "The latest value in its stored unit; absent once it is stale.",
        [(key, channel.value) for key, channel in channels if key["channel"] not in present.stale],
    )
    yield (
        "channel_qc",
        "Of the latest value: 0 good, 1 suspect, 2 bad, 3 missing.",
        [(key, Quality[channel.qc.upper()]) for key, channel in channels],
    )
    yield (
        "channel_age_seconds",
        "Since the end of the latest value's minute.",
        [(key, channel.age_seconds) for key, channel in channels],
    )
    yield "open_alerts", "How many alerts are open.", [({}, len(status.alerts))]
    yield (
        "alert",
        "1 for each open alert.",
        [
            ({"kind": alert.kind, "subject": alert.subject, "severity": alert.severity}, 1)
            for alert in status.alerts
        ],
    )
    yield (
        "source_up",
        "0 while a source or one of its devices reports trouble.",
        [({"source": name}, not source.troubles) for name, source in status.sources.items()],
    )
    yield (
        "source_refused_total",
        "Rows and messages that could not be read, since the daemon started.",
        [({"source": name}, source.refused) for name, source in status.sources.items()],
    )
    yield (
        "tracker_decision",
        "1 for a PV tracker's latest decision, 0 for the others.",
        [
            ({"tracker": name, "decision": decision.word}, tracker.decision == decision.word)
            for name, tracker in status.trackers.items()
            for decision in Decision
        ],
    )
    yield "backlog_minutes", "Minutes that InfluxDB has yet to get.", [({}, status.backlog)]
