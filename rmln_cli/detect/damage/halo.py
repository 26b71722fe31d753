"""What lies beside and within wide damage, and would be carried into the fill as a ghost."""

import numpy as np
from scipy import ndimage

from rmln_cli.detect import hysteresis
from rmln_cli.images.masks.draw import dilate
from rmln_cli.solvers.problem import Tile

# In pixels of the overview: the widest halo, and the stretch of a crack that is judged together.
_WIDEST, _STRETCH = 3, 21
# A ring is halo while it lies this much nearer to the damage, as a share of white, than the rings beyond it.
_FADING = 0.014
# Bare paper or scanner within a mark: at most this share of the print, and this near to the mark's own grey.
_ISLAND, _ALIKE = 0.02, 0.04
# A lost piece is this wide and this light. A strip that is wider than the last is a border, and stays.
_PIECE, _BARE, _STRIP = 31, 0.75, 16


def around(marks: np.ndarray, grey: np.ndarray) -> np.ndarray:
    """`marks` with their halos. Both sides of a crack count together, so the picture's own slope cancels."""
    if not marks.any():
        return marks
    rings = np.ceil(ndimage.distance_transform_edt(~marks) - 0.42)
    levels = [_mean_near(grey, rings == ring) for ring in range(_WIDEST + 6)]
    towards, goes_on, found = np.sign(levels[0] - levels[-1]), np.ones_like(marks), marks.copy()
    for ring in range(1, _WIDEST + 1):
        goes_on &= towards * (levels[ring] - (levels[ring + 3] + levels[ring + 5]) / 2) > _FADING
        found |= goes_on & (rings == ring)
    return found


def islands(marks: np.ndarray, grey: np.ndarray) -> np.ndarray:
    """The middle of a flake or a lost corner, which is too far from any edge for the network to know."""
    labels, found = ndimage.label(~marks)[0], np.zeros_like(marks)
    for number, box in enumerate(ndimage.find_objects(labels), 1):
        window = Tile.around(box, 2 * _WIDEST, marks.shape).window
        own = labels[window] == number
        if own.sum() < _ISLAND * marks.size and (shore := dilate(own, 2 * _WIDEST) & marks[window]).any():
            found[window] |= own & (grey[window][own | shore].std() < _ALIKE)
    return found


def to_the_edge(marks: np.ndarray, grey: np.ndarray) -> np.ndarray:
    """The strip of bare paper or scanner that is left between a lost piece and the scan's edge."""
    wide, found = ndimage.maximum_filter(ndimage.minimum_filter(marks, _PIECE), _PIECE), np.zeros_like(marks)
    labels = ndimage.label(wide)[0]
    for number, box in enumerate(ndimage.find_objects(labels), 1):
        rows, columns = (
            slice(side.start * (side.start > _STRIP), side.stop if side.stop < size - _STRIP else size)
            for side, size in zip(box, marks.shape, strict=True)
        )
        own, tones = labels[rows, columns] == number, grey[rows, columns]
        is_at_edge = (
            0 in (rows.start, columns.start) or rows.stop == len(marks) or columns.stop == marks.shape[1]
        )
        if is_at_edge and (paper := np.quantile(tones[own], 0.75)) > _BARE:
            alike = (tones > paper - 3 * _ALIKE) | marks[rows, columns]
            found[rows, columns] |= dilate(hysteresis.keep_seeded(own, alike & dilate(own, 2 * _STRIP)), 1)
    return found


def _mean_near(grey: np.ndarray, where: np.ndarray) -> np.ndarray:
    sums, counts = (
        ndimage.uniform_filter(ndimage.uniform_filter(plane * where, _STRETCH), _STRETCH)
        for plane in (grey, np.float32(1))
    )
    return np.where(counts > 1e-4, sums / counts.clip(1e-4), np.nan)
