"""The detector's network, a U-Net of four levels, as matrix products. training/model.py is its twin."""

from functools import cache
from importlib.resources import files

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

LEVELS = 3
# The coarsest level has one value for each square of this side, so windows must start at multiples of it.
GRID = 2**LEVELS
# No pixel farther away than this has a say in a result.
REACH = 56
# The ground is what remains of the picture without detail narrower than this.
GROUND = 7
RELIEF_GAIN = 3
# Patches are laid out this many values at a time, which keeps them in the cache.
BAND = 2**17


def features(picture: np.ndarray) -> np.ndarray:
    """An (H, W, 3) picture in about 0..1, and how far each pixel stands above and below its ground."""
    grey = (picture[..., 0] + picture[..., 1] + picture[..., 2]) / 3
    relief = grey - ndimage.grey_opening(grey, GROUND), ndimage.grey_closing(grey, GROUND) - grey
    return np.dstack([4 * picture - 2, *(RELIEF_GAIN * np.sqrt(height) for height in relief)])


def log_odds(values: np.ndarray) -> np.ndarray:
    """From float32 `features` whose sides are multiples of GRID, to (H, W, 2): light and dark damage."""
    values = _rectified("first", values)
    skipped = []
    for level in range(LEVELS):
        skipped.append(values)
        values = _rectified(f"down.{level}", values)
        values += _rectified(f"inward.{level}", values)
    for index in range(2):
        values += _rectified(f"bottom.{index}", values)
    for level in reversed(range(LEVELS)):
        coarse, values = _convolve(f"up.{level}", values), skipped.pop()
        rows, columns = coarse.shape[:2]
        blocks = values.reshape(rows, 2, columns, 2, -1)
        blocks += coarse.reshape(rows, columns, -1, 2, 2).transpose(0, 3, 1, 4, 2)
        values = _rectified(f"outward.{level - 1}", values) if level else np.maximum(values, 0, out=values)
    return _convolve("last", values)


@cache
def _layers() -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Each layer's (side, side, inputs, outputs) weights, and its bias."""
    with (files(__package__) / "weights.npz").open("rb") as file, np.load(file, allow_pickle=False) as stored:
        return {
            name: (
                np.ascontiguousarray(stored[f"{name}.weight"].transpose(2, 3, 1, 0), np.float32),
                stored[f"{name}.bias"].astype(np.float32),
            )
            for name in {key.rpartition(".")[0] for key in stored}
        }


def _rectified(name: str, values: np.ndarray) -> np.ndarray:
    result = _convolve(name, values)
    return np.maximum(result, 0, out=result)


def _convolve(name: str, values: np.ndarray) -> np.ndarray:
    """A layer of side 3 sees zeros beyond the edge, and one of side 2 halves the size."""
    weights, bias = _layers()[name]
    side, stride = len(weights), 2 if len(weights) == 2 else 1
    if side == 3:
        values = np.pad(values, ((1, 1), (1, 1), (0, 0)))
    patches = sliding_window_view(values, weights.shape[:3])[::stride, ::stride, 0]
    matrix = weights.reshape(-1, len(bias))
    result = np.empty((*patches.shape[:2], len(bias)), np.float32)
    rows = BAND // patches[0].size + 1
    for top in range(0, len(result), rows):
        band = result[top : top + rows].reshape(-1, len(bias))
        np.matmul(patches[top : top + rows].reshape(len(band), -1), matrix, out=band)
        band += bias
    return result
