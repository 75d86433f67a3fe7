"""The write API of InfluxDB 2.x and 3, which Debian does not package, as their manuals give it."""

import asyncio

from aiohttp import web

from tests.support.servers import HOST

TOKEN = "s3cret-token"


class InfluxStub:
    """Lines that hold "unparsable" or "conflict" are refused as `version` refuses them."""

    def __init__(self, version=2, tls=None):
        self.version, self._tls = version, tls
        self.stored, self.requests = [], []
        self.answers = []
        """Responses to give first, one per request."""
        self.most_lines = float("inf")
        self.stalls = lambda lines: False
        """Requests for which it is true get no answer."""

    async def __aenter__(self):
        app = web.Application(client_max_size=2**26)
        app.router.add_post("/api/v2/write", self._write)
        app.router.add_post("/write", self._write)
        self._runner = web.AppRunner(app, handler_cancellation=True, access_log=None)
        await self._runner.setup()
        await web.TCPSite(self._runner, HOST, 0, ssl_context=self._tls).start()
        self.url = f"http{'s' if self._tls else ''}://{HOST}:{self._runner.addresses[0][1]}"
        self.keys = {"url": self.url, "bucket": "solar", "org": "site", "token": TOKEN}
        return self

    async def __aexit__(self, *_):
        await self._runner.cleanup()

    async def _write(self, request):
        lines = (await request.text()).splitlines()
        self.requests.append(request)
        while self.stalls(lines):
            await asyncio.sleep(0.01)
        if self.answers:
            return self.answers.pop(0)
        if (login := request.headers.get("Authorization")) != f"Token {TOKEN}":
            return refusal(401, f"unauthorized access: {login}")
        if request.query.get("bucket", request.query.get("db")) != "solar":
            return refusal(404, "bucket not found")
        if not lines:
            empty = "writing requires points" if self.version == 2 else "incoming write was empty"
            return refusal(400, empty)
        if len(lines) > self.most_lines:
            return refusal(413, "unable to read data: points batch is too large")
        return self._store(lines)

    def _store(self, lines):
        sound = [line for line in lines if "conflict" not in line]
        if any("unparsable" in line for line in lines) or (self.version == 3 and sound != lines):
            return refusal(400, "failed to parse line protocol")
        self.stored += sound
        if dropped := len(lines) - len(sound):
            return refusal(422, f"partial write: field type conflict dropped={dropped}")
        return web.Response(status=204)


def refusal(status, message="", **headers):
    return web.json_response({"message": message}, status=status, headers=headers)
