"""Who gets an answer, and what a browser may do with it."""

import hmac
from base64 import b64decode
from ipaddress import ip_address

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from station_daemon.config.web import WebSettings

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


def gate(settings: WebSettings) -> Middleware:
    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        if request.path != "/healthz":
            _admit(settings, request)
        return await handler(request)

    return check


async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
    response.headers["Server"] = "station-daemon"


def _admit(settings: WebSettings, request: web.Request) -> None:
    if settings.token:
        offered = _offered_token(request.headers.get("Authorization", ""))
        if not hmac.compare_digest(offered, settings.token.get_secret_value().encode()):
            raise web.HTTPUnauthorized(
                headers={"WWW-Authenticate": 'Basic realm="station-daemon"'},
                text="Give web.token as the password, with any user name, or as a bearer token.\n",
            )
    elif not settings.public and not _is_own_name(request.headers.get("Host", "localhost")):
        raise web.HTTPForbidden(
            text="Open this page as localhost or by its IP address. "
            "Behind a proxy, set web.token or web.public in the station file.\n"
        )


def _offered_token(authorization: str) -> bytes:
    scheme, _, credentials = authorization.encode(errors="replace").partition(b" ")
    if scheme.lower() == b"bearer":
        return credentials.strip()
    try:
        return b64decode(credentials).partition(b":")[2] if scheme.lower() == b"basic" else b""
    except ValueError:
        return b""


def _is_own_name(host: str) -> bool:
    """Any web site can point a name of its own at 127.0.0.1, and then read what answers there."""
    name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
    try:
        ip_address(name)
    except ValueError:
        return name.lower().removesuffix(".") == "localhost"
    return True
