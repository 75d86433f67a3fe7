"""A TCP relay on loopback whose connections can go half-open, as when a router forgets them."""

import asyncio
from contextlib import suppress

from tests.support.servers import HOST


class Relay:
    def __init__(self, target_port):
        self._target_port = target_port
        self._writers, self._tasks, self._mute = [], [], set()

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._serve, HOST, 0)
        self.port = self._server.sockets[0].getsockname()[1]
        return self

    async def __aexit__(self, *_):
        self._server.close()
        for writer in self._writers:
            writer.close()
        await asyncio.gather(*self._tasks)

    def forget_connections(self):
        """Present connections swallow everything from now on, and neither end is told."""
        self._mute.update(self._writers)

    async def _serve(self, reader, writer):
        self._tasks.append(asyncio.current_task())
        far_reader, far_writer = await asyncio.open_connection(HOST, self._target_port)
        self._writers += [writer, far_writer]
        await asyncio.gather(self._copy(reader, far_writer), self._copy(far_reader, writer))

    async def _copy(self, reader, writer):
        with suppress(ConnectionError):
            while data := await reader.read(65536):
                if writer not in self._mute:
                    writer.write(data)
        if writer not in self._mute:
            writer.close()
