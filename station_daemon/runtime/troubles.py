"""Puts what the running daemon sees among the findings, in an order that no clock upsets."""

from station_daemon.archive.archive import Archive
from station_daemon.archive.findings import Finding

_OF_SUBJECT = "FROM findings WHERE origin = 'service' AND kind = ? AND subject = ?"


def record(archive: Archive, finding: Finding) -> None:
    """A trouble lasts at least a minute, or its end would replace its start."""
    key = finding.kind, finding.subject
    latest = archive.db.execute(
        f"SELECT minute, faulty {_OF_SUBJECT} ORDER BY minute DESC LIMIT 1", key
    ).fetchone()
    minute, faulty = latest or (finding.minute, False)
    if not finding.faulty:
        if faulty:
            archive.findings.add(
                "service", finding._replace(minute=max(finding.minute, minute + 1))
            )
        return
    if latest and not faulty and minute > finding.minute:
        # It is back before the minute of its end has come.
        archive.db.execute(f"DELETE {_OF_SUBJECT} AND minute = ?", (*key, minute))
        minute -= 1
    archive.findings.add("service", finding._replace(minute=max(finding.minute, minute)))
