"""The options that several subcommands share."""

from typing import Annotated

import typer

Ratio = Annotated[
    float | None,
    typer.Option(
        "--mr", metavar="RATIO", help="Missing: this share of the pixels, 0 to 1, chosen at random."
    ),
]
Blocks = Annotated[
    list[str] | None,
    typer.Option("--block", metavar="X,Y,W,H", help="Missing: a rectangle, from the top left. Repeatable."),
]
Detect = Annotated[
    list[str] | None,
    typer.Option(
        "--detect",
        metavar="KIND",
        help="Missing: what the picture itself shows: alpha, nodata, impulse or '#RRGGBB'. Repeatable.",
    ),
]
InvertMask = Annotated[bool, typer.Option("--invert-mask", help="Fill what is black in --mask instead.")]
Dilate = Annotated[
    int, typer.Option("--dilate", metavar="N", min=0, help="Grow what is missing by N pixels.")
]
Seed = Annotated[int, typer.Option("--seed", metavar="N", min=0, help="Seed of everything random.")]
Quality = Annotated[
    str, typer.Option("--quality", metavar="fast|default|best", help="The effort of rmln-patch.")
]
Force = Annotated[bool, typer.Option("--force", "-f", help="Replace existing files.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Print only warnings and errors.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object a picture instead of a table.")]
Threads = Annotated[
    int | None, typer.Option("--threads", metavar="N", min=1, help="Threads to use.  [default: one a core]")
]
Scheduler = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Send the work to this dask.distributed cluster."),
]
MaxMegapixels = Annotated[
    float,
    typer.Option("--max-megapixels", metavar="N", min=0, help="Refuse larger pictures, counting all frames."),
]
