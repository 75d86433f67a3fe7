"""Notifications that wait on disk, one queue for each URL."""

import hashlib
import logging
from collections.abc import Iterable

from station_daemon.alerts.wording import Letter
from station_daemon.archive.archive import Archive
from station_daemon.config.alerts import Recipient
from station_daemon.config.station import Station
from station_daemon.times import DAY

_log = logging.getLogger(__name__)

KEPT_DAYS = 30
_KNOWN = "alerts.recipients"
_COLUMNS = "severity, style, title, body"


def queue_message(station: Station, archive: Archive, title: str, body: str, minute: int) -> None:
    """Queue plain text that is no alert for the `notify` URLs."""
    queue(archive, station.alerts.recipients, Letter("info", "info", title, body), minute)


def queue(archive: Archive, recipients: Iterable[Recipient], letter: Letter, minute: int) -> None:
    """Queue a letter for those of the recipients who want its severity."""
    archive.db.executemany(
        f"INSERT INTO outbox (recipient, queued, {_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?)",
        [(_address(each), minute, *letter) for each in recipients if each.wants(letter.severity)],
    )


def waiting(archive: Archive, recipient: Recipient) -> dict[int, Letter]:
    """A recipient's letters by number, oldest first."""
    rows = archive.db.execute(
        f"SELECT id, {_COLUMNS} FROM outbox WHERE recipient = ? ORDER BY id", (_address(recipient),)
    )
    return {number: Letter(*letter) for number, *letter in rows}


def remove(archive: Archive, number: int) -> None:
    archive.db.execute("DELETE FROM outbox WHERE id = ?", (number,))


def expire(archive: Archive, recipient: Recipient, minute: int) -> None:
    """Give up on old letters, so that one that is always refused cannot block the rest for ever."""
    gone = archive.db.execute(
        "DELETE FROM outbox WHERE recipient = ? AND queued < ?",
        (_address(recipient), minute - KEPT_DAYS * DAY),
    )
    if gone.rowcount:
        _log.warning("%s: gave up on %d old notifications", recipient.key, gone.rowcount)


def readdress(archive: Archive, recipients: Iterable[Recipient]) -> None:
    """Letters for a URL that has been changed, as when a password is mended, go to the new ones."""
    current = {_address(each): each for each in recipients}
    known = archive.state.get(_KNOWN, [])
    fresh = [each for address, each in current.items() if address not in known]
    rows = archive.db.execute(f"SELECT id, recipient, queued, {_COLUMNS} FROM outbox ORDER BY id")
    orphans = [row for row in rows if row[1] not in current]
    for queued, *letter in dict.fromkeys(row[2:] for row in orphans):
        queue(archive, fresh, Letter(*letter), queued)
    for number, *_ in orphans:
        remove(archive, number)
    archive.state.set(_KNOWN, sorted(current))


def _address(recipient: Recipient) -> str:
    # Long enough to tell a few URLs apart, too short to recover a password from.
    return hashlib.sha256(recipient.url.get_secret_value().encode()).hexdigest()[:6]
