"""How foreign a fill looks. Each part of it should have a like nearby, as DINOv2 sees them."""

from collections.abc import Callable

import numpy as np
from PIL import Image

from rmln_cli.models import dinov2, files
from rmln_cli.models.catalogue import DINOV2
from rmln_cli.parallel.pool import Worker

# The picture is seen as about this many cells.
CELLS = 22**2
# A like pays this much for each width of the view that it lies away; a step up or down counts for more.
FAR, UPRIGHT = 0.64, 3
# One foreign thing spoils a fill, so only this share of its cells counts: the worst.
WORST = 0.1
# A like with none of its own this many cells away is a thing, whose copy pays this share of that lack.
ELSEWHERE, SECOND_COPY = 5, 0.75


def prepare(ground: np.ndarray, hole: np.ndarray, worker: Worker) -> Callable[[np.ndarray], float]:
    """Gives the strangeness of any fill of the (H, W) `hole` in the (H, W, 3) uint8 `ground`."""
    rows, columns = (max(round(side * (CELLS / hole.size) ** 0.5), 1) for side in hole.shape)

    def seen(picture: np.ndarray) -> np.ndarray:
        size = columns * dinov2.PATCH, rows * dinov2.PATCH
        return np.asarray(Image.fromarray(picture).resize(size, Image.Resampling.BICUBIC))

    shares = np.asarray(Image.fromarray(np.float32(hole)).resize((columns, rows), Image.Resampling.BOX))
    inside, outside = shares >= min(0.3, shares.max()), shares <= shares.min()
    down, across = np.abs(np.argwhere(inside)[:, None] - np.argwhere(outside)).transpose(2, 0, 1)
    far = FAR / CELLS**0.5 * np.hypot(UPRIGHT * down, across)
    path = files.require(DINOV2, lambda _: None)
    surroundings = dinov2.Surroundings(path, seen(ground), inside | ~outside, worker)

    likes, places = surroundings.cells[outside], np.argwhere(outside)
    is_elsewhere = np.abs(places[:, None] - places).max(axis=2) >= ELSEWHERE
    charges = SECOND_COPY * (1 - (likes @ likes.T * is_elsewhere).max(axis=1))

    def strangeness(filled: np.ndarray) -> float:
        cells = surroundings.with_changes(seen(filled), Worker())
        costs = (1 - cells[inside] @ likes.T + far + charges).min(axis=1) - far.min(axis=1)
        return float(np.sort(costs)[-max(round(WORST * len(costs)), 2) :].mean())

    return strangeness
