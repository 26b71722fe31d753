"""Find the patches most like each reference patch. A patch is named by its corner's flat index."""

import numpy as np

from rmln_cli.solvers.kernels.jit import helper, kernel
from rmln_cli.solvers.kernels.simd import LANES, add, below, broadcast, fma, load, splat, store, sub, total

FAR = 1e30
# Every distance lies between these, since working values are limited.
LEAST_DISTANCE = 1e-4
MOST_DISTANCE = 1e17


@kernel
def match(
    guide: np.ndarray,
    doubt: np.ndarray,
    shape: tuple[int, int],
    patch: tuple[int, int],
    offsets: np.ndarray,
    radius: int,
    nearness: float,
    corners: np.ndarray,
    members: np.ndarray,
    starts: np.ndarray,
    distances: np.ndarray,
) -> None:
    """Fill each row of `members` with the patch at `corners` and its nearest, in raster order.

    The distance is the sum of squared differences, plus `nearness` times the squared displacement, plus
    `doubt` at the other patch's corner. The search window is 2 radius + 1 patches a side, and slides inwards
    at the borders. `starts` and `distances` are scratch space.
    """
    width = shape[1]
    last_y, last_x = shape[0] - patch[0], width - patch[1]
    rows, columns = min(2 * radius, last_y) + 1, min(2 * radius, last_x) + 1
    across = (columns + LANES - 1) // LANES
    count = rows * across
    for group in range(len(corners)):
        corner = corners[group]
        y, x = corner // width, corner % width
        top = max(min(y - radius, last_y + 1 - rows), 0)
        left = max(min(x - radius, last_x + 1 - columns), 0)
        for row in range(rows):
            for block in range(across):
                starts[row * across + block] = (top + row) * width + left + block * LANES
        for spare in range(4):
            starts[count + spare] = corner
        for first in range(0, count, 4):
            _compare(guide, corner, offsets, starts, first, distances)
        # The last row of the scratch space holds the horizontal part of the displacement's cost.
        side = (count + 4) * LANES
        for column in range(across * LANES):
            distances[side + column] = nearness * (left + column - x) ** 2 if column < columns else FAR
        for row in range(rows):
            cost = splat(nearness * (top + row - y) ** 2)
            for block in range(across):
                at = (row * across + block) * LANES
                extra = add(load(distances, side + block * LANES), load(doubt, starts[row * across + block]))
                store(distances, at, add(add(load(distances, at), cost), extra))
        distances[(y - top) * across * LANES + x - left] = FAR
        members[group, 0] = corner
        _select(distances, starts, count, members[group])


@helper
def _compare(
    guide: np.ndarray, corner: int, offsets: np.ndarray, starts: np.ndarray, first: int, distances: np.ndarray
) -> None:
    """The distances from one patch to four runs of eight neighbouring patches."""
    p0, p1, p2, p3 = starts[first], starts[first + 1], starts[first + 2], starts[first + 3]
    s0 = s1 = s2 = s3 = splat(0.0)
    for j in range(len(offsets)):
        offset = offsets[j]
        own = broadcast(guide, corner + offset)
        d0, d1 = sub(own, load(guide, p0 + offset)), sub(own, load(guide, p1 + offset))
        d2, d3 = sub(own, load(guide, p2 + offset)), sub(own, load(guide, p3 + offset))
        s0, s1, s2, s3 = fma(d0, d0, s0), fma(d1, d1, s1), fma(d2, d2, s2), fma(d3, d3, s3)
    store(distances, first * LANES, s0)
    store(distances, (first + 1) * LANES, s1)
    store(distances, (first + 2) * LANES, s2)
    store(distances, (first + 3) * LANES, s3)


@helper
def _select(distances: np.ndarray, starts: np.ndarray, count: int, members: np.ndarray) -> None:
    """Fill `members[1:]` by bisecting for the distance that admits just enough; no sort is needed."""
    wanted = len(members) - 1
    low, high = LEAST_DISTANCE, MOST_DISTANCE
    for _ in range(22):
        middle = np.sqrt(low * high)
        limit, admitted = splat(middle), splat(0.0)
        for run in range(count):
            admitted = add(admitted, below(load(distances, run * LANES), limit))
        number = total(admitted)
        if number < wanted:
            low = middle
        else:
            high = middle
            if number == wanted:
                break
    ceiling, found = np.float32(high), 1
    for index in range(count * LANES):
        members[found] = starts[index >> 3] + (index & 7)
        found += distances[index] < ceiling
        if found > wanted:
            break
