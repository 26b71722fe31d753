"""The damage on one scan is much of one colour. A first look finds it, and later looks are told."""

import numpy as np

# For light and for dark damage: its colour, or None if the picture seems to have none.
Tints = tuple[np.ndarray | None, np.ndarray | None]
# The rim of a speck is mixed with its ground, so the colour comes from these ranks, ground first.
CORE = 0.65, 0.9
SPREAD = 0.1


def of(colours: np.ndarray, light: bool) -> np.ndarray:
    """The colour of the damage, from the (N, 3) colours of its pixels."""
    order = np.argsort(colours.sum(axis=1) * (1 if light else -1), kind="stable")
    return np.median(colours[order[int(CORE[0] * len(order)) : int(CORE[1] * len(order)) + 1]], axis=0)


def likeness(picture: np.ndarray, tints: Tints | None) -> np.ndarray:
    """(H, W, 2): from 2 where a pixel has the tint to -1 where it is far from it; 0 in a first look."""
    planes = np.full((*picture.shape[:2], 2), 0 if tints is None else -1, np.float32)
    for index, tint in enumerate(tints or ()):
        if tint is not None:
            squares = sum((picture[..., channel] - np.float32(tint[channel])) ** 2 for channel in range(3))
            planes[..., index] += 3 * np.exp(np.sqrt(squares / 3) / -SPREAD)
    return planes
