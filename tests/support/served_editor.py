"""An editor served from this process, a client for its requests, and a browser for its page."""

import base64
import io
import os
from contextlib import ExitStack

import httpx
import numpy as np
import paint_driver
import pytest
from PIL import Image

from rmln_cli.paint.editor import Editor
from rmln_cli.paint.files.jobs import plan_jobs
from rmln_cli.paint.files.workspace import Workspace
from rmln_cli.paint.web import server
from rmln_cli.parallel import open_pool
from rmln_cli.restore.context import Context


@pytest.fixture(autouse=True)
def cache_folder(tmp_path_factory, monkeypatch):
    """Unsaved work stays out of the user's own."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(folder := tmp_path_factory.mktemp("cache")))
    return folder / "rmln" / "unsaved"


class Client:
    def __init__(self, editor, address, http):
        self.editor, self.address, self.http = editor, address, http

    @property
    def state(self):
        return self.http.get("/api/state").json()

    def said(self, kind):
        return "\n".join(notice["text"] for notice in self.state["notices"] if notice["kind"] == kind)

    def send(self, action, **fields):
        self.http.post("/api/order", json={"action": action, "file": 0, **fields}).raise_for_status()

    def do(self, action, **fields):
        self.send(action, **fields)
        self.editor.commands.wait()

    def box(self, left, top, right, bottom, **fields):
        self.do("stroke", stroke={"tool": "rectangle", "points": [[left, top], [right, bottom]]}, **fields)

    def shown(self, layer="result", level=0, **where):
        """The whole layer, as RGBA."""
        document = self.state["document"]
        width, height = (-(-document[side] // 2**level) for side in ("width", "height"))
        view = {"layer": layer, "level": level, "x": 0, "y": 0, "width": width, "height": height}
        answer = self.http.get(
            "/api/view", params={key: document[key] for key in ("serial", "page")} | view | where
        )
        return np.frombuffer(answer.raise_for_status().content, np.uint8).reshape(height, width, 4)


@pytest.fixture
def serve(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with ExitStack() as stack:

        def start(*inputs, output=None, mask=None, format=None):
            workspace = Workspace(plan_jobs(inputs, output, mask, 500, print, format), 500, format)
            editor = Editor(workspace, Context(stack.enter_context(open_pool(1)), print, print))
            editor.start()
            listener = stack.enter_context(server.listen(0))
            address = stack.enter_context(server.serve(editor, listener)).address
            base, token = address.split("/?token=")
            http = httpx.Client(base_url=base, headers={"X-Token": token}, trust_env=False)
            editor.commands.wait()
            return Client(editor, address, stack.enter_context(http))

        yield start


@pytest.fixture(scope="module")
def browser():
    if not (path := paint_driver.find_chromium()):
        (pytest.fail if os.getenv("RMLN_REQUIRE_BROWSER") else pytest.skip)(paint_driver.NO_BROWSER)
    with paint_driver.chromium(path) as launched:
        yield launched


class Viewer(paint_driver.Painter):
    def canvas(self):
        """The pixels on the screen."""
        encoded = self.picture.evaluate("canvas => canvas.toDataURL()").partition(",")[2]
        return np.array(Image.open(io.BytesIO(base64.b64decode(encoded))).convert("RGB"))

    def unzoomed(self):
        """One pixel of the screen for each of the picture."""
        self.press("1")
        pixels = self.canvas()
        self.press("0")
        return pixels


@pytest.fixture
def visit(browser):
    """Open an address. A script's error, a breach of the policy or a request elsewhere fails the test."""
    faults, contexts = [], []

    def open_page(address, width=160, **options):
        contexts.append(browser.new_context(**{"viewport": {"width": 960, "height": 640}, **options}))
        page, own = contexts[-1].new_page(), address.partition("?")[0]
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        page.goto(address)
        viewer = Viewer(page, width)
        viewer.settle()
        return viewer

    yield open_page
    for context in contexts:
        context.close()
    assert not faults
