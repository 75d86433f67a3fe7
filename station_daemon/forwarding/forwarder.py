"""Feeds InfluxDB from the archive, in two lanes so that live data never waits for a backlog."""

import asyncio
from collections.abc import Awaitable, Callable

from station_daemon.archive.alerts import Alert
from station_daemon.forwarding import refused
from station_daemon.forwarding.cursor import Cursor, alerts_shown_open
from station_daemon.forwarding.endpoint import Endpoint, InfluxError, open_endpoint
from station_daemon.forwarding.health_points import health_lines
from station_daemon.forwarding.outage import KIND, Outage
from station_daemon.forwarding.writer import Writer
from station_daemon.runtime.runtime import Runtime
from station_daemon.times import ALL_TIME, HOUR

_FIRST_RETRY_SECONDS, _LAST_RETRY_SECONDS = 1.0, 60.0
_LIVE_MINUTES = 10
# Over a day, so that a daily result that is always refused raises one alert and not one a day.
_REFUSALS_OVER_SECONDS = 25 * 3600

_Step = Callable[[Cursor, Writer], Awaitable[bool]]
"""Sends one batch, and returns whether there was one."""


async def run(runtime: Runtime) -> None:
    station = runtime.station
    assert station.influxdb is not None
    outage = Outage(runtime, "influxdb", station.influxdb.alert_after)
    shown_open = await runtime.store.read(alerts_shown_open)
    while True:
        try:
            async with open_endpoint(station.influxdb, station.folder) as endpoint:
                await _Forwarder(runtime, endpoint, outage, shown_open).run()
        except InfluxError as error:
            outage.failed(str(error), lasting=error.lasting)
            await asyncio.sleep(_LAST_RETRY_SECONDS)


class _Forwarder:
    def __init__(
        self, runtime: Runtime, endpoint: Endpoint, outage: Outage, shown_open: set[Alert]
    ) -> None:
        self._runtime, self._endpoint, self._outage = runtime, endpoint, outage
        self._shown_open = shown_open
        self._live_from = self._live_hour()
        self._health_minute: int | None = None
        self._draining = False
        self._failing: set[Writer] = set()
        self._last_refusal = refused.last_set_aside(runtime.station.data_dir)

    async def run(self) -> None:
        async with asyncio.TaskGroup() as lanes:
            lanes.create_task(self._lane(self._send_live))
            lanes.create_task(self._lane(self._send_backlog))

    async def _lane(self, step: _Step) -> None:
        cursor = Cursor(self._runtime, self._shown_open)
        writer = Writer(self._endpoint, self._runtime.station.site.id)
        derived = self._runtime.derived.listen()
        pause = _FIRST_RETRY_SECONDS
        while True:
            try:
                sent = await step(cursor, writer)
            except InfluxError as error:
                self._failing.add(writer)
                self._outage.failed(
                    f"{error}. Nothing is lost: the data waits in the archive.",
                    lasting=error.lasting,
                )
                await asyncio.sleep(min(max(pause, error.retry_after), _LAST_RETRY_SECONDS))
                pause = min(2 * pause, _LAST_RETRY_SECONDS)
                continue
            pause = _FIRST_RETRY_SECONDS
            if not sent:
                self._failing.discard(writer)
                await derived.wait(_LAST_RETRY_SECONDS)

    def _live_hour(self) -> int:
        return (self._runtime.clock.minute() - _LIVE_MINUTES) // HOUR * HOUR

    async def _send_live(self, cursor: Cursor, writer: Writer) -> bool:
        # Moved only here, between batches: were an hour in both lanes, its older copy could win.
        self._live_from = self._live_hour()
        batch = await cursor.take(range(self._live_from, ALL_TIME.stop))
        minute = self._runtime.clock.minute()
        due = minute != self._health_minute and self._runtime.timekeeper.believed
        health = await health_lines(self._runtime, minute) if due else []
        await self._write(writer, batch.lines + health)
        if due:
            self._health_minute = minute
        cursor.tick_off(batch)
        return bool(batch)

    async def _send_backlog(self, cursor: Cursor, writer: Writer) -> bool:
        batch = await cursor.take(range(ALL_TIME.start, self._live_from))
        await self._write(writer, batch.lines)
        cursor.tick_off(batch)
        if self._draining and not batch:
            self._runtime.work.fire()  # Its commit takes the ticks along, for `status` to see.
        self._draining = bool(batch)
        return bool(batch)

    async def _write(self, writer: Writer, lines: list[str]) -> None:
        if not lines:
            return
        runtime = self._runtime
        refusals = await writer.write(lines)
        self._failing.discard(writer)
        if not self._failing:
            self._outage.over()
        if refusals:
            self._last_refusal = runtime.clock.now()
            message = await asyncio.to_thread(refused.set_aside, runtime.station.data_dir, refusals)
            runtime.report(KIND, "influxdb points", message)
        elif runtime.clock.now() - self._last_refusal > _REFUSALS_OVER_SECONDS:
            runtime.report(KIND, "influxdb points", None)
