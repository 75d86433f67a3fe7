"""Shows what the running demo sees."""

import asyncio
from collections import defaultdict, deque
from collections.abc import Callable

import numpy as np
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.table import Table
from rich.text import Text

from station_daemon.corrections.calibration import calibrate
from station_daemon.products.status import ChannelStatus, Status, station_status
from station_daemon.runtime.runtime import Runtime
from station_daemon.times import readable
from station_drivers.pv_tracker.simulator import SimulatedTracker
from station_drivers.readings import Readings

_TRACE_SECONDS = 20
_BARS = "▁▂▃▄▅▆▇█"
_FULL_SCALE = {"W/m²": 1100.0, "°C": 50.0, "m/s": 22.0}
_COLOURS = {"good": "green", "suspect": "yellow", "bad": "red", "missing": "red"}
_PLAIN_EVERY = 5


class Screen:
    """On a terminal, a table that renews itself; in a pipe, a line every few seconds."""

    def __init__(self, runtime: Runtime, tracker: SimulatedTracker, console: Console) -> None:
        self._runtime = runtime
        self._tracker = tracker
        self._console = console
        self._traces: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=_TRACE_SECONDS))
        self._signals: dict[str, float] = {}
        runtime.sample_listeners.append(self._hear)

    async def show(self) -> None:
        """Until cancelled."""
        if self._console.is_terminal:
            with Live(console=self._console, auto_refresh=False) as live:
                await self._every(1, lambda status: live.update(self._view(status), refresh=True))
        self._console.print(self._view(await self._status()))
        await asyncio.sleep(1.5)
        await self._every(_PLAIN_EVERY, lambda status: print(self._line(status), flush=True))

    async def _every(self, seconds: float, draw: Callable[[Status], None]) -> None:
        while True:
            draw(await self._status())
            await asyncio.sleep(seconds)

    async def _status(self) -> Status:
        station, now = self._runtime.station, self._runtime.clock.now()
        return await self._runtime.store.read(lambda archive: station_status(station, archive, now))

    def _hear(self, source: str, readings: Readings) -> None:
        for name, channel in self._runtime.station.channels_of(source).items():
            if channel.field in readings.values:
                signal = readings.values[channel.field][-1:]
                self._signals[name] = float(signal[0])
                temperature = np.array([self._signals.get(channel.temperature or "", np.nan)])
                minute = readings.times[-1:] // 60_000
                self._traces[name].append(calibrate(channel, minute, signal, temperature).value[0])

    def _view(self, status: Status) -> RenderableType:
        table = Table(box=None, header_style="dim", pad_edge=False)
        for title in ("channel", "now", "", f"last {_TRACE_SECONDS} s", "last minute", "quality"):
            table.add_column(title, justify="right" if title in ("now", "last minute") else "left")
        for name, channel in status.channels.items():
            table.add_row(name, *self._cells(channel, self._traces[name]))
        alerts = [
            Text.assemble((f"\n{alert.kind}", "bold yellow"), f" since {readable(alert.opened)}\n")
            + Text(alert.message)
            for alert in status.alerts
        ]
        return Group(table, Text(f"\n{self._tracker_words(status)}", style="cyan"), *alerts)

    def _cells(self, channel: ChannelStatus, trace: deque[float]) -> list[str | Text]:
        levels = np.nan_to_num(np.array(trace) / _FULL_SCALE[channel.unit] * len(_BARS))
        bars = "".join(_BARS[level] for level in levels.clip(0, len(_BARS) - 1).astype(int))
        return [
            f"{trace[-1]:.1f}" if trace else "",
            channel.unit,
            bars.rjust(_TRACE_SECONDS),
            "" if channel.value is None else f"{channel.value:.1f}",
            Text(", ".join([channel.qc, *channel.flags]), style=_COLOURS[channel.qc]),
        ]

    def _line(self, status: Status) -> str:
        values = "  ".join(
            f"{name} {trace[-1]:.1f}" for name, trace in self._traces.items() if trace
        )
        return f"{values}  {self._tracker_words(status)}"

    def _tracker_words(self, status: Status) -> str:
        latest = status.trackers["array"]
        tilt = self._tracker.position.angle
        if self._tracker.held and latest.decision == "track":
            return f"PV tracker at {tilt:.0f}°. Told to stow at once, before the minute closes"
        return f"PV tracker at {tilt:.0f}°. Decision: {latest.decision} ({latest.reason})"
