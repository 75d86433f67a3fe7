"""The routes. All that reads the archive or draws runs off the event loop."""

import asyncio
import sqlite3
from collections.abc import Awaitable, Callable
from functools import partial
from importlib.resources import files

from aiohttp import web

from station_daemon.archive.archive import Archive
from station_daemon.charts.html import style_sheet
from station_daemon.errors import StationError, UsageError
from station_daemon.runtime.runtime import Runtime
from station_daemon.web import access, api, metrics, page
from station_daemon.web.present import Present, read_present
from station_daemon.web.selection import Query

_Handler = Callable[[web.Request], Awaitable[web.Response]]
_View = Callable[[Archive, Present, Query], str]


def application(runtime: Runtime) -> web.Application:
    app = web.Application(middlewares=[access.gate(runtime.station.web)])
    app.on_response_prepare.append(access.add_headers)
    # One reader at a time, so that the archive's other threads stay free for the daemon's work.
    view = partial(_view, runtime, asyncio.Lock())
    routes: dict[str, _Handler] = {
        "/": partial(view, page.render_page, "text/html"),
        "/page.css": partial(_fixed, style_sheet() + _static("page.css"), "text/css"),
        "/page.js": partial(
            _fixed, _static("refresh.js") + _static("readout.js"), "text/javascript"
        ),
        "/icon.svg": partial(_fixed, _static("icon.svg"), "image/svg+xml"),
        "/api/status": partial(view, api.status, "application/json"),
        "/api/minutes": partial(view, api.minutes, "application/json"),
        "/api/history": partial(view, api.history, "application/json"),
        "/metrics": partial(view, metrics.exposition, "text/plain; version=0.0.4"),
        "/healthz": partial(_health, runtime),
    }
    app.add_routes(web.get(path, handler) for path, handler in routes.items())
    return app


async def _view(
    runtime: Runtime, turn: asyncio.Lock, view: _View, media_type: str, request: web.Request
) -> web.Response:
    query = dict(request.query)
    try:
        async with turn:
            now, stalled = runtime.clock.now(), runtime.stalled()

            def read(archive: Archive) -> str:
                return view(archive, read_present(runtime.station, archive, now, stalled), query)

            text = await runtime.store.read(read)
    except UsageError as error:
        raise web.HTTPBadRequest(text=f"{error}\n") from None
    except (StationError, sqlite3.Error) as error:
        raise web.HTTPServiceUnavailable(text=f"Cannot read the archive: {error}\n") from None
    return await _fixed(text, media_type, request)


async def _fixed(text: str, media_type: str, _: web.Request) -> web.Response:
    response = web.Response(
        body=text.encode(errors="replace"), headers={"Content-Type": f"{media_type}; charset=utf-8"}
    )
    # Stations sit behind slow links.
    response.enable_compression()
    return response


async def _health(runtime: Runtime, _: web.Request) -> web.Response:
    """Whether a restart would help. It would not mend a sensor, so alerts do not count."""
    if stalled := runtime.stalled():
        return web.Response(status=503, text=f"stalled: {', '.join(stalled)}\n")
    return web.Response(text="ok\n")


def _static(name: str) -> str:
    return (files(__package__) / "static" / name).read_text("utf-8")
