"""Invert LANES symmetric matrices at once, one in each vector lane.

A matrix is a square of vectors in a flat array, with rows that lie `step` values apart.
"""

import numpy as np

from rmln_cli.solvers.kernels.jit import helper
from rmln_cli.solvers.kernels.simd import LANES, add, fma, inverse_root, load, mul, splat, store, sub

# τ² is raised by this share of C's trace, which keeps the factorisation positive in float32.
RIDGE = 2e-6


@helper
def invert(work: np.ndarray, side: int, step: int, tau: float) -> None:
    """Replace C, of which the lower triangle is read, with τ² (C + τ² I)⁻¹. `side` is a multiple of four.

    `work` has room for a second square. The column operations that turn C + τ² I into its Cholesky factor L
    turn I into U = L⁻ᵀ there, and the inverse is U Uᵀ.
    """
    second, trace = side * step, splat(0.0)
    for i in range(side):
        trace = add(trace, load(work, i * (step + LANES)))
    ridge = fma(trace, splat(RIDGE), splat(tau * tau))
    for i in range(side):
        store(work, i * (step + LANES), add(load(work, i * (step + LANES)), ridge))
    for j in range(0, side, 2):
        _eliminate(work, side, step, j)
    for i in range(0, side, 4):
        for j in range(0, i + 4, 2):
            left, right = _dots(work, second + i * step, second + j * step, step, i, side)
            for row in range(4):
                one, other = mul(left[row], ridge), mul(right[row], ridge)
                store(work, (i + row) * step + j * LANES, one)
                store(work, (i + row) * step + (j + 1) * LANES, other)
                store(work, j * step + (i + row) * LANES, one)
                store(work, (j + 1) * step + (i + row) * LANES, other)


@helper
def _eliminate(work: np.ndarray, side: int, step: int, j: int) -> None:
    """Finish columns j and j + 1 of L and U. Only the rows from j's block to that block of U are not zero."""
    top, zero = j // 4 * 4, splat(0.0)
    first_scale = link = second_scale = zero
    for i in range(top, side + top + 4, 4):
        left, right = _dots(work, i * step, j * step, step, max(i - side, 0), j)
        if i == top:
            at, row = j * (step + LANES), j - top
            first_scale = inverse_root(sub(load(work, at), left[row]))
            link = mul(sub(load(work, at + step), left[row + 1]), first_scale)
            second_scale = inverse_root(sub(load(work, at + step + LANES), fma(link, link, right[row + 1])))
        for row in range(4):
            at = (i + row) * step + j * LANES
            if i < side:
                one, other = load(work, at), load(work, at + LANES)
            elif i < side + top:
                one = other = zero
            else:
                one, other = splat(np.float32(top + row == j)), splat(np.float32(top + row == j + 1))
            one = mul(sub(one, left[row]), first_scale)
            store(work, at, one)
            store(work, at + LANES, mul(sub(other, fma(one, link, right[row])), second_scale))


@helper
def _dots(work: np.ndarray, four: int, two: int, step: int, start: int, stop: int) -> tuple:
    """The products of four rows with two rows, over the columns from `start` to `stop`."""
    a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = splat(0.0)
    for k in range(start * LANES, stop * LANES, LANES):
        a, b = load(work, two + k), load(work, two + step + k)
        v0, v1 = load(work, four + k), load(work, four + step + k)
        v2, v3 = load(work, four + 2 * step + k), load(work, four + 3 * step + k)
        a0, a1, a2, a3 = fma(v0, a, a0), fma(v1, a, a1), fma(v2, a, a2), fma(v3, a, a3)
        b0, b1, b2, b3 = fma(v0, b, b0), fma(v1, b, b1), fma(v2, b, b2), fma(v3, b, b3)
    return (a0, a1, a2, a3), (b0, b1, b2, b3)
