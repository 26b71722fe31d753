"""The options that say what is missing, for `rmln inpaint` and `rmln mask`."""

from typing import Annotated

from rmln_cli.commands.options import Seed
from rmln_cli.commands.sections import AREAS, DETAILS, MISSING, option_in
from rmln_cli.restore import options

_missing, _detail, _area = option_in(MISSING), option_in(DETAILS), option_in(AREAS)
_AREA = "X,Y,W,H|FILE"


def _complete_kind(incomplete: str) -> list[str]:
    from rmln_cli.detect.registry import DETECTORS

    return [kind for kind in DETECTORS if kind.startswith(incomplete)]


class Marking(options.Marking):
    mask: Annotated[
        str | None,
        _missing(
            "--mask",
            metavar="FILE|FOLDER",
            help="What is white in a mask. A folder is paired by stem, or with a video's frames by order. "
            "FILE[NAME] is a variable of a MAT or NetCDF file, or an extension of a FITS file.",
        ),
    ]
    detect: Annotated[
        list[str] | None,
        _missing(
            metavar="KIND",
            autocompletion=_complete_kind,
            help="What the picture itself shows; the kinds are below. Repeatable.",
        ),
    ]
    block: Annotated[
        list[str] | None,
        _missing(
            metavar="X,Y,W,H",
            help="A rectangle, in pixels or percentages. A negative X or Y counts from the far edge. "
            "Repeatable.",
        ),
    ]
    object: Annotated[
        list[str] | None,
        _missing(metavar="X,Y[,W,H]", help="The thing at this point, or in this box. Repeatable."),
    ]
    mr: Annotated[
        str | None, _missing(metavar="RATIO", help="This share of the pixels (0.5 or 50%), at random.")
    ]
    sensitivity: Annotated[
        str | None, _detail(metavar="0..1", help="Higher makes --detect mark more.  [default: 0.5]")
    ]
    tolerance: Annotated[
        str | None,
        _detail(metavar="LEVELS", help="How far, of 255, a colour may lie from what --detect seeks."),
    ]
    nodata: Annotated[
        list[str] | None,
        _detail(
            "--nodata",
            metavar="VALUE",
            help="This value is nodata; --detect nodata then fills it. Repeatable.",
        ),
    ]
    invert_mask: Annotated[bool, _detail("--invert-mask", help="Fill what is black in --mask instead.")]
    per_channel: Annotated[bool, _detail("--per-channel", help="--mr draws a mask for each channel.")]
    seed: Seed


class Drawing(options.Drawing):
    blocks: Annotated[int, _missing(metavar="N", min=0, help="N random rectangles.")]
    scratches: Annotated[int, _missing(metavar="N", min=0, help="N random scratches.")]
    text: Annotated[str | None, _missing(metavar="STR", help="This text, repeated over the picture.")]


class Limiting(options.Limiting):
    dilate: Annotated[int, _area(metavar="N", min=0, help="Grow what is missing by N pixels.")]
    within: Annotated[
        list[str] | None, _area(metavar=_AREA, help="Only what lies here may change. Repeatable.")
    ]
    keep: Annotated[list[str] | None, _area(metavar=_AREA, help="Never change this. Repeatable.")]
    avoid: Annotated[
        list[str] | None, _area(metavar=_AREA, help="Never copy from this, nor change it. Repeatable.")
    ]
    inner: Annotated[bool, _area("--inner", help="Leave holes that touch the picture's edge.")]
    max_hole: Annotated[
        int | None, _area(metavar="N", min=0, help="Leave holes of more pixels; in a table, of more rows.")
    ]
    max_distance: Annotated[
        float | None, _area(metavar="PIXELS", help="Fill only this far from known values.")
    ]
