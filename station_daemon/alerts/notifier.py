"""Sends one letter to one URL, through Apprise. Everything here blocks."""

import logging
import re
from urllib.parse import unquote

import apprise

from station_daemon.alerts.wording import Letter
from station_daemon.config.alerts import Recipient
from station_daemon.config.station import Station

UNREADABLE = "Apprise cannot read this URL; check its scheme, and percent-encode any password"

_TIMEOUT_SECONDS = 30

# Apprise and its HTTP library log URLs, or parts of them.
logging.getLogger("apprise").propagate = False
logging.getLogger("apprise").setLevel(logging.WARNING)
logging.getLogger("apprise").addHandler(logging.NullHandler())
logging.getLogger("urllib3").setLevel(logging.ERROR)


def readable_url(recipient: Recipient) -> bool:
    return _open(recipient) is not None


def send(recipient: Recipient, letter: Letter) -> str | None:
    """None once it is delivered; otherwise why not, in words that hold no secret."""
    service = _open(recipient)
    if service is None:
        return UNREADABLE
    with service.notify(
        letter.body,
        letter.title,
        letter.style,
        body_format=apprise.NotifyFormat.TEXT,
        timeout=_TIMEOUT_SECONDS,
    ) as result:
        if result:
            return None
        said = next((entry.message for entry in result.logs()), "no answer in time")
    return _without_secrets(said, recipient.url.get_secret_value()).rstrip(".")


def probe(station: Station) -> list[tuple[str, str | None]]:
    """Send a test message to each URL. Gives its key in the station file, and any problem."""
    title = f"[{station.site.id}] Test message"
    letter = Letter("info", "info", title, "Alerts of this station will arrive here.")
    return [(recipient.key, send(recipient, letter)) for recipient in station.alerts.recipients]


def _open(recipient: Recipient) -> apprise.Apprise | None:
    service = apprise.Apprise()
    return service if service.add(recipient.url.get_secret_value()) else None


def _without_secrets(text: str, url: str) -> str:
    """Any part of a URL after its scheme may be a token, and Apprise may show a piece of one."""
    rest = url.partition("://")[2]
    parts = {each for form in (rest, unquote(rest)) for each in re.split(r"[/:@?&=#,\s]+", form)}
    for part in sorted(filter(None, parts), key=len, reverse=True):
        pattern = re.escape(part) if len(part) > 5 else rf"(?<!\w){re.escape(part)}(?!\w)"
        text = re.sub(pattern, "…", text, flags=re.IGNORECASE)
    return re.sub(r"\S+://\S+", "…", text)
