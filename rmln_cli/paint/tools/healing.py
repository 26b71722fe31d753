"""The healing brush: copy from a place of the user's choosing, and match its tone to the rim."""

import numpy as np

from rmln_cli.errors import InputError
from rmln_cli.images import validity
from rmln_cli.paint.document.document import Document
from rmln_cli.paint.document.regions import Region
from rmln_cli.paint.tools import filling
from rmln_cli.solvers.holes.collage import blend
from rmln_cli.solvers.holes.collage.warps import translation
from rmln_cli.solvers.problem import Problem, Tile
from rmln_cli.solvers.scale import picture_scale


def heal(document: Document, pages: list[int], region: Region, offset: tuple[int, int]) -> None:
    shape = document.shape(pages[0])
    moved = [
        (side.start + step, side.stop + step) for side, step in zip(region.box, offset[::-1], strict=True)
    ]
    if any(start < 0 or stop > size for (start, stop), size in zip(moved, shape, strict=True)):
        raise InputError("the source runs off the picture; Alt-click another")
    patches = []
    for page in pages:
        patches += document.painting(page, region, _healed(document, page, region, offset), pinned=True)
    document.do(patches)


def _healed(document: Document, page: int, region: Region, offset: tuple[int, int]) -> np.ndarray:
    shape = document.shape(page)
    window = Tile.around(region.box, 2, shape).window
    rows, columns = (
        (np.arange(side.start, side.stop) + step).clip(0, size - 1)
        for side, step, size in zip(window, offset[::-1], shape, strict=True)
    )
    frame, hole = document.frame(page, window), region.within(window)
    source = document.frame(page, np.ix_(rows, columns))  # type: ignore[arg-type]
    void = [
        np.zeros_like(hole)
        if (found := validity.find_unusable(one)) is None
        else np.asarray(np.atleast_3d(found).any(axis=2))
        for one in (frame, source)
    ]
    if void[1][hole].any():
        raise InputError("the source is transparent or holds nodata; Alt-click another")
    # Side by side, so that a source far away costs nothing.
    unknown = np.hstack([hole | void[0] | void[1], void[1]])[..., None]
    problem = Problem(np.hstack([frame.pixels, source.pixels]), unknown, unknown)
    scale, (height, width) = picture_scale(problem), hole.shape
    planes, warps = scale.encode(problem), np.array([np.eye(3), translation(width, 0)])
    blend.paste(planes, ~unknown[..., 0], (slice(0, height), slice(0, width)), warps, np.where(hole, 1, -1))
    pixels = np.where(hole[..., None], scale.decode(planes[..., :width]), frame.pixels)
    if frame.peak:
        pixels = pixels.clip(max=frame.peak)
    return filling.as_stored(document, validity.with_filled(frame, pixels, hole[..., None]), hole)
