"""What the page shows, as JSON."""

import json
import math
from datetime import timedelta
from typing import Any

from numpy.typing import NDArray

from station_daemon.archive.archive import Archive
from station_daemon.charts.plotter import read_results
from station_daemon.products.status import as_json
from station_daemon.qc.flags import Quality, quality
from station_daemon.solar.clearsky import Components
from station_daemon.times import iso
from station_daemon.tracking.series import decision_words
from station_daemon.web.present import Present
from station_daemon.web.selection import HISTORY_DAYS, Query, select


def status(_archive: Archive, present: Present, _query: Query) -> str:
    head = {"station": present.station.site.id, "running": True, "time": iso(present.minute)}
    verdict = {"state": present.verdict.state, "stale": present.stale}
    return _dump(head | verdict | as_json(present.status))


def minutes(archive: Archive, present: Present, query: Query) -> str:
    """One day: as Python objects, a week would cost the daemon 30 MB."""
    station, selection = present.station, select(present, query)
    period = selection.since(selection.last)
    block = read_results(station, archive, period)
    words = [level.word for level in Quality]
    channels = {
        name: {
            "unit": station.channels[name].stored_unit,
            "value": _numbers(rows["value"], 4),
            "qc": [words[level] for level in quality(rows).tolist()],
            "flags": rows["flags"].tolist(),
        }
        for name, rows in block.results.items()
    }
    return _dump(
        {
            "time": [iso(minute) for minute in period],
            "channels": channels,
            "clear_sky": {
                part: _numbers(values, 1)
                for part, values in zip(Components._fields, block.clear_sky, strict=True)
            },
            "decisions": {
                name: [word or None for word in decision_words(archive, name, period)]
                for name in station.pv_trackers
            },
        }
    )


def history(archive: Archive, present: Present, query: Query) -> str:
    selection = select(present, query)
    period = selection.since(selection.last - timedelta(HISTORY_DAYS - 1))
    daily = [
        {"date": result.day.isoformat(), "check": result.name, "subject": result.subject}
        | {"figures": result.figures, "reason": result.reason}
        for result in archive.daily.read(period)
    ]
    alerts = [alert.as_json() for alert in archive.alerts.read(period)]
    notes = [
        {"kind": note.kind, "channels": note.channels, "text": note.text}
        | {"start": iso(note.period.start - 1), "end": iso(note.period[-1])}
        for note in archive.notes.read(period)
    ]
    return _dump({"daily": daily, "alerts": alerts, "notes": notes})


def _numbers(values: NDArray[Any], decimals: int) -> list[float | None]:
    return [round(value, decimals) if math.isfinite(value) else None for value in values.tolist()]


def _dump(data: object) -> str:
    return json.dumps(data, allow_nan=False, separators=(",", ":"))
