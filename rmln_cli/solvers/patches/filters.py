"""Kernels on groups of patches: their covariance C, the filter F = τ² (C + τ² I)⁻¹, and its application.

A group has a multiple of eight members. A patch is a row of values, padded to a multiple of eight.
"""

import numpy as np

from rmln_cli.solvers.kernels.jit import helper, kernel
from rmln_cli.solvers.kernels.products import multiply
from rmln_cli.solvers.kernels.simd import (
    LANES,
    add,
    fma,
    lanes_below,
    load,
    mul,
    prefetch,
    splat,
    store,
    sub,
)

# τ² is raised by this share of C's trace, which keeps the factorisation positive in float32.
RIDGE = 2e-6
# Not the literals, for each of which numba would compile the callee again.
YES, NO = np.True_, np.False_


@kernel
def build_filters(
    planes: np.ndarray,
    shape: tuple[int, int, int],
    patch: tuple[int, int],
    members: np.ndarray,
    tau: float,
    invert: bool,
    filters: np.ndarray,
    stack: np.ndarray,
    work: np.ndarray,
    ladder: np.ndarray,
) -> None:
    """Write each group's F, or without `invert` the upper triangle of its C.

    `stack` and `work` are scratch space, and `ladder` holds the multiples of a padded patch's length.
    """
    channels, height, width = shape
    count, n, wide = members.shape[1], patch[0] * patch[1], ladder[1]
    samples = channels * count
    for group in range(len(members)):
        for channel in range(channels):
            first = channel * count * wide
            _gather(planes, channel * height * width, width, patch, members[group], stack, first, wide)
            _centre(stack, first, count, n, wide, 1 / np.sqrt(samples))
        for i in range(0, n, 4):
            j = i // LANES * LANES
            rows = i, i + 1, i + 2, i + 3
            multiply(
                stack, rows, ladder[:samples], (stack, j, wide), wide - j, (work, i * wide + j, wide), 1.0, NO
            )
        if invert:
            _invert(work, wide, n, tau, ladder, filters[group])
        else:
            for i in range(n):
                for j in range(i, n):
                    filters[group, i * wide + j] = work[i * wide + j]


@helper
def _gather(
    planes: np.ndarray,
    plane: int,
    width: int,
    patch: tuple[int, int],
    members: np.ndarray,
    stack: np.ndarray,
    first: int,
    wide: int,
) -> None:
    # Each store runs past the end of a patch's row, and the next one writes over the excess.
    for k in range(len(members)):
        source, target = plane + members[k], first + k * wide
        for row in range(patch[0]):
            for column in range(0, patch[1], LANES):
                store(stack, target + row * patch[1] + column, load(planes, source + row * width + column))


@helper
def _centre(stack: np.ndarray, first: int, count: int, n: int, wide: int, gain: float) -> None:
    """Subtract the mean patch, multiply by `gain`, and clear the padding."""
    for j in range(0, wide, LANES):
        even = odd = splat(0.0)
        for k in range(0, count, 2):
            even = add(even, load(stack, first + k * wide + j))
            odd = add(odd, load(stack, first + (k + 1) * wide + j))
        mean, factor = mul(add(even, odd), splat(1 / count)), mul(lanes_below(n - j), splat(gain))
        for k in range(count):
            at = first + k * wide + j
            store(stack, at, mul(sub(load(stack, at), mean), factor))


