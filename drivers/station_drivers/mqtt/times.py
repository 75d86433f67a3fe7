"""When an MQTT reading was taken: from its own stamp, or else from its arrival."""

from contextlib import suppress
from datetime import UTC, datetime

from station_drivers.mqtt.payloads import PayloadError, excerpt
from station_drivers.mqtt.settings import MqttSettings
from station_drivers.stamps import parse_zone

# Outside these years a stamp is an uptime, a counter or a clock that was never set. They span
# less than a factor of 1,000, so the unit of an epoch time is never in doubt.
_EARLIEST = datetime(1990, 1, 1, tzinfo=UTC).timestamp()
_LATEST = datetime(2200, 1, 1, tzinfo=UTC).timestamp()
_PER_SECOND = (1, 1e3, 1e6, 1e9)
_SHARE_AFTER_STAMP = {"start": 1.0, "middle": 0.5, "end": 0.0}
_CLOCKS_AGREE_SECONDS = 900
_CLOCK_STEP_MS = 60_000


class StampReader:
    """Turns the stamps of one source into the ends of their intervals."""

    def __init__(self, settings: MqttSettings) -> None:
        self.interval = settings.interval or (0.0 if settings.stamp == "end" else 60.0)
        self._to_end = self.interval * _SHARE_AFTER_STAMP[settings.stamp]
        self._zone = parse_zone(settings.timezone)
        self._force_zone = settings.force_timezone
        self._repeated_hour: dict[str, float] = {}

    def end_ms(self, stamp: object, topic: str, now: float) -> int:
        """Milliseconds since 1970 UTC. Raises PayloadError."""
        seconds = self._seconds(stamp, topic, now)
        if seconds is None or not _EARLIEST <= seconds < _LATEST:
            raise PayloadError(
                f"{excerpt(stamp)} is not an ISO 8601 or epoch time after 1990: "
                "check the sender's clock, and time_key"
            )
        return round((seconds + self._to_end) * 1000)

    def _seconds(self, stamp: object, topic: str, now: float) -> float | None:
        if not isinstance(stamp, str | float):
            return None
        with suppress(ValueError):
            in_seconds = (float(stamp) / unit for unit in _PER_SECOND)
            return next((seconds for seconds in in_seconds if seconds < _LATEST), None)
        with suppress(ValueError, OverflowError):
            return self._iso(str(stamp).strip().upper(), topic, now)
        return None

    def _iso(self, text: str, topic: str, now: float) -> float | None:
        if len(text) <= len("2025-06-21"):
            return None
        if text[11:16] == "24:00":
            midnight = self._iso(f"{text[:11]}00:00{text[16:]}", topic, now)
            return midnight and midnight + 86_400
        moment = datetime.fromisoformat(text)
        if moment.tzinfo is not None and not self._force_zone:
            return moment.timestamp()
        first = moment.replace(tzinfo=self._zone).timestamp()
        second = moment.replace(tzinfo=self._zone, fold=1).timestamp()
        if second <= first:
            self._repeated_hour.pop(topic, None)
            return first
        self._repeated_hour[topic] = self._which_pass(first, second, topic, now)
        return self._repeated_hour[topic]

    def _which_pass(self, first: float, second: float, topic: str, now: float) -> float:
        """Summer time has ended, and this stamp comes twice."""
        if second > now + _CLOCKS_AGREE_SECONDS:
            return first
        if second > now - _CLOCKS_AGREE_SECONDS - self.interval:
            return second
        # A backlog: it is in order, so the second pass is the one nearer the stamp before.
        previous = self._repeated_hour.get(topic, first)
        return min(first, second, key=lambda candidate: abs(candidate - previous))


class ArrivalClock:
    """Arrival times that never repeat, since a reading replaces another of the same time."""

    def __init__(self) -> None:
        self._last = 0

    def next_ms(self, now: float) -> int:
        stamp = round(now * 1000)
        stepped_back = self._last - stamp > _CLOCK_STEP_MS
        self._last = stamp if stepped_back else max(stamp, self._last + 1)
        return self._last
