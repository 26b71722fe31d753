"""The page's requests: its own files, the state, pixels, and commands."""

import asyncio
import json
import math
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from urllib.parse import quote

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from rmln_cli.errors import InputError
from rmln_cli.paint.commands import PageCommand, whole
from rmln_cli.paint.document import display
from rmln_cli.paint.document.document import Document
from rmln_cli.paint.document.regions import crop
from rmln_cli.paint.editor import Editor
from rmln_cli.paint.web import guards, state
from rmln_cli.solvers.problem import Tile

_FILES = {path.name: path for path in (Path(__file__).parents[1] / "static").iterdir()}
# Not left to `mimetypes`: on Windows the registry may call a script plain text.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_LONGEST_WAIT = 20
# Four channels of 32 bits, uncompressed.
_BYTES_A_PIXEL, _LARGEST_UPLOAD = 16, 2**31
_LARGEST_VIEW, _DEEPEST_LEVEL = 1024, 16


class Routes:
    def __init__(self, editor: Editor) -> None:
        self._editor = editor
        self._version = 1
        self._news = asyncio.Event()

    def announce(self) -> None:
        """Answer those who wait for a change. Call it on the server's thread."""
        self._version += 1
        self._news.set()
        self._news = asyncio.Event()

    def app(self) -> Starlette:
        routes = [
            Route("/", self._file),
            Route(guards.STATIC + "/{name}", self._file),
            Route("/api/state", self._state),
            Route("/api/view", self._view),
            Route("/api/order", self._command, methods=["POST"]),
            Route("/api/cancel", self._cancel, methods=["POST"]),
            Route("/api/thumbnail", self._thumbnail),
            Route(guards.UPLOAD, self._upload, methods=["POST"]),
            Route("/api/download", self._download),
        ]
        refuse = {InputError: lambda _, error: PlainTextResponse(str(error), 400)}
        return Starlette(routes=routes, exception_handlers=refuse)

    async def _file(self, request: Request) -> Response:
        path = _FILES.get(request.path_params.get("name", "index.html"))
        if path is None or path.suffix not in _TYPES:
            raise HTTPException(404)
        return Response(path.read_bytes(), media_type=_TYPES[path.suffix])

    async def _state(self, request: Request) -> Response:
        """With `after`, it waits until there is a later version than that."""
        if request.query_params.get("after") == str(self._version):
            with suppress(TimeoutError):
                await asyncio.wait_for(self._news.wait(), _LONGEST_WAIT)
        return self._answer()

    async def _command(self, request: Request) -> Response:
        body = await guards.read_body(request)
        try:
            sent = json.loads(body)
        except (ValueError, RecursionError):
            raise InputError("an order must be JSON") from None
        self._editor.commands.submit(PageCommand.parse(sent, len(self._editor.workspace.jobs)))
        self.announce()
        return self._answer()

    async def _cancel(self, _: Request) -> Response:
        self._editor.commands.cancel()
        return self._answer()

    async def _upload(self, request: Request) -> Response:
        workspace = self._editor.workspace
        if not workspace.takes_uploads:
            raise HTTPException(403, "Start rmln paint without a file to open pictures from the page.")
        largest = min(workspace.max_megapixels * 1e6 * _BYTES_A_PIXEL + guards.LARGEST_BODY, _LARGEST_UPLOAD)
        index = workspace.add_upload(
            request.query_params.get("name", ""), await guards.read_body(request, largest)
        )
        self._editor.commands.submit(PageCommand("open", index))
        self.announce()
        return self._answer()

    async def _download(self, request: Request) -> Response:
        download = self._editor.saves.download
        if not download or request.query_params.get("id") != str(download.id):
            raise HTTPException(410, "Press Save again.")
        name = {
            "Content-Disposition": f"attachment; filename*=UTF-8''{quote(download.name, errors='replace')}"
        }
        return Response(download.content, headers=name, media_type="application/octet-stream")

    def _thumbnail(self, request: Request) -> Response:
        workspace = self._editor.workspace
        index = _number(request.query_params, "file", len(workspace.jobs) - 1)
        return Response(
            workspace.thumbnails.get(index, lambda: workspace.read(index).frames[0]), media_type="image/png"
        )

    def _answer(self) -> Response:
        # As ASCII, because a file name may hold bytes that no encoding takes.
        described = json.dumps({"version": self._version, **state.describe(self._editor)})
        return Response(described, media_type="application/json")

    def _view(self, request: Request) -> Response:
        """Bare RGBA bytes: within one machine, compressing them would take longer than sending them."""
        query, document = request.query_params, self._editor.document
        if document and _number(query, "serial", math.inf) == document.serial:
            try:
                page = _number(query, "page", len(document.picture.frames) - 1)
                pixels = _draw(document, page, query.get("layer", ""), _view_of(query, document.shape(page)))
                return Response(pixels, media_type="application/octet-stream")
            except (InputError, IndexError):
                if document is self._editor.document:  # or else it was put away meanwhile
                    raise
        raise HTTPException(410, "Another file is open now.")


def _number(query: Mapping[str, str], name: str, most: float, least: int = 0) -> int:
    text = query.get(name, "")
    return whole(name, int(text) if text.isdecimal() and len(text) < 12 else None, most, least)


def _view_of(query: Mapping[str, str], shape: tuple[int, int]) -> display.Viewport:
    step = 2 ** _number(query, "level", _DEEPEST_LEVEL)

    def side(start: str, length: str, size: int) -> slice:
        reduced = -(-size // step)
        first = _number(query, start, reduced - 1)
        return slice(first, first + _number(query, length, min(reduced - first, _LARGEST_VIEW), 1))

    return display.Viewport(step, (side("y", "height", shape[0]), side("x", "width", shape[1])))


def _draw(document: Document, page: int, layer: str, view: display.Viewport) -> bytes:
    window = view.source(view.thinning)
    if layer == "original":
        return document.screen(page).draw(crop(document.picture.frames[page], window), view)
    if layer == "result":
        return document.screen(page).draw(document.frame(page, window), view)
    if layer == "contrast":
        tile = Tile.around(
            view.box, display.CONTRAST_REACH, tuple(-(-side // view.step) for side in document.shape(page))
        )
        return display.draw_contrast(
            _draw(document, page, "result", display.Viewport(view.step, tile.window)), tile
        )
    if layer == "marks" and document.revision:  # the page may ask for marks that have just been closed
        return display.draw_marks(partial(document.marks, page), document.shape(page), view, layer)
    if layer in ("mask", "avoid"):
        marked = document.marked("mask" if layer == "mask" else "avoid", page)
        return display.draw_marks(marked.__getitem__, marked.shape, view, layer)
    raise InputError("there is no such layer")
