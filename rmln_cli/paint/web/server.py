"""Listen on the loopback address, and serve from a thread so that Ctrl-C stays the command's own."""

import asyncio
import errno
import os
import secrets
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import uvicorn

from rmln_cli.paint.editor import Editor
from rmln_cli.paint.web.guards import LOOPBACK, Guard
from rmln_cli.paint.web.routes import Routes


@dataclass(frozen=True)
class Serving:
    address: str
    thread: threading.Thread


def listen(port: int) -> socket.socket:
    """Port 0 is any free one."""
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = "it is in use" if error.errno == errno.EADDRINUSE else os.strerror(error.errno or 0).lower()
        raise OSError(
            f"cannot listen on port {port}: {cause}; choose another, or leave --port out"
        ) from error


@contextmanager
def serve(editor: Editor, listener: socket.socket) -> Iterator[Serving]:
    token, port, routes = secrets.token_urlsafe(24), listener.getsockname()[1], Routes(editor)
    # Small answers would otherwise wait 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    server = uvicorn.Server(
        uvicorn.Config(
            Guard(routes.app(), token, port),
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            access_log=False,
            log_config=None,
            log_level="error",
        )
    )
    loop = asyncio.new_event_loop()

    def announce() -> None:
        with suppress(RuntimeError):  # the loop has closed
            loop.call_soon_threadsafe(routes.announce)

    def run() -> None:
        with asyncio.Runner(loop_factory=lambda: loop) as runner:
            runner.run(server.serve([listener]))

    editor.on_change = announce
    thread = threading.Thread(target=run, name="rmln-server", daemon=True)
    thread.start()
    try:
        yield Serving(f"http://{LOOPBACK}:{port}/?token={token}", thread)
    finally:
        server.should_exit = True
        while thread.is_alive():
            announce()  # a page that waits for news would hold the server up
            thread.join(0.05)
