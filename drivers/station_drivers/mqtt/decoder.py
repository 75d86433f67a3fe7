"""Turns the messages of one source into readings of the fields that channels ask for."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from paho.mqtt.client import MQTTMessage, topic_matches_sub

from station_drivers.mqtt.payloads import PayloadError, Record, as_number, excerpt, find_records
from station_drivers.mqtt.settings import MqttSettings
from station_drivers.mqtt.times import ArrivalClock, StampReader
from station_drivers.readings import Readings

_UNDATED = (
    "waited at the broker and has no time of its own, so it is kept aside: send a time with it"
)


@dataclass
class Decoded:
    rows: list[tuple[int, dict[str, float]]] = field(default_factory=list)
    """Each record's time in milliseconds, and its values by field."""
    by_arrival: list[bool] = field(default_factory=list)
    """For each row, whether it came without a time."""
    undated: list[tuple[int, dict[str, float]]] = field(default_factory=list)
    """Records without a time that waited at the broker, under the time of their arrival."""
    refusals: Counter[str] = field(default_factory=Counter)
    """Why input could not be read, and how often."""


class Decoder:
    """A value's full name is `TOPIC/KEY`, or `TOPIC` if bare; a field is any tail of that."""

    def __init__(self, settings: MqttSettings, fields: Sequence[str]) -> None:
        self._settings, self._fields = settings, fields
        self._stamps = StampReader(settings)
        self._arrivals = ArrivalClock()
        self._keys = lru_cache(maxsize=1024)(self._keys_on)

    def decode(
        self, messages: Iterable[MQTTMessage], now: float, *, delayed: bool = False
    ) -> Decoded:
        """`delayed` messages waited at the broker, so their arrival does not tell their time."""
        decoded = Decoded()
        for message in messages:
            if not self._keys(message.topic):
                continue
            try:
                records = find_records(message.payload, self._settings.time_key)
            except PayloadError as error:
                records = [error]
            problems = []
            for record in records:
                if isinstance(record, PayloadError):
                    problems.append(record)
                else:
                    problems += self._add(record, message, now, delayed, decoded)
            if problems:
                decoded.refusals[f"topic {excerpt(message.topic)}: {problems[0]}"] += len(problems)
        return decoded

    def readings(self, decoded: Decoded) -> list[Readings]:
        """The rows, as one table for each set of fields and origin of time."""
        tables = defaultdict(list)
        for (time, values), by_arrival in zip(decoded.rows, decoded.by_arrival, strict=True):
            tables[tuple(values), by_arrival].append((time, values))
        return [
            Readings(
                times=np.array([time for time, _ in rows], dtype=np.int64),
                values={name: np.array([values[name] for _, values in rows]) for name in names},
                interval=self._stamps.interval,
                by_arrival=by_arrival,
            )
            for (names, by_arrival), rows in tables.items()
        ]

    def undated(self, decoded: Decoded) -> list[Readings]:
        return self.readings(Decoded(decoded.undated, [True] * len(decoded.undated)))

    def _keys_on(self, topic: str) -> list[tuple[str, str]]:
        """Pairs of a field and a payload key that would hold it on this topic."""
        # A kept session still delivers the topics of an earlier station file.
        if not any(topic_matches_sub(wanted, topic) for wanted in self._settings.topic):
            return []
        pairs = []
        for name in self._fields:
            pairs.append((name, name))
            levels = name.split("/")
            for cut in range(1, len(levels) + 1):
                if f"/{topic}".endswith("/" + "/".join(levels[:cut])):
                    pairs.append((name, "/".join(levels[cut:])))
        return pairs

    def _add(
        self, record: Record, message: MQTTMessage, now: float, delayed: bool, decoded: Decoded
    ) -> list[PayloadError]:
        """Add the record's row, if it has one, and return what was wrong with it."""
        if record.time is None and message.retain:
            return []
        values, problems = {}, []
        for name, key in self._keys(message.topic):
            if key in record.values:
                try:
                    values[name] = as_number(record.values[key])
                except PayloadError as error:
                    problems.append(PayloadError(f"{name}: {error}"))
        values = {name: value for name, value in values.items() if not math.isnan(value)}
        if not values:
            return problems
        if record.time is None and delayed:
            decoded.undated.append((self._arrivals.next_ms(now), values))
            return [PayloadError(_UNDATED), *problems]
        try:
            decoded.rows.append((self._time(record, message.topic, now), values))
        except PayloadError as error:
            return [error]
        decoded.by_arrival.append(record.time is None)
        return problems

    def _time(self, record: Record, topic: str, now: float) -> int:
        if record.time is not None:
            return self._stamps.end_ms(record.time, topic, now)
        if self._settings.time_key is not None and "" not in record.values:
            raise PayloadError(f"a record lacks the time_key {self._settings.time_key!r}")
        stamp = self._arrivals.next_ms(now)
        if self._stamps.interval < 60:
            return stamp
        # A mean is sent just after its interval ends, by a clock that may be a little fast.
        step = round(self._stamps.interval * 1000)
        return (stamp + step // 10) // step * step
