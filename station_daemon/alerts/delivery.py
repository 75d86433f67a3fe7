"""Tells people of alerts, while the daemon runs."""

import asyncio
import sqlite3
from contextlib import suppress
from functools import partial

from station_daemon.alerts import agenda, outbox, unheard, wording
from station_daemon.alerts.courier import Courier
from station_daemon.alerts.currency import Currency, Newest, days_pending, newest_row
from station_daemon.alerts.hush import read_hush
from station_daemon.archive.alerts import Alert, Key
from station_daemon.archive.archive import Archive
from station_daemon.config.alert_kinds import kind_of
from station_daemon.runtime.runtime import Runtime

_AWAKE = "alerts.awake"
_PAUSE_SECONDS = 0.2
_HELD_SECONDS = 1.0
_IDLE_SECONDS = 15.0
_UNRECORDED_SECONDS = 5.0


async def run(runtime: Runtime) -> None:
    await _Delivery(runtime).run()


class _Delivery:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime, self._station = runtime, runtime.station
        self._couriers = [Courier(runtime, each) for each in self._station.alerts.recipients]
        self._from_memory: set[Key] = set()
        """Troubles that were told without the archive, until it has that on record."""
        self._awake: int | None = None

    async def run(self) -> None:
        if self._couriers:
            readdress = partial(outbox.readdress, recipients=self._station.alerts.recipients)
            self._runtime.store.write_later(readdress)
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._follow_archive())
            if self._couriers:
                tasks.create_task(self._follow_troubles())
            for courier in self._couriers:
                tasks.create_task(courier.run())

    async def _follow_archive(self) -> None:
        runtime = self._runtime
        derived = runtime.derived.listen()
        last_run_ended, unheard_before = await runtime.store.read(
            lambda archive: (archive.state.get(_AWAKE), unheard.reported_earlier(archive))
        )
        currency = Currency(runtime, last_run_ended)
        runtime.sample_listeners.append(currency.listen)
        try:
            while True:
                held = False
                # The minute loop reports an archive that fails; `_follow_troubles` tells of that.
                with suppress(sqlite3.Error):
                    newest, pending = await runtime.store.read(self._arrivals)
                    currency.observe(newest, pending)
                    if runtime.timekeeper.believed:
                        unheard.report_unheard(runtime, newest, unheard_before)
                    held = bool(self._couriers) and await self._tell(currency)
                self._note_awake()
                await asyncio.sleep(_PAUSE_SECONDS)
                await derived.wait(_HELD_SECONDS if held else _IDLE_SECONDS)
        finally:
            runtime.sample_listeners.remove(currency.listen)

    def _arrivals(self, archive: Archive) -> tuple[dict[str, Newest | None], bool]:
        station, now = self._station, self._runtime.clock.minute()
        used = filter(station.channels_of, station.sources)
        newest = {source: newest_row(station, archive, source, now) for source in used}
        return newest, days_pending(archive)

    async def _tell(self, currency: Currency) -> bool:
        """Returns whether something is held back for now."""
        runtime, station = self._runtime, self._station

        def now(archive: Archive) -> int:
            """While the clock is wrong, time stands still at the frontier."""
            minute = runtime.clock.minute()
            return minute if runtime.timekeeper.believed else archive.frontier or minute

        def draw_up(archive: Archive) -> agenda.Agenda:
            return agenda.draw_up(station, archive, currency, now(archive), self._from_memory)

        def carry_out(archive: Archive) -> None:
            more = partial(unheard.details, runtime)
            agenda.carry_out(station, archive, draw_up(archive), now(archive), more)

        # A look first, so that the disk is written only when there is something to say.
        pending = await runtime.store.read(draw_up)
        if pending:
            await runtime.store.write(carry_out)
            for courier in self._couriers:
                courier.wake.fire()
        return pending.held

    def _note_awake(self) -> None:
        minute = self._runtime.clock.minute()
        if self._couriers and minute != self._awake and self._runtime.timekeeper.believed:
            self._awake = minute
            self._runtime.store.write_later(lambda archive: archive.state.set(_AWAKE, minute))

    async def _follow_troubles(self) -> None:
        """A trouble that the archive has not taken within seconds is told from memory."""
        runtime = self._runtime
        first_seen: dict[Key, float] = {}
        while True:
            await asyncio.sleep(_HELD_SECONDS)
            now = runtime.clock.uptime()
            first_seen = {
                key: first_seen.get(key, now)
                for key, message in runtime.troubles.items()
                if message and kind_of(key[0]).evidence == "service"
            }
            overdue = [key for key, seen in first_seen.items() if now - seen >= _UNRECORDED_SECONDS]
            if overdue or self._from_memory:
                await self._tell_from_memory(overdue)

    async def _tell_from_memory(self, keys: list[Key]) -> None:
        runtime, now = self._runtime, self._runtime.clock.minute()
        told: set[Key] = set()
        hush = None
        with suppress(sqlite3.Error):
            told, hush = await runtime.store.read(
                lambda archive: (set(archive.alerts.told()), read_hush(archive))
            )
        self._from_memory -= told
        for key in keys:
            message = runtime.troubles.get(key)
            if not message or key in told or key in self._from_memory:
                continue
            alert = Alert(*key, None, self._station.alerts.severity_of(key[0]), now, None, message)
            if not (hush and hush.silenced(alert, now)):
                self._send_unstored(alert)

    def _send_unstored(self, alert: Alert) -> None:
        recipients = agenda.recipients_of(self._station, [alert])
        if not recipients:
            return
        self._from_memory.add(alert.key)
        self._runtime.store.write_later(
            lambda archive: archive.alerts.note_told(alert, alert.opened)
        )
        for courier in self._couriers:
            if courier.recipient in recipients:
                courier.unstored.append(wording.raised(self._station, [alert], lambda _: ""))
                courier.wake.fire()
