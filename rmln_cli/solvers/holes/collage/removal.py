"""Fill a wide hole with a collage of its surroundings, so that nobody sees where it was."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from rmln_cli.parallel.pool import Worker
from rmln_cli.solvers.holes.collage import best_of, blend, rim, single_copy
from rmln_cli.solvers.holes.collage.compose import compose, refine
from rmln_cli.solvers.holes.collage.planes import principal_colours, spread
from rmln_cli.solvers.holes.collage.scene import Scene, detail
from rmln_cli.solvers.holes.collage.warps import enlarged, translation
from rmln_cli.solvers.patches.rounds import WorkArea
from rmln_cli.solvers.patches.smooth import halve
from rmln_cli.solvers.problem import Tile, Tries, bounding_box

# The collage of a larger hole is chosen on a reduced picture, and pasted at full size.
MOST_PIXELS = 100_000
# With fewer known pixels than this there is nothing to copy.
FEWEST_KNOWN = 256


@dataclass(frozen=True)
class Removal:
    planes: np.ndarray  # those of the area, filled where they are needed
    rim: int  # the width of what a tight mask left of the object


def fill(
    area: WorkArea,
    quality: str,
    rng: np.random.Generator,
    worker: Worker,
    in_haste: bool = False,
    tries: Tries | None = None,
) -> Removal | None:
    """None if there is nothing to copy. `in_haste` is for one of many small holes."""
    known = np.all(area.known, axis=0)
    if np.count_nonzero(known) < FEWEST_KNOWN:
        return None
    colours = principal_colours(area.data, known)
    hole = area.needed | rim.find(colours, known, area.needed)
    known &= ~hole
    box = bounding_box(hole[..., None])
    assert box
    window = Tile.around(box, 1, hole.shape).window
    if in_haste and (shift := single_copy.find(colours, known, hole, box, rng)):
        warps, labels = np.array([np.eye(3), translation(*shift)]), np.ones(1, np.intp)
    else:
        scene, factor = _reduced(colours, known, hole)
        if tries:
            collage = best_of.choose(scene, _shown(area.data, known, factor), quality, tries, rng, worker)
        else:
            collage = compose(scene, "fast" if in_haste else quality, rng, worker)
        refine(collage, worker)
        labels = collage.labels_at(*(line // factor for line in np.ogrid[window]))
        if not labels.any():
            return None
        warps = enlarged(collage.warps, factor)
        del scene, collage
    del colours
    planes = spread(area.data, known)
    blend.paste(planes, known, window, warps, np.where(hole[window], labels, -1))
    outline = hole & ~area.needed
    width = (
        ndimage.distance_transform_cdt(~area.needed[window])[outline[window]].max() if outline.any() else 0
    )
    return Removal(planes, int(width))


def _shown(planes: np.ndarray, known: np.ndarray, factor: int) -> np.ndarray:
    """Three planes for the judge, of the scene's size."""
    planes = spread(
        planes if len(planes) == 3 else planes.mean(axis=0, keepdims=True).repeat(3, axis=0), known
    )
    for _ in range(factor.bit_length() - 1):
        planes = halve(planes)
    return planes


def _reduced(colours: np.ndarray, known: np.ndarray, hole: np.ndarray) -> tuple[Scene, int]:
    """The scene, and the factor by which it is smaller than the picture."""
    factor = 1
    while np.count_nonzero(hole) > MOST_PIXELS * detail(hole):
        fewer = halve(known.astype(np.float32)) == 1
        if np.count_nonzero(fewer) < FEWEST_KNOWN:
            break
        colours, known, hole, factor = halve(colours), fewer, halve(hole.astype(np.float32)) > 0, 2 * factor
    return Scene.build(colours, known, hole), factor
