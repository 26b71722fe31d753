"""What belongs where in the hole. This keeps foreign things out: sky in a wall, or a face in a lawn.

The known cells are sorted into classes by their broad colour and grain. Each cell of the hole looks along
straight lines for the classes around it. A line counts most where it meets the same class at both ends, and
an edge that runs along it.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import ndimage

from rmln_cli.parallel.pool import Worker
from rmln_cli.solvers.holes.collage import rarity
from rmln_cli.solvers.holes.collage.planes import blur
from rmln_cli.solvers.holes.collage.scene import Scene
from rmln_cli.solvers.kernels.jit import helper, kernel

# More classes tell more kinds of ground apart, and more lines follow edges better. Both cost time.
CLASSES, LINES = 32, 16
# Classes are alike within this distance, as a share of the deviation of all cells.
ALIKE = 0.35
# A class is free of cost down to this share of the likeliest one's votes, and dearest below the second.
LIKELY, FOREIGN = 0.5, 0.01
# Cells are classed after a blur of this share of the hole's depth, so that a texture is one class.
BROAD = 0.08
# The extra votes of a line that has one class at both ends, and of one that runs along an edge.
BRIDGE, EDGE = 3.0, 6.0


@dataclass(frozen=True)
class Prior:
    classes: np.ndarray
    """The class of each cell."""
    class_costs: np.ndarray
    """(rows, columns, CLASSES): how far each class is out of place in each cell of the hole."""
    rarity: np.ndarray
    """How much each cell is an object of its own, and no ground."""

    @classmethod
    def build(cls, scene: Scene, rng: np.random.Generator, worker: Worker) -> "Prior":
        rare = worker.ahead(partial(rarity.measure, scene))
        planes = scene.by_cells(blur(np.concatenate([scene.colours, scene.grain]), scene.stride / 2))
        planes = blur(planes, max(BROAD * scene.depth / scene.stride, 0.7))
        known = scene.by_cells(scene.known)
        looks = np.stack([*planes[:3], 12 * np.sqrt(planes[3].clip(0))], axis=-1)
        classes, likeness = _classify(looks, known, rng)
        cells = np.argwhere(ndimage.binary_dilation(scene.by_cells(scene.hole), iterations=2))
        direction = np.ascontiguousarray(planes[4:] / (planes[3] + 2))
        votes = np.full((len(cells), CLASSES), 1e-9, np.float32)
        _vote(np.ascontiguousarray(cells), known, classes, likeness, direction, BRIDGE, EDGE, votes)
        votes = votes @ likeness
        class_costs = np.zeros((*known.shape, CLASSES), np.float32)
        share = votes / votes.max(axis=1, keepdims=True)
        class_costs[tuple(cells.T)] = np.log(LIKELY / share.clip(FOREIGN, LIKELY))
        return cls(classes, class_costs, rare())


def _classify(
    looks: np.ndarray, known: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's class, and the likeness of each two classes. They are seeded as in k-means++."""
    sample = rng.choice(looks[known] if known.any() else looks[0], 1000)
    centres, gaps = np.empty((CLASSES, looks.shape[-1]), np.float32), np.full(len(sample), 1e9)
    for centre, chance in zip(centres, rng.random(CLASSES), strict=True):
        totals = gaps.cumsum()
        centre[:] = sample[totals.searchsorted(chance * totals[-1])]
        gaps = np.minimum(gaps, ((sample - centre) ** 2).sum(axis=1))
    classes = ((centres**2).sum(axis=1) - 2 * looks @ centres.T).argmin(axis=-1)
    squares = ((centres[:, None] - centres) ** 2).sum(axis=2) / (ALIKE**2 * sample.var(axis=0).sum() + 25)
    return classes.astype(np.uint8), (1 + squares) ** -2


@helper
def _walk(
    known: np.ndarray, y: float, x: float, down: float, right: float, steps: int
) -> tuple[int, int, int]:
    """The first known cell from `steps` steps on, and the steps to it. They are 0 if there is none."""
    while 0 <= y + steps * down < known.shape[0] and 0 <= x + steps * right < known.shape[1]:
        if known[int(y + steps * down), int(x + steps * right)]:
            return int(y + steps * down), int(x + steps * right), steps
        steps += 1
    return 0, 0, 0


@kernel
def _vote(
    cells: np.ndarray,
    known: np.ndarray,
    classes: np.ndarray,
    likeness: np.ndarray,
    direction: np.ndarray,
    bridge: float,
    edge: float,
    votes: np.ndarray,
) -> None:
    for line in range(LINES):
        down, right = np.sin(np.pi * line / LINES), np.cos(np.pi * line / LINES)
        upright, slant = down * down - right * right, -2 * down * right
        for cell in range(len(cells)):
            y, x, near, far = cells[cell, 0] + 0.5, cells[cell, 1] + 0.5, 1, 1
            # The rim, and two places behind it.
            for _ in range(3):
                i, j, near = _walk(known, y, x, down, right, near)
                k, m, far = _walk(known, y, x, -down, -right, far)
                one = max(upright * direction[0, i, j] + slant * direction[1, i, j], 0) if near else 0.0
                other = max(upright * direction[0, k, m] + slant * direction[1, k, m], 0) if far else 0.0
                weight = 1 + bridge * (likeness[classes[i, j], classes[k, m]] if near and far else 0.3)
                weight *= 1 + edge * (one + other) ** 2 / 4
                if near:
                    votes[cell, classes[i, j]] += weight / (near + 1)
                if far:
                    votes[cell, classes[k, m]] += weight / (far + 1)
                near, far = (near * 5 // 4 + 1 if near else 1 << 20), (far * 5 // 4 + 1 if far else 1 << 20)
