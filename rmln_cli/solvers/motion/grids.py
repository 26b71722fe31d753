"""Smooth fills and warps of (H, W, C) arrays, quick enough to run many times a frame."""

from collections.abc import Callable

import cv2
import numpy as np

from rmln_cli.solvers.problem import Window

# OpenCV takes at most this many channels at once, and sides under 32767.
_CHANNELS, _ROW = 4, 1024


def by_channels(work: Callable[[np.ndarray], np.ndarray], values: np.ndarray) -> np.ndarray:
    if values.shape[2] <= _CHANNELS:
        return np.atleast_3d(work(values))
    return np.dstack([work(values[..., at : at + _CHANNELS]) for at in range(0, values.shape[2], _CHANNELS)])


def resized(values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    way = cv2.INTER_AREA if shape[0] < len(values) else cv2.INTER_LINEAR
    return by_channels(lambda some: cv2.resize(some, (shape[1], shape[0]), interpolation=way), values)


def blurred(values: np.ndarray, side: int) -> np.ndarray:
    return by_channels(lambda some: cv2.blur(some, (side, side)), values)


def grown(mask: np.ndarray, radius: int) -> np.ndarray:
    return cv2.dilate(mask.astype(np.uint8), np.ones((2 * radius + 1,) * 2, np.uint8)).view(bool)


def picked(values: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """As `values[mask]`, which is several times slower."""
    return values.reshape(mask.size, -1).compress(mask.ravel(), axis=0)


def depths(hole: np.ndarray) -> np.ndarray:
    return cv2.distanceTransform(hole.astype(np.uint8), cv2.DIST_L2, 3).clip(max=max(hole.shape))


def membrane(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The values where their (H, W) weight is 1, and a smooth fill where it is 0."""
    weights = weights.astype(np.float32)[..., None]
    return _filled(values * weights, weights)


def _filled(sums: np.ndarray, weights: np.ndarray) -> np.ndarray:
    if max(weights.shape) <= 2:
        return np.broadcast_to(sums.sum(axis=(0, 1)) / max(weights.sum(), 1e-20), sums.shape).astype(
            np.float32
        )
    half = [(side + 1) // 2 for side in weights.shape[:2]]
    coarse_sums, coarse = (resized(one, tuple(half)) for one in (sums, weights))
    gain = np.minimum(3, 1 / coarse.clip(1e-20))
    result, free = resized(_filled(coarse_sums * gain, coarse * gain), weights.shape), 1 - weights
    for _ in range(2):
        result = blurred(sums + free * result, 3)
    return sums + free * result


def places(window: Window) -> np.ndarray:
    """(H, W, 2): the x and y of each pixel."""
    rows, columns = (np.arange(side.start, side.stop, dtype=np.float32) for side in window)
    found = np.empty((len(rows), len(columns), 2), np.float32)
    found[..., 0], found[..., 1] = columns, rows[:, None]
    return found


def corner(window: Window) -> np.ndarray:
    return np.array([window[1].start, window[0].start], np.float32)


def at(values: np.ndarray, where: np.ndarray, way: int = cv2.INTER_CUBIC) -> np.ndarray:
    """The values at the (H, W, 2) places, as floats. Beyond the edge it repeats."""
    found = by_channels(
        lambda some: cv2.remap(some, where, None, way, borderMode=cv2.BORDER_REPLICATE), values
    )
    return found.astype(np.float32, copy=False)


def at_points(values: np.ndarray, where: np.ndarray) -> np.ndarray:
    """Likewise, from (N, 2) to (N, C)."""
    rows = np.resize(where, (len(where) // _ROW + 1, min(len(where), _ROW), 2))
    return at(values, rows).reshape(-1, values.shape[2])[: len(where)]


def are_inside(where: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    x, y = where[..., 0], where[..., 1]
    return (x > -0.5) & (y > -0.5) & (x < shape[1] - 0.5) & (y < shape[0] - 0.5)


def holds_at(mask: np.ndarray, where: np.ndarray) -> np.ndarray:
    """The nearest pixel of a mask. Beyond the edge it is true."""
    return cv2.remap(mask.view(np.uint8), where, None, cv2.INTER_NEAREST, borderValue=(1,)).view(bool)


def squares(differences: np.ndarray) -> np.ndarray:
    """(H, W, 1): the mean over the channels."""
    return (np.einsum("yxc,yxc->yx", differences, differences) / np.float32(differences.shape[2]))[..., None]
