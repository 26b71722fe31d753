"""`rmln paint`: brush over the damage in the browser."""

import os
import sys
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import typer

from rmln_cli.commands import console, interrupt, options
from rmln_cli.images.files.formats import DEFAULT_MAX_MEGAPIXELS

if TYPE_CHECKING:
    from rmln_cli.paint.editor import Editor


def paint(
    images: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[IMAGE...]", help="Pictures, or folders of them. With none, drop one on the page."
        ),
    ] = None,
    mask: Annotated[
        str | None,
        typer.Option(
            "--mask",
            metavar="FILE",
            help="Start by filling what is white in this mask, or a folder of masks.",
        ),
    ] = None,
    output: Annotated[
        str | None,
        typer.Option(
            "--output", "-o", metavar="FILE|FOLDER", help="Where Save writes.  [default: NAME_restored.EXT]"
        ),
    ] = None,
    format: Annotated[
        str | None, typer.Option(metavar="NAME", help="The format that Save writes, as in `rmln inpaint`.")
    ] = None,
    port: Annotated[
        int,
        typer.Option(
            metavar="N", min=0, max=65535, show_default=False, help="The port.  [default: any free one]"
        ),
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    threads: options.Threads = None,
    max_megapixels: options.MaxMegapixels = DEFAULT_MAX_MEGAPIXELS,
) -> None:
    """Brush over something in the browser to remove it.

    \b
    Examples:
      rmln paint
      rmln paint photo.tif
      rmln paint scans/ -o clean/
      rmln paint photo.jpg --mask mask.png --no-browser --port 8000

    The page is served to this machine alone, and its address is the first line printed. Saving keeps
    depth and metadata as `rmln inpaint` does. Ctrl-C ends it.
    """
    from rmln_cli.paint.editor import Editor
    from rmln_cli.paint.files.jobs import plan_jobs
    from rmln_cli.paint.files.workspace import Workspace
    from rmln_cli.paint.web import server
    from rmln_cli.parallel import open_pool
    from rmln_cli.restore.context import Context

    workspace = Workspace(
        plan_jobs(images or [], output, mask, max_megapixels, console.warn, format), max_megapixels, format
    )
    with server.listen(port) as listener, console.library_messages(), open_pool(threads) as pool:
        editor = Editor(workspace, Context(pool, console.warn, console.note))
        editor.start()
        with server.serve(editor, listener) as serving, interrupt.guarded_by(_warn_once_of_unsaved(editor)):
            console.result(serving.address)
            console.note("Open this address in a browser if none opens. Ctrl-C ends it.")
            if not no_browser:
                threading.Thread(target=_open_browser, args=(serving.address,), daemon=True).start()
            editor.warm_up()
            serving.thread.join()
    raise OSError("the server stopped unexpectedly")


def _warn_once_of_unsaved(editor: "Editor") -> Callable[[], bool]:
    """A second Ctrl-C goes through, unless more has been painted since the warning."""
    warned_at = None

    def hold_back() -> bool:
        nonlocal warned_at
        if not (unsaved := editor.unsaved()) or warned_at == editor.commands.submitted:
            return False
        warned_at = editor.commands.submitted
        names = ", ".join(str(editor.workspace.jobs[index].source) for index in unsaved)
        console.warn(f"unsaved strokes on {names}; save in the page, or press Ctrl-C again to go on later")
        return True

    return hold_back


def _open_browser(address: str) -> None:
    """Without a screen, `webbrowser` would take the terminal over with a text browser."""
    import webbrowser

    if sys.platform in ("win32", "darwin") or any(map(os.getenv, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))):
        webbrowser.open(address)
