"""The options that several subcommands share."""

import math
from typing import Annotated

import typer

from rmln_cli.commands.sections import DETAILS, FILL, FOLDERS, MACHINE, OUTPUT, option_in


def _not_nan(number: float) -> float:
    """Older versions of typer let NaN through a range."""
    if math.isnan(number):
        raise typer.BadParameter("nan is no number")
    return number


def complete_method(incomplete: str) -> list[str]:
    from rmln_cli.solvers.registry import METHODS

    return [name for name in METHODS if name.startswith(incomplete)]


def _complete_quality(incomplete: str) -> list[str]:
    from rmln_cli.solvers.patches.settings import QUALITIES

    return [quality for quality in QUALITIES if quality.startswith(incomplete)]


Seed = Annotated[int, option_in(DETAILS)("--seed", metavar="N", min=0, help="Seed of everything random.")]
Quality = Annotated[
    str,
    option_in(FILL)(
        "--quality",
        metavar="fast|default|best",
        autocompletion=_complete_quality,
        help="The effort of rmln-patch.",
    ),
]
Force = Annotated[bool, option_in(OUTPUT)("--force", "-f", help="Replace existing files.")]
Quiet = Annotated[bool, option_in(OUTPUT)("--quiet", "-q", help="Print only warnings and errors.")]
AsJson = Annotated[
    bool, option_in(OUTPUT)("--json", help="Print one JSON object a picture instead of a table.")
]
Threads = Annotated[
    int | None,
    option_in(MACHINE)("--threads", metavar="N", min=1, help="Threads to use.  [default: one a core]"),
]
Scheduler = Annotated[
    str | None,
    option_in(MACHINE)(
        "--scheduler", metavar="ADDRESS", help="Send the work to this dask.distributed cluster."
    ),
]
MaxMegapixels = Annotated[
    float,
    option_in(MACHINE)(
        "--max-megapixels",
        metavar="N",
        min=0,
        callback=_not_nan,
        help="Refuse larger pictures, counting all frames; of a video, one.",
    ),
]
Recursive = Annotated[
    bool, option_in(FOLDERS)("--recursive", "-r", help="Look into subfolders, and keep the tree.")
]
