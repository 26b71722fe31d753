"""Keep other web pages and other users of this machine away from the pictures."""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"
STATIC = "/static"
UPLOAD = "/api/upload"
LARGEST_BODY = 1 << 20
_TOO_LARGE = "A request may hold at most {} bytes."
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    """Everything but the page's own code needs the token. No cookie holds it: all ports would get that."""

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app, self._token = app, token.encode()
        names = (LOOPBACK, "localhost")
        self._hosts = {f"{name}:{port}" for name in names} | set(names if port == 80 else ())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        await (self._refusal(Request(scope)) or self._app)(scope, receive, send_with_headers)

    def _refusal(self, request: Request) -> PlainTextResponse | None:
        host = request.headers.get("host", "").lower()
        if host not in self._hosts:  # another site may have pointed its own name at this machine
            return PlainTextResponse("This server answers only to its own address.", 403)
        if request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return PlainTextResponse("This server answers only to its own page.", 403)
        token = request.headers.get("x-token") or request.query_params.get("token", "")
        is_code = request.scope["path"].startswith(STATIC + "/")
        if not (is_code or secrets.compare_digest(token.encode(), self._token)):
            return PlainTextResponse("Open the whole address that rmln paint printed, with its token.", 403)
        length = request.headers.get("content-length", "")
        if length.isdecimal() and int(length) > LARGEST_BODY and request.scope["path"] != UPLOAD:
            return PlainTextResponse(_TOO_LARGE.format(LARGEST_BODY), 413)
        return None


async def read_body(request: Request, largest: float = LARGEST_BODY) -> bytes:
    """Counted as it comes, since a body need not state its length."""
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > largest:
            raise HTTPException(413, _TOO_LARGE.format(int(largest)))
    return bytes(body)
