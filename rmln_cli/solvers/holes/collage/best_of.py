"""Compose several collages on the coarse grid, and keep the one that a judge finds least strange."""

import math
import threading

import numpy as np

from rmln_cli.parallel.pool import Worker
from rmln_cli.solvers.holes.collage import blend
from rmln_cli.solvers.holes.collage.compose import compose
from rmln_cli.solvers.holes.collage.labelling import Collage
from rmln_cli.solvers.holes.collage.scene import Scene
from rmln_cli.solvers.problem import Tile, Tries, bounding_box


def choose(
    scene: Scene, shown: np.ndarray, quality: str, tries: Tries, rng: np.random.Generator, worker: Worker
) -> Collage:
    """`shown` is the scene as (3, H, W) in 0..255. The first try is the fill of a plain run."""
    box = bounding_box(scene.hole[..., None])
    assert box
    window, streams = Tile.around(box, 1, scene.hole.shape).window, [rng, *rng.spawn(tries.count - 1)]
    best: tuple[float, int, Collage | None] = math.inf, 0, None
    done, comparing, strangeness = 0, threading.Lock(), tries.judge(_picture(shown), scene.hole, worker)

    def attempt(index: int) -> None:
        nonlocal best, done
        collage, planes = compose(scene, quality, streams[index], worker), shown.copy()
        labels = np.where(scene.hole[window], collage.labels_at(*np.ogrid[window]), -1)
        blend.paste(planes, scene.known, window, collage.warps, labels)
        score = strangeness(_picture(planes))
        with comparing:
            best, done = min(best, (score, index, collage), key=lambda one: one[:2]), done + 1
            worker.report(0.1 + 0.7 * done / tries.count)

    worker.parallel_for(attempt, tries.count)
    assert best[2]
    return best[2]


def _picture(planes: np.ndarray) -> np.ndarray:
    return np.moveaxis(planes.clip(0, 255).astype(np.uint8), 0, 2)
