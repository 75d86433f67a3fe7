"""A byte stream to instruments, the same for a serial port and a TCP gateway."""

import asyncio
import os
import socket
from pathlib import Path

import serial

from station_drivers.link.errors import LinkError
from station_drivers.link.opening import connect, open_serial
from station_drivers.link.settings import PortSettings

_CHUNK = 4096


class Link:
    """One line. It opens when first used, and again after every LinkError."""

    def __init__(self, settings: PortSettings, folder: Path = Path(), settle: float = 0.0) -> None:
        """`settle` is the seconds that an adapter needs between being opened and being used."""
        self.settings = settings
        self._folder = folder
        self._settle = settle
        self._address = settings.tcp_address
        # Devices find the start of a request by 3.5 silent characters of 11 bits before it.
        self._gap = 0.0 if self._address else max(38.5 / settings.baudrate, 0.00175)
        self._stream: serial.Serial | socket.socket | None = None
        self._last_heard = 0.0

    async def open(self) -> None:
        if self._stream is not None:
            return
        if self._address:
            self._stream = await connect(*self._address)
        else:
            self._stream = await asyncio.to_thread(open_serial, self.settings, self._folder)
        await asyncio.sleep(self._settle)

    def close(self) -> None:
        stream, self._stream = self._stream, None
        if stream is not None:
            stream.close()

    async def send(self, request: bytes, *, keep_unread: bool = False) -> None:
        """Write a request. What came before it is dropped, since it cannot be the reply."""
        pause = self._last_heard + self._gap - asyncio.get_running_loop().time()
        if pause > 0:
            await asyncio.sleep(pause)
        if self._stream is not None and not keep_unread:
            self._drop_unread()
        await self.open()
        try:
            written = os.write(self._descriptor(), request)
        except OSError as error:
            raise self._lost() from error
        if written < len(request):
            raise self._lost()

    async def receive(self, deadline: float) -> bytes:
        """The next bytes; none once `deadline`, in the event loop's time, has passed."""
        loop = asyncio.get_running_loop()
        while loop.time() < deadline and await self.has_input(deadline):
            chunk = self._read()
            if chunk == b"":
                raise self._lost()
            if chunk:
                self._last_heard = loop.time()
                return chunk
        return b""

    async def has_input(self, deadline: float) -> bool:
        """Wait for something to read, and leave it unread."""
        return await _readable(self._descriptor(), deadline)

    def _drop_unread(self) -> None:
        try:
            for _ in range(16):  # Bounded, for a line that never stops talking.
                chunk = self._read()
                # An idle serial port also reads as empty; an empty socket has been closed.
                if chunk == b"" and self._address:
                    self.close()
                if not chunk:
                    return
        except LinkError:
            return  # Closed now, and opened anew for this very request.

    def _read(self) -> bytes | None:
        try:
            return os.read(self._descriptor(), _CHUNK)
        except BlockingIOError:
            return None
        except OSError as error:
            raise self._lost() from error

    def _descriptor(self) -> int:
        if self._stream is None:
            raise self._lost()
        return self._stream.fileno()

    def _lost(self) -> LinkError:
        # An adapter comes back under its old name only if the old descriptor is closed.
        self.close()
        check = "the gateway and the network" if self._address else "the adapter and its cable"
        return LinkError(f"lost {self.settings.port}; check {check}")


async def _readable(descriptor: int, deadline: float) -> bool:
    loop = asyncio.get_running_loop()
    outcome: asyncio.Future[bool] = loop.create_future()

    def settle(readable: bool) -> None:
        if not outcome.done():
            outcome.set_result(readable)

    loop.add_reader(descriptor, settle, True)
    timer = loop.call_at(deadline, settle, False)
    try:
        return await outcome
    finally:
        timer.cancel()
        loop.remove_reader(descriptor)


def deadline_in(seconds: float) -> float:
    return asyncio.get_running_loop().time() + seconds
