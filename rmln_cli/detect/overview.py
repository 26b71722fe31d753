"""Look at a whole picture at one size, with DINOv2 to say what each part of it shows."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from PIL import Image

from rmln_cli.detect.dust import network
from rmln_cli.detect.dust.network_input import View
from rmln_cli.detect.dust.regions import LEVELS, NOTHING
from rmln_cli.models import dinov2, files, head
from rmln_cli.models.catalogue import DINOV2
from rmln_cli.parallel.pool import Worker
from rmln_cli.solvers.problem import Run

# Along the long side. A panorama gets more, so that its short side still has a few.
CELLS, FEWEST_CELLS, MOST_CELLS = 50, 16, 160
BLOCKS = (3, 6, 9)
_CONTEXT = 96


@dataclass(frozen=True)
class Overview:
    grey: np.ndarray  # the picture, in 0..1
    odds: np.ndarray  # the log odds of what is sought, with `network.GRID` pixels a cell
    by_cell: np.ndarray | None  # what a further head says of each cell


def of(
    whole: View, package: str, run: Run, further_head: str | None = None, cells: float = CELLS
) -> Overview:
    """`package` holds the weights."""
    if not run.pool.remote:
        files.require(DINOV2, run.report, run.part(0, 0.5).progress)
    shape = np.array(whole.problem.shape)
    cells = float(np.clip(FEWEST_CELLS * cells / CELLS * shape.max() / shape.min(), cells, MOST_CELLS))
    rows, columns = np.maximum(np.rint(cells * shape / shape.max()), 1).astype(int)
    factor = max(int(shape.max() // (2 * cells * network.GRID)), 1)
    small = whole.reduced(factor)
    levels = Image.fromarray(np.rint(255 * small.picture().clip(0, 1)).astype(np.uint8))
    # A reduced picture's last row and column may stand for less than a whole square.
    box = (0, 0, min(shape[1] / factor, levels.width), min(shape[0] / factor, levels.height))
    pictures = [
        np.array(levels.resize((int(columns) * side, int(rows) * side), Image.Resampling.BICUBIC, box))
        for side in (dinov2.PATCH, network.GRID)
    ]
    ((_, found),) = run.pool.run(partial(_look, package, further_head), [pictures], run.part(0.5, 1).progress)
    return found


def _look(package: str, further_head: str | None, pictures: list[np.ndarray], worker: Worker) -> Overview:
    features = dinov2.features(files.require(DINOV2, lambda _: None), pictures[0], BLOCKS, worker)
    picture, odds = pictures[1] / np.float32(255), {}

    def look(index: int) -> None:
        """The network errs differently on a mirror image, so the mean of both is better than either."""
        step = 1 - 2 * index
        odds[index] = log_odds(package, picture[:, ::step], features[:, ::step])[:, ::step]

    worker.parallel_for(look, 2)
    by_cell = head.apply(package, further_head, features) if further_head else None
    return Overview(picture.mean(axis=2), (odds[0] + odds[1]) / 2, by_cell)


def log_odds(package: str, picture: np.ndarray, features: np.ndarray) -> np.ndarray:
    """training/guided/model.py is its twin."""
    told = head.apply(package, "head.npz", features).astype(np.float32)
    added = Image.fromarray(np.ascontiguousarray(told[..., _CONTEXT])).resize(
        picture.shape[1::-1], Image.Resampling.BILINEAR
    )
    return network.log_odds(picture, package, told[..., :_CONTEXT]) + np.asarray(added)


def enlarged(marks: np.ndarray, margin: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """With smooth outlines, which run where `margin` is 0."""
    margin = np.where(marks, margin, np.where(margin > 0, NOTHING, margin))
    levels = Image.fromarray(np.ceil(128 + 2 * LEVELS * margin).clip(0, 255).astype(np.uint8))
    return np.asarray(levels.resize(shape[::-1], Image.Resampling.BILINEAR)) > 128
