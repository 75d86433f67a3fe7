"""Open a serial port or a TCP connection, and say in plain words why that fails."""

import asyncio
import errno
import os
import socket
import termios
from contextlib import suppress
from pathlib import Path

import serial

from station_drivers.link.errors import LinkError
from station_drivers.link.settings import PortSettings

_CONNECT_TIMEOUT = 5.0
_IN_USE = "it is in use, perhaps by a running station-daemon or by another source"
_SERIAL_ADVICE = {
    errno.ENOENT: "there is no such port; check the adapter, and see /dev/serial/by-id/",
    errno.EACCES: "permission denied; add the user to the port's group, usually dialout",
    errno.EAGAIN: _IN_USE,
    errno.EBUSY: _IN_USE,
}


class _SerialPort(serial.Serial):
    def close(self) -> None:
        # The kernel would wait up to 30 s for unsent bytes to leave a stuck adapter.
        if self.is_open and self.fd is not None and not is_pseudo_terminal(self.portstr or ""):
            with suppress(termios.error):
                self.reset_output_buffer()
        with suppress(OSError):
            super().close()


def open_serial(settings: PortSettings, folder: Path) -> serial.Serial:
    """The port, non-blocking and locked against others who ask for the lock."""
    path = str(folder / settings.port)
    # A pseudo-terminal refuses parity and 7-bit characters, and has no use for them.
    pseudo = is_pseudo_terminal(path)
    try:
        return _SerialPort(
            path,
            baudrate=settings.baudrate,
            bytesize=8 if pseudo else settings.bytesize,
            parity="N" if pseudo else settings.parity,
            stopbits=settings.stopbits,
            timeout=0,
            exclusive=True,
        )
    except (OSError, ValueError, termios.error) as error:
        code = getattr(error, "errno", None)
        refused = f"it is no serial port, or cannot be set to {settings.line_format}"
        reason = _SERIAL_ADVICE.get(code, os.strerror(code)) if code else refused
        raise LinkError(f"cannot open {settings.port}: {reason}") from error


async def connect(host: str, port: int) -> socket.socket:
    """A non-blocking connection that notices within two minutes when its peer has vanished."""
    loop = asyncio.get_running_loop()
    try:
        async with asyncio.timeout(_CONNECT_TIMEOUT):
            *others, last = await loop.getaddrinfo(host, port, type=socket.SOCK_STREAM)
            for family, *_, address in others:
                with suppress(OSError):
                    return await _connect_to(family, address)
            return await _connect_to(last[0], last[4])
    except OSError as error:
        raise LinkError(
            f"cannot connect to {host}:{port}: {_connection_reason(error)}; "
            "check the address, the network and the gateway's power"
        ) from error


async def _connect_to(family: int, address: tuple[object, ...]) -> socket.socket:
    connection = socket.socket(family, socket.SOCK_STREAM)
    try:
        connection.setblocking(False)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for option, value in (("TCP_KEEPIDLE", 60), ("TCP_KEEPINTVL", 15), ("TCP_KEEPCNT", 4)):
            if hasattr(socket, option):
                connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), value)
        await asyncio.get_running_loop().sock_connect(connection, address)
    except BaseException:
        connection.close()
        raise
    return connection


def _connection_reason(error: OSError) -> str:
    if isinstance(error, socket.gaierror):
        return "the name cannot be resolved"
    return os.strerror(error.errno).lower() if error.errno else "no answer"


def is_pseudo_terminal(path: str) -> bool:
    return os.path.realpath(path).startswith(("/dev/pts/", "/dev/ttys"))
