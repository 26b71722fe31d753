"""The small matrix product that the group kernels spend their time in."""

import numpy as np

from rmln_cli.solvers.kernels.jit import helper
from rmln_cli.solvers.kernels.simd import LANES, broadcast, fma, load, splat, store


@helper
def multiply(
    a: np.ndarray,
    rows: np.ndarray,
    offsets: np.ndarray,
    b: np.ndarray,
    wide: int,
    out: np.ndarray,
    lower: bool,
) -> None:
    """Write A B to `out`, or with `lower` at least its lower triangle.

    B and `out` have rows of `wide` values, a whole number of vectors. A has a multiple of four rows, and
    A[i, j] is a[rows[i] + offsets[j]], which reads patches straight from a picture as well as it reads a
    transposed matrix. The sums of four rows by three vectors fit in sixteen registers.
    """
    for i in range(0, len(rows), 4):
        four = rows[i], rows[i + 1], rows[i + 2], rows[i + 3]
        done, end = 0, (i // LANES + 1) * LANES if lower else wide
        while done < end:
            left, target = (end - done) // LANES, i * wide + done
            blocks = 2 if left == 4 else min(left, 3)
            p = q = r = splat(0.0), splat(0.0), splat(0.0), splat(0.0)
            if blocks == 1:
                for j in range(len(offsets)):
                    p = _gain(p, _column(a, four, offsets[j]), load(b, done + j * wide))
            elif blocks == 2:
                for j in range(len(offsets)):
                    column, at = _column(a, four, offsets[j]), done + j * wide
                    p, q = _gain(p, column, load(b, at)), _gain(q, column, load(b, at + LANES))
            else:
                for j in range(len(offsets)):
                    # Row by row, so that only one value of A needs a register.
                    at, offset = done + j * wide, offsets[j]
                    x, y, z = load(b, at), load(b, at + LANES), load(b, at + 2 * LANES)
                    value = broadcast(a, four[0] + offset)
                    p0, q0, r0 = fma(value, x, p[0]), fma(value, y, q[0]), fma(value, z, r[0])
                    value = broadcast(a, four[1] + offset)
                    p1, q1, r1 = fma(value, x, p[1]), fma(value, y, q[1]), fma(value, z, r[1])
                    value = broadcast(a, four[2] + offset)
                    p2, q2, r2 = fma(value, x, p[2]), fma(value, y, q[2]), fma(value, z, r[2])
                    value = broadcast(a, four[3] + offset)
                    p3, q3, r3 = fma(value, x, p[3]), fma(value, y, q[3]), fma(value, z, r[3])
                    p, q, r = (p0, p1, p2, p3), (q0, q1, q2, q3), (r0, r1, r2, r3)
            _write(out, target, wide, p)
            if blocks > 1:
                _write(out, target + LANES, wide, q)
            if blocks > 2:
                _write(out, target + 2 * LANES, wide, r)
            done += blocks * LANES


@helper
def _column(a: np.ndarray, rows: tuple[int, int, int, int], offset: int) -> tuple:
    return (
        broadcast(a, rows[0] + offset),
        broadcast(a, rows[1] + offset),
        broadcast(a, rows[2] + offset),
        broadcast(a, rows[3] + offset),
    )


@helper
def _gain(sums: tuple, column: tuple, row: object) -> tuple:
    return (
        fma(column[0], row, sums[0]),
        fma(column[1], row, sums[1]),
        fma(column[2], row, sums[2]),
        fma(column[3], row, sums[3]),
    )


@helper
def _write(out: np.ndarray, at: int, stride: int, sums: tuple) -> None:
    store(out, at, sums[0])
    store(out, at + stride, sums[1])
    store(out, at + 2 * stride, sums[2])
    store(out, at + 3 * stride, sums[3])
