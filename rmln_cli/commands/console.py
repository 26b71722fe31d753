"""Everything that reaches the terminal. Results go to stdout; messages and progress go to stderr.

Text is never read as rich markup, so any file name prints as it is. rich is imported only where it is
needed: a script's run need not wait for it.
"""

import json
import logging
import math
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from rich.console import Console
    from rich.progress import Progress
    from rich.table import Table

_UNLIMITED_WIDTH = 10_000
# C0 and C1 controls, the line separators, the controls that reorder text, and undecodable bytes.
_UNSAFE = ((0, 0x1F), (0x7F, 0x9F), (0x2028, 0x202E), (0x2066, 0x2069), (0xD800, 0xDFFF))


def printable(text: object) -> str:
    """One line, with control characters and undecodable bytes of file names shown as escapes."""
    return "".join(
        ascii(letter)[1:-1] if any(low <= ord(letter) <= high for low, high in _UNSAFE) else letter
        for letter in str(text)
    )


def _stream(aside: bool) -> TextIO | None:
    """None if it was closed before the program started."""
    return sys.stderr if aside else sys.stdout


def _is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def is_terminal(aside: bool) -> bool:
    return _is_terminal(_stream(aside))


@cache
def screen(aside: bool) -> "Console":
    from rich.console import Console

    return Console(markup=False, highlight=False, emoji=False, stderr=aside)


def _print(aside: bool, styled: str, style: str, plain: str) -> None:
    if _is_terminal(stream := _stream(aside)):
        from rich.text import Text

        screen(aside).print(Text.assemble((printable(styled), style), printable(plain)), soft_wrap=True)
    elif stream is not None:
        stream.write(printable(styled + plain) + "\n")
        stream.flush()


def result(text: str, aside: bool = False, style: str = "") -> None:
    """A line for stdout; `aside` sends it to stderr, where stdout carries a file."""
    _print(aside, text, style, "")


def note(message: str) -> None:
    _print(True, "", "", message)


def note_unless(quiet: bool) -> Callable[[str], None]:
    return (lambda _: None) if quiet else note


def warn(message: str) -> None:
    _print(True, "warning: ", "yellow", message)


def error(message: str) -> None:
    _print(True, "error: ", "bold red", message)


def ask(question: str) -> bool:
    """No, unless someone at a terminal says yes."""
    import typer

    return (
        _is_terminal(sys.stdin) and _is_terminal(sys.stderr) and typer.confirm(printable(question), err=True)
    )


def require_stdout() -> None:
    """For a command whose result is what it prints."""
    if sys.stdout is None:
        raise OSError("standard output is closed")


def print_json(record: Mapping[str, object]) -> None:
    """One strict JSON object on one line: a number that is not finite becomes null."""
    strict = {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in record.items()}
    print(json.dumps(strict, allow_nan=False), flush=True)


def draw(table: "Table", aside: bool = False) -> None:
    """Print a table of rich's. Off a terminal no cell is wrapped, so that a script can search the output."""
    if is_terminal(aside):
        screen(aside).print(table)
    elif (stream := _stream(aside)) is not None:
        from rich.console import Console

        Console(file=stream, width=_UNLIMITED_WIDTH, markup=False, highlight=False, emoji=False).print(table)


class Bar:
    """One bar for several pieces of work, which may run at once."""

    def __init__(self, shown: "Progress | None" = None) -> None:
        self._shown = shown

    def begin(self, description: str) -> Callable[[float], None]:
        """Start a piece. Returns the callback for its progress, from 0 to 1."""
        if (shown := self._shown) is None:
            return lambda _: None
        task, done = shown.task_ids[0], 0.0
        shown.update(task, description=printable(description))

        def advance(fraction: float) -> None:
            nonlocal done
            shown.advance(task, fraction - done)
            done = fraction

        return advance


@contextmanager
def progress_bar(pieces: int = 1, quiet: bool = False) -> Iterator[Bar]:
    """A bar on stderr that shows only on a terminal and leaves nothing behind."""
    if quiet or not (_is_terminal(sys.stderr) and screen(True).is_terminal):
        yield Bar()
        return
    from rich import progress
    from rich.table import Column

    with progress.Progress(
        progress.TextColumn(
            "{task.description}", markup=False, table_column=Column(no_wrap=True, max_width=36)
        ),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        console=screen(True),
        transient=True,
        redirect_stdout=_is_terminal(sys.stdout),
    ) as shown:
        shown.add_task("", total=pieces)
        yield Bar(shown)


class _NoteHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        (warn if record.levelno >= logging.WARNING else note)(record.getMessage())


@contextmanager
def library_messages(quiet: bool = False) -> Iterator[None]:
    """Show what the solvers log, such as the notice that kernels are being compiled."""
    logger, handler = logging.getLogger("rmln_cli"), _NoteHandler()
    level = logger.level
    logger.setLevel(logging.WARNING if quiet else logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
