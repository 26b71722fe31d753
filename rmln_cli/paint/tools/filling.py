"""Fill a region from its neighbourhood alone, so that the picture's size does not count."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import ndimage

from rmln_cli.detect.search import Marks
from rmln_cli.images import validity
from rmln_cli.images.palette import palette_indices
from rmln_cli.images.picture import Frame
from rmln_cli.paint.document.document import Document
from rmln_cli.paint.document.history import Patch, Step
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


def fill(
    document: Document,
    regions: Mapping[int, Region],
    context: Context,
    seed: int = 0,
    avoid: Mapping[int, Region] | None = None,
    found: Marks | None = None,
) -> bool:
    """Fill a region on each of these pages, as one step. A `seed` asks for a fill unlike the present one.

    `avoid` adds to what is never copied from, and `found` is what a detector knows of the marks.
    Returns False if it was asked for another fill, and there is none.
    """
    avoid, differs = avoid or {}, not seed
    patches = [Patch("avoid", page, region, True) for page, region in avoid.items()]
    solver = Solver(seed=seed).settled(document.picture)
    for index, (page, region) in enumerate(regions.items()):
        window = _neighbourhood(document, page, region)
        if found and found.correction:  # it knows its places in the whole picture
            window = Tile.around(window, max(document.shape(page)), document.shape(page)).window
        frame, missing = document.frame(page, window), Missing(region.within(window))
        if found and found.correction:
            missing = replace(missing, correctable=found.pixels, corrections=(found.correction,))
        missing = replace(missing, avoided=_avoided(document, page, avoid.get(page), window, missing.pixels))
        part, present = context.step(index, len(regions)), frame.pixels[missing.pixels]
        values = as_stored(document, restore_frame(frame, missing, solver, part), missing.pixels)
        if seed and np.array_equal(values, present):
            # Thin strokes and measured data are filled without chance, so vary what they are filled from.
            unread = np.random.default_rng(seed).random(frame.shape) < _UNREAD_SHARE
            missing = replace(missing, skipped=unread & ~missing.pixels)
            values = as_stored(document, restore_frame(frame, missing, solver, part), missing.pixels)
        differs = differs or not np.array_equal(values, present)
        patches += [Patch("result", page, region, values), Patch("mask", page, region, True)]
    if differs:
        document.history.do(Step(patches, is_fill=bool(regions), is_of_marks=found is not None))
    return differs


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
    earlier, drawn = document.mask(page)[window], stroke.within(window)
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
