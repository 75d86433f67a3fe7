"""Put a simulated instrument on a pseudo-terminal or a loopback socket, in a thread of its own."""

import os
import select
import socket
import threading
import tty
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Protocol

_IDLE = 0.05
"""Seconds of silence after which a simulator is called with no bytes."""


class Simulator(Protocol):
    def hear(self, data: bytes) -> Iterable[bytes]:
        """What the instrument sends on hearing `data`, piece by piece.

        `data` is empty when the line has been quiet for 50 ms: the time to speak unasked.
        """


@contextmanager
def on_pty(simulator: Simulator, link: Path | None = None) -> Iterator[str]:
    """Serve on a new pseudo-terminal, and give its name for `port =`.

    With `link`, the name is that symbolic link, which comes and goes like one in
    /dev/serial/by-id. Leaving the block is pulling the plug.
    """
    ours, theirs = os.openpty()
    try:
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        if link:
            if link.is_symlink():
                link.unlink()
            link.symlink_to(os.ttyname(theirs))
        with _in_thread(lambda stop: _converse(simulator, ours, [stop])):
            yield str(link or os.ttyname(theirs))
    finally:
        if link and link.is_symlink():
            link.unlink()
        os.close(ours)
        os.close(theirs)


@contextmanager
def on_tcp(simulator: Simulator, port: int = 0) -> Iterator[str]:
    """Serve on a loopback port, and give its `tcp://` address. A new client replaces the old."""
    with socket.create_server(("127.0.0.1", port)) as server:

        def accept(stop: int) -> None:
            while stop not in select.select([server.fileno(), stop], [], [])[0]:
                with server.accept()[0] as client, suppress(ConnectionError):
                    client.setblocking(False)
                    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    _converse(simulator, client.fileno(), [stop, server.fileno()])

        with _in_thread(accept):
            yield f"tcp://127.0.0.1:{server.getsockname()[1]}"


@contextmanager
def _in_thread(serve: Callable[[int], None]) -> Iterator[None]:
    """Run `serve`, which must return once the descriptor that it is given can be read."""
    stop, stopper = os.pipe()
    thread = threading.Thread(target=serve, args=(stop,), name="simulator", daemon=True)
    thread.start()
    try:
        yield
    finally:
        os.write(stopper, b".")
        thread.join()
        os.close(stop)
        os.close(stopper)


def _converse(simulator: Simulator, line: int, until: list[int]) -> None:
    while True:
        ready = select.select([line, *until], [], [], _IDLE)[0]
        if set(ready) - {line}:
            return
        data = os.read(line, 4096) if ready else b""
        if ready and not data:
            return
        for piece in simulator.hear(data):
            # As on a wire, what nobody listens to is lost.
            with suppress(BlockingIOError):
                os.write(line, piece)
