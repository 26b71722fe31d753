"""Fill a region from its neighbourhood alone, so that the picture's size does not count."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from rmln_cli.detect.search import Marks
from rmln_cli.images import validity
from rmln_cli.images.palette import palette_indices
from rmln_cli.images.picture import Frame
from rmln_cli.models import files
from rmln_cli.models.catalogue import DINOV2
from rmln_cli.paint.document.document import Document
from rmln_cli.paint.document.history import Action, Patch
from rmln_cli.paint.document.regions import Region
from rmln_cli.restore.context import Context
from rmln_cli.restore.fill.frames import restore_frame
from rmln_cli.restore.fill.solver import Solver
from rmln_cli.restore.missing.masks import Missing, union
from rmln_cli.solvers.problem import Tile, Window

# In pixels around a stroke. A wider margin offers more to copy, and a narrower one answers sooner.
_LEAST_MARGIN, _MARGIN_PER_SIDE, _WIDEST_MARGIN = 96, 2.5, 1536
# A stroke widens an earlier fill if this share of it is new, and that fill is at most so many times as large.
_NEW_SHARE, _LARGEST_JOINED = 0.25, 8
# Hiding this share of the surroundings makes another fill differ, and hardly worse.
_UNREAD_SHARE = 0.1
_TRIES = 4


def fill(document: Document, regions: Mapping[int, Region], context: Context, action: Action = "") -> None:
    """Fill a region on each of these pages, as one step."""
    document.do(patches(document, regions, context), filled=regions, action=action)


def fill_again(document: Document, context: Context) -> None:
    """The last fill, unlike the present one. With the judge at hand, it is the best of several."""
    regions, seed = document.last_fill(), next(document.seeds)
    found, differs, tries = [], False, _TRIES if files.is_here(DINOV2) else 1
    for index, (page, region) in enumerate(regions.items()):
        step, present = (
            context.step(index, len(regions)),
            document.frame(page, region.box).pixels[region.inside],
        )
        values = _values(document, page, region, step, seed, tries=tries)
        if np.array_equal(values, present):
            # Thin strokes and measured data are filled without chance, so vary what they are filled from.
            values = _values(document, page, region, step, seed, unread_share=_UNREAD_SHARE)
        differs = differs or not np.array_equal(values, present)
        found += document.painting(page, region, values)
    if differs:
        document.do(found, filled=regions)
    else:
        context.note(
            "These surroundings allow only this one fill." if regions else "No fill is left to try again."
        )


def avoid(document: Document, pages: Sequence[int], region: Region, context: Context) -> None:
    """Never copy from this region. The last fill is made again, unless marks wait for the next."""
    if added := [patch for page in pages for patch in document.setting("avoid", page, region, True)]:
        last = {} if document.open_review else document.last_fill()
        again = {page: filled for page, filled in last.items() if page in pages}
        document.do(added + patches(document, again, context, avoided=region), filled=last)


def patches(
    document: Document,
    regions: Mapping[int, Region],
    context: Context,
    avoided: Region | None = None,
    found: Marks | None = None,
) -> list[Patch]:
    """`avoided` adds to what is never copied from, and `found` brings a detector's correction."""
    result = []
    for index, (page, region) in enumerate(regions.items()):
        values = _values(
            document, page, region, context.step(index, len(regions)), avoided=avoided, found=found
        )
        result += document.painting(page, region, values)
        if found and (corrected := region.where(found.pixels)):
            result.append(Patch("pinned", page, corrected, True))
    return result


def _values(
    document: Document,
    page: int,
    region: Region,
    context: Context,
    seed: int = 0,
    tries: int = 1,
    unread_share: float = 0,
    avoided: Region | None = None,
    found: Marks | None = None,
) -> np.ndarray:
    # A correction knows its places in the whole picture.
    window = document.whole(page) if found else _neighbourhood(document, page, region)
    frame, hole, unique = (
        document.frame(page, window),
        region.within(window),
        document.marked("unique", page)[window],
    )
    missing = Missing(
        hole, avoided=_avoided(document, page, avoided, window, hole), unique=unique if unique.any() else None
    )
    if found and found.correction:
        missing = replace(missing, correctable=found.pixels, corrections=(found.correction,))
    if unread_share:
        missing = replace(
            missing, skipped=(np.random.default_rng(seed).random(frame.shape) < unread_share) & ~hole
        )
    return as_stored(
        document,
        restore_frame(frame, missing, Solver(seed=seed, tries=tries).settled(document.picture), context),
        hole,
    )


def _avoided(
    document: Document, page: int, more: Region | None, window: Window, hole: np.ndarray
) -> np.ndarray | None:
    avoided = document.marked("avoid", page)
    if more:
        avoided = avoided.copy()
        avoided[more.box] |= more.inside
    return avoided[window] & ~hole if avoided[window].any() else None


def as_stored(document: Document, restored: Frame, hole: np.ndarray) -> np.ndarray:
    if restored.palette and document.job.format.name == document.picture.format:
        # The file will keep its palette, so the page must show the rounded colours.
        return restored.palette.colours[palette_indices(restored)[hole]]
    return restored.pixels[hole]


def _around(region: Region, shape: tuple[int, int], reach: int = 1) -> Window:
    margin = min(_LEAST_MARGIN + round(_MARGIN_PER_SIDE * math.sqrt(region.area)), _WIDEST_MARGIN)
    return Tile.around(region.box, margin * reach, shape).window


def _neighbourhood(document: Document, page: int, region: Region) -> Window:
    """Larger holes copy from further away. Within a void it reaches out until it holds some data."""
    shape, reach = document.shape(page), 1
    while True:
        window = _around(region, shape, reach)
        frame = document.frame(page, window)
        unknown = np.atleast_3d(union(region.within(window), validity.find_unusable(frame)))
        if frame.shape == shape or not unknown.all(axis=(0, 1)).any():
            return window
        reach *= 2


def with_joined(document: Document, page: int, stroke: Region) -> Region:
    """The stroke, and the earlier fills that it widens.

    A fill made while part of an object still stood has copied from that part, and would hand it back.
    A stroke within a fill, or a small one beside a large fill, is a touch-up and stays on its own.
    """
    window = _around(stroke, document.shape(page))
    earlier, drawn = (
        document.mask(page)[window] & ~document.marked("pinned", page)[window],
        stroke.within(window),
    )
    if not earlier.any() or np.count_nonzero(drawn & ~earlier) < _NEW_SHARE * stroke.area:
        return stroke
    pieces, _ = ndimage.label(earlier | drawn)
    joined = Region.of(np.isin(pieces, np.unique(pieces[drawn])), window)
    return joined if joined and joined.area <= (1 + _LARGEST_JOINED) * stroke.area else stroke


def warm_up(context: Context) -> None:
    """Load the kernels for thin and for wide holes, or compile them, before the first stroke needs them."""
    frame = Frame.of(np.random.default_rng(0).integers(0, 256, (96, 96, 3), np.uint8))
    missing = np.zeros(frame.shape, bool)
    missing[8, 8:40] = missing[36:60, 36:60] = True
    restore_frame(frame, Missing(missing), Solver(), replace(context, warn=lambda _: None))
