"""The values on a grid whose differences are nearest to given ones: conjugate gradients with multigrid."""

from typing import NamedTuple

import numpy as np

from rmln_cli.solvers.kernels.jit import helper, kernel

# The planes of a level: the weights of the links to the right and down, their sum with the pull to zero,
# and the load and value of a cycle.
RIGHT, DOWN, DIAGONAL, LOAD, VALUE = range(5)
# A correction that is constant over 2x2 blocks falls short by nearly half.
BOOST = 1.7


class _Vectors(NamedTuple):
    """Flat views of the planes. Reshaping in a kernel would need numba at run time."""

    result: np.ndarray
    direction: np.ndarray
    pushed: np.ndarray
    residual: np.ndarray
    smoothed: np.ndarray


def solve(right: np.ndarray, down: np.ndarray, pull: np.ndarray, loads: np.ndarray, steps: int) -> np.ndarray:
    """Solve (pull + L) x = load for each of `loads`, L being the Laplacian of the weighted links.

    No link may leave the grid. A pixel with no link and no pull gets zero.
    """
    levels, boxes = _pyramid(right, down, pull)
    inner = np.s_[1 : pull.shape[0] + 1, 1 : pull.shape[1] + 1]
    result = np.empty_like(loads)
    for load, values in zip(loads, result, strict=True):
        work = np.zeros((3, pull.shape[0] + 2, pull.shape[1] + 2), np.float32)
        levels[LOAD][inner] = load
        flat = _Vectors._make([*work.reshape(3, -1), levels[LOAD].ravel(), levels[VALUE].ravel()])
        _descend(levels, boxes, steps, work, flat)
        values[:] = work[0][inner]
    return result


def _pyramid(right: np.ndarray, down: np.ndarray, pull: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All levels below each other, framed by zeros, and the (top, bottom, right) of each."""
    levels = np.zeros((VALUE + 1, 2 * len(pull) + 64, pull.shape[1] + 2), np.float32)
    boxes, top = [], 1
    while True:
        bottom, width = top + len(pull), pull.shape[1]
        boxes.append((top, bottom, width + 1))
        level = levels[:, top - 1 : bottom, : width + 1]
        level[:DIAGONAL, 1:, 1:] = right, down
        level[DIAGONAL, 1:, 1:] = pull + right + down + level[RIGHT, 1:, :-1] + level[DOWN, :-1, 1:]
        if max(pull.shape) <= 2:
            return levels, np.array(boxes)
        right, down, pull = np.pad([right, down, pull], [(0, 0), (0, len(pull) % 2), (0, width % 2)])
        right, down = right[::2, 1::2] + right[1::2, 1::2], down[1::2, ::2] + down[1::2, 1::2]
        pull, top = pull[::2, ::2] + pull[::2, 1::2] + pull[1::2, ::2] + pull[1::2, 1::2], bottom + 1


@kernel
def _descend(levels: np.ndarray, boxes: np.ndarray, steps: int, work: np.ndarray, flat: _Vectors) -> None:
    """Leave the solution in `work[0]`. The load of the first level serves as the residual."""
    result, direction, pushed, residual, smoothed = flat
    previous = first = 0.0
    for _ in range(steps):
        _cycle(levels, boxes)
        norm = curvature = 0.0
        for at in range(len(result)):
            norm += residual[at] * smoothed[at]
        first = max(first, norm)
        if norm <= 1e-6 * first + 1e-12:
            return
        turn = np.float32(norm / previous if previous else 0)
        for at in range(len(result)):
            direction[at] = turn * direction[at] + smoothed[at]
        for i in range(1, boxes[0, 1]):
            for j in range(1, boxes[0, 2]):
                work[2, i, j] = levels[DIAGONAL, i, j] * work[1, i, j] - _around(levels, work[1], i, j)
                curvature += work[2, i, j] * work[1, i, j]
        if curvature <= 0:
            return
        length, previous = np.float32(norm / curvature), norm
        for at in range(len(result)):
            result[at] += length * direction[at]
            residual[at] -= length * pushed[at]


@helper
def _around(levels: np.ndarray, x: np.ndarray, i: int, j: int) -> float:
    beside = levels[RIGHT, i, j] * x[i, j + 1] + levels[RIGHT, i, j - 1] * x[i, j - 1]
    return beside + levels[DOWN, i, j] * x[i + 1, j] + levels[DOWN, i - 1, j] * x[i - 1, j]


@helper
def _cycle(levels: np.ndarray, boxes: np.ndarray) -> None:
    """One V-cycle from zero: an estimate of the values for the loads of the first level."""
    x, load, diagonal = levels[VALUE], levels[LOAD], levels[DIAGONAL]
    x[:] = 0
    load[boxes[0, 1] :] = 0
    for level in range(len(boxes)):
        top, bottom, right = boxes[level, 0], boxes[level, 1], boxes[level, 2]
        for colour in range(2):
            _relax(levels, top, bottom, right, colour)
        # The colour that was relaxed last has no residual.
        for i in range(top, bottom if level + 1 < len(boxes) else top):
            for j in range(1 + i % 2, right, 2):
                left = load[i, j] + _around(levels, x, i, j) - diagonal[i, j] * x[i, j]
                load[bottom + 1 + (i - top) // 2, (j + 1) // 2] += left
    for level in range(len(boxes) - 1, -1, -1):
        top, bottom, right = boxes[level, 0], boxes[level, 1], boxes[level, 2]
        for i in range(top, bottom if level + 1 < len(boxes) else top):
            for j in range(1, right):
                if diagonal[i, j] > 0:
                    x[i, j] += BOOST * x[bottom + 1 + (i - top) // 2, (j + 1) // 2]
        for colour in range(1, -1, -1):
            _relax(levels, top, bottom, right, colour)


@helper
def _relax(levels: np.ndarray, top: int, bottom: int, right: int, colour: int) -> None:
    """A Gauss-Seidel sweep over one colour of a chessboard."""
    x = levels[VALUE]
    for i in range(top, bottom):
        for j in range(1 + (i + colour) % 2, right, 2):
            if levels[DIAGONAL, i, j] > 0:
                x[i, j] = (levels[LOAD, i, j] + _around(levels, x, i, j)) / levels[DIAGONAL, i, j]