@helper
def _invert(work: np.ndarray, wide: int, n: int, tau: float, ladder: np.ndarray, out: np.ndarray) -> None:
    """Write F to `out`. `work` starts with C, and has room for a second square.

    Row operations turn C + τ² I into Lᵀ, with L the Cholesky factor, and the same ones turn I into L⁻¹.
    Then F = τ² L⁻ᵀ L⁻¹.
    """
    second = wide * wide
    trace = 0.0
    for i in range(n):
        trace += work[i * wide + i]
    ridge = tau * tau + RIDGE * trace
    for at in range(second, 2 * second, LANES):
        store(work, at, splat(0.0))
    for i in range(n):
        work[second + i * wide + i] = 1
        work[i * wide + i] += ridge
    for i in range(0, n, 4):
        j = i // LANES * LANES
        rows, above, filled = (i, i + 1, i + 2, i + 3), ladder[:i], j + LANES
        multiply(work, rows, above, (work, j, wide), wide - j, (work, i * wide + j, wide), -1.0, YES)
        multiply(work, rows, above, (work, second, wide), filled, (work, second + i * wide, wide), -1.0, YES)
        end = min(i + 4, n)
        for pivot in range(i, end):
            row = pivot * wide
            scale = splat(1 / np.sqrt(work[row + pivot]))
            # A row's live part runs from column j of the first square into the second square.
            for column in range(j, wide + filled, LANES):
                at = row + column + (second - wide) * (column >= wide)
                store(work, at, mul(load(work, at), scale))
            for other in range(pivot + 1, end):
                factor, down = splat(-work[row + other]), (other - pivot) * wide
                for column in range(j, wide + filled, LANES):
                    at = row + column + (second - wide) * (column >= wide)
                    store(work, at + down, fma(factor, load(work, at), load(work, at + down)))
    for i in range(0, n, 4):
        top = second + i * wide  # L⁻¹ is zero above its diagonal.
        rows = top + i, top + i + 1, top + i + 2, top + i + 3
        multiply(work, rows, ladder[: n - i], (work, top, wide), wide, (out, i * wide, wide), ridge, NO)


@kernel
def apply_filters(
    planes: np.ndarray,
    width: int,
    patch: tuple[int, int],
    offsets: np.ndarray,
    members: np.ndarray,
    filters: np.ndarray,
    sums: np.ndarray,
    origin: int,
    stack: np.ndarray,
) -> None:
    """Add F × (each centred patch of `planes`) into `sums`, whose rows start at pixel `origin`."""
    count, wide, size = members.shape[1], (len(offsets) + LANES - 1) // LANES * LANES, filters.shape[1]
    for group in range(len(members)):
        these, matrix = members[group], (filters[group], np.intp(0), wide)
        ahead = (group + 1) * size
        for channel in range(len(planes)):
            # F is linear, so the patches are read in place and centred afterwards.
            for k in range(0, count, 4):
                if channel == 0:  # The filters do not fit in the cache: fetch the next one meanwhile.
                    for at in range(k * size // count, (k + 4) * size // count, 16):
                        prefetch(filters, ahead + at)
                rows = these[k], these[k + 1], these[k + 2], these[k + 3]
                multiply(planes[channel], rows, offsets, matrix, wide, (stack, k * wide, wide), 1.0, NO)
            _centre(stack, 0, count, len(offsets), wide, 1.0)
            _scatter(stack, wide, width, patch, members[group], sums[channel], origin)


@kernel
def count_cover(
    width: int,
    patch: tuple[int, int],
    members: np.ndarray,
    sums: np.ndarray,
    origin: int,
    stack: np.ndarray,
) -> None:
    """Add one to every pixel of each patch."""
    for j in range(0, patch[0] * patch[1], LANES):
        store(stack, j, splat(1.0))
    for group in range(len(members)):
        _scatter(stack, np.intp(0), width, patch, members[group], sums, origin)


@helper
def _scatter(
    stack: np.ndarray,
    wide: int,
    width: int,
    patch: tuple[int, int],
    members: np.ndarray,
    sums: np.ndarray,
    origin: int,
) -> None:
    for column in range(0, patch[1], LANES):
        inside = lanes_below(patch[1] - column)
        for k in range(len(members)):
            source, target = k * wide + column, members[k] - origin + column
            for _ in range(patch[0]):
                store(sums, target, fma(load(stack, source), inside, load(sums, target)))
                source += patch[1]
                target += width
