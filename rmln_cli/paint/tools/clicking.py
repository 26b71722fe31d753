"""A click marks the thing under it, or takes it from the marks. A drag takes the thing in a box."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import ndimage

from rmln_cli.detect.objects import RIM, RIM_SHARE, Prompt, Selector, Thing
from rmln_cli.detect.search import Search
from rmln_cli.errors import InputError
from rmln_cli.models import sam2
from rmln_cli.paint.document.document import Document
from rmln_cli.paint.document.regions import Region
from rmln_cli.paint.tools import marking
from rmln_cli.paint.tools.strokes import Stroke
from rmln_cli.restore.context import Context
from rmln_cli.solvers.problem import Tile

# In the picture's pixels: a box with a shorter side is a click that slipped.
_SMALLEST_BOX = 4


def click(
    document: Document, page: int, stroke: Stroke, context: Context, meanwhile: Callable[[], Context]
) -> None:
    """A small thing is marked at once, and then sharpened in the context that `meanwhile` gives."""
    if advice := sam2.lacking():
        raise InputError(f"To click things, first run: {advice}")
    adds, review = stroke.tool == "object", document.open_review
    if not (prompt := _prompt(stroke, document.shape(page))) or (review.page != page if review else not adds):
        return
    if not document.selector or document.selector[0] != page:
        search = Search(document.picture.frames[page], document.picture, page, context.as_run())
        document.selector = page, Selector(search.problem())
    selector, before = document.selector[1], document.history.last
    if not (thing := selector.quickly(prompt, context.as_run(), None if adds else document.marks(page))):
        context.note("No thing shows there. Drag a box round it, or use the brush.")
        return
    _mark(document, page, thing, adds)
    if adds and thing.closer and document.history.last is not before:
        sharper = selector.sharpened(thing, prompt, meanwhile().as_run())
        document.take_back()
        _mark(document, page, sharper, adds)


def _prompt(stroke: Stroke, shape: tuple[int, int]) -> Prompt | None:
    if (box := replace(stroke, tool="rectangle").cover(shape)) and min(box.inside.shape) >= _SMALLEST_BOX:
        return Prompt(box=box.box)
    x, y = np.floor(stroke.points[0]).astype(int).tolist()
    return Prompt((x, y)) if 0 <= x < shape[1] and 0 <= y < shape[0] else None


def _mark(document: Document, page: int, thing: Thing, adds: bool) -> None:
    region = Region.of(thing.inside, thing.window) if adds else _with_its_rim(thing, document.marks(page))
    if document.open_review:
        marking.correct(document, region, adds)
    else:
        marking.select(document, page, region)


def _with_its_rim(thing: Thing, marks: np.ndarray) -> Region | None:
    """Marks of a larger thing were grown further, and would stay as a ring round this one."""
    side = 2 * round(RIM + RIM_SHARE * np.count_nonzero(marks) ** 0.5) + 1
    tile = Tile.around(thing.window, 3 * side, marks.shape)
    taken = np.zeros_like(marks[tile.window])
    taken[tile.inner] = thing.inside
    rest = marks[tile.window] & ~taken
    thin = rest & ~ndimage.maximum_filter(ndimage.minimum_filter(rest, side), side)
    return Region.of(taken | (thin & ndimage.maximum_filter(taken, 2 * side + 1)), tile.window)
