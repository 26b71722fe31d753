"""Everything that reaches the terminal. Results go to stdout; messages and progress go to stderr.

Text is never read as rich markup, so any file name prints as it is.
"""

import json
import logging
import math
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich.console import Console
from rich.text import Text

if TYPE_CHECKING:
    from rich.progress import Progress
    from rich.table import Table

out = Console(markup=False, highlight=False, emoji=False)
err = Console(markup=False, highlight=False, emoji=False, stderr=True)

_UNLIMITED_WIDTH = 10_000


def printable(text: object) -> str:
    """One line, with control characters and undecodable bytes of file names shown as escapes."""
    return "".join(c if c >= " " and not "\ud800" <= c <= "\udfff" else ascii(c)[1:-1] for c in str(text))


def _say(label: str, style: str, message: str) -> None:
    err.print(Text.assemble((label, style), printable(message)), soft_wrap=True)


def note(message: str) -> None:
    _say("", "", message)


def warn(message: str) -> None:
    _say("warning: ", "yellow", message)


def error(message: str) -> None:
    _say("error: ", "bold red", message)


def print_json(record: Mapping[str, object]) -> None:
    """One strict JSON object on one line: a number that is not finite becomes null."""
    strict = {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in record.items()}
    print(json.dumps(strict, allow_nan=False), flush=True)


def would_wrap(table: "Table", console: Console = out) -> bool:
    unlimited = console.options.update_width(_UNLIMITED_WIDTH)
    return console.is_terminal and console.measure(table, options=unlimited).maximum > console.width


def print_table(table: "Table", console: Console = out) -> None:
    """Off a terminal no cell is wrapped, so that a script can search the output."""
    if not console.is_terminal:
        console = Console(
            file=console.file, width=_UNLIMITED_WIDTH, markup=False, highlight=False, emoji=False
        )
    console.print(table)


def figure(value: float, digits: int) -> str:
    return "-" if math.isnan(value) else f"{value:.{digits}f}"


def percent(share: float) -> str:
    """Enough digits that a few pixels do not read as none, nor nearly all as all."""
    if 0 < share < 0.001:
        return f"{100 * share:.{1 - math.floor(math.log10(100 * share))}f}%"
    return f"{min(share, 0.999) if share < 1 else 1:.1%}"


def progress_bar(quiet: bool = False) -> "Progress":
    """A bar on stderr that shows only on a terminal and leaves nothing behind."""
    from rich import progress
    from rich.table import Column

    return progress.Progress(
        progress.TextColumn(
            "{task.description}", markup=False, table_column=Column(no_wrap=True, max_width=36)
        ),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        console=err,
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
        disable=quiet or not (sys.stderr.isatty() and err.is_terminal),
    )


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
