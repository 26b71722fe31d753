"""Places of a series with a level of their own, such as a lake, which a trial at other places cannot judge.

Patch groups miss one that is hidden for long, and never leave the range of what a frame shows.
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from rmln_cli.solvers.auto.usual import REACH, Series
from rmln_cli.solvers.problem import Problem
from rmln_cli.solvers.scale import known_range

# A fill starts to give way at the first of these multiples of the usual value's error, and has at the second.
_APART = (3, 6)


def keep(problem: Problem, bands: int, result: np.ndarray, errors: np.ndarray) -> None:
    """Move `result` to the usual value plus the anomaly there. `errors` are those of that, by channel."""
    masks = problem.unknown, np.broadcast_to(problem.wanted, problem.image.shape)
    for band in range(bands):
        image, unknown, wanted = (array[..., band::bands] for array in (problem.image, *masks))
        own = Problem(image, unknown, wanted)
        if not (doubted := _find(own, errors[band::bands])).any():
            continue
        for frame, usual in Series(replace(own, wanted=doubted), 0, 1).fills(False, True, 0):
            channel, where = frame * bands + band, doubted[..., frame]
            values = result[where, channel].astype(float)
            apart = usual[where] - values
            values += apart * np.interp(np.abs(apart), np.multiply(_APART, errors[channel]), (0, 1))
            result[where, channel] = values if result.dtype.kind == "f" else np.rint(values)


def _find(problem: Problem, errors: np.ndarray) -> np.ndarray:
    found = ndimage.maximum_filter1d(ndimage.minimum_filter1d(problem.unknown, 2 * REACH + 1), 2 * REACH + 1)
    low, high = known_range(problem)
    for frame, usual in Series(problem, 0, 1).fills(False, False, 0):
        margin = _APART[0] * errors[frame]
        found[..., frame] |= (usual < low[frame] - margin) | (usual > high[frame] + margin)
    found &= problem.wanted
    found &= ~problem.unknown.all(axis=2, keepdims=True)
    return np.asarray(found)
