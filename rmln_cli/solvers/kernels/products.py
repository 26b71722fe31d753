"""The small matrix product that the group kernels spend their time in."""

import numpy as np

from rmln_cli.solvers.kernels.jit import helper
from rmln_cli.solvers.kernels.simd import LANES, broadcast, fma, load, mul, splat, store

# A matrix within a flat array: the array, the index of its first value, and the distance between rows.
Panel = tuple[np.ndarray, int, int]


@helper
def multiply(
    a: np.ndarray,
    rows: tuple[int, int, int, int],
    offsets: np.ndarray,
    right: Panel,
    columns: int,
    result: Panel,
    gain: float,
    accumulate: bool,
) -> None:
    """Write (or add) gain × A B to four rows of `result`. `columns` is a multiple of eight.

    A[i, j] is a[rows[i] + offsets[j]], which reads patches straight from a picture as well as it reads a
    matrix or its transpose. Blocks of 4 x 24 sums fill the sixteen registers of AVX2.
    """
    b, b_first, b_stride = right
    out, out_first, out_stride = result
    factor = splat(gain)
    done = 0
    while done < columns:
        left = (columns - done) // LANES
        source, target = b_first + done, out_first + done
        p0 = p1 = p2 = p3 = q0 = q1 = q2 = q3 = r0 = r1 = r2 = r3 = splat(0.0)
        if left == 1:
            blocks = 1
            for j in range(len(offsets)):
                p, offset = load(b, source + j * b_stride), offsets[j]
                p0, p1 = (
                    fma(broadcast(a, rows[0] + offset), p, p0),
                    fma(broadcast(a, rows[1] + offset), p, p1),
                )
                p2, p3 = (
                    fma(broadcast(a, rows[2] + offset), p, p2),
                    fma(broadcast(a, rows[3] + offset), p, p3),
                )
        elif left in (2, 4):
            blocks = 2
            for j in range(len(offsets)):
                at, offset = source + j * b_stride, offsets[j]
                p, q = load(b, at), load(b, at + LANES)
                value = broadcast(a, rows[0] + offset)
                p0, q0 = fma(value, p, p0), fma(value, q, q0)
                value = broadcast(a, rows[1] + offset)
                p1, q1 = fma(value, p, p1), fma(value, q, q1)
                value = broadcast(a, rows[2] + offset)
                p2, q2 = fma(value, p, p2), fma(value, q, q2)
                value = broadcast(a, rows[3] + offset)
                p3, q3 = fma(value, p, p3), fma(value, q, q3)
        else:
            blocks = 3
            for j in range(len(offsets)):
                at, offset = source + j * b_stride, offsets[j]
                p, q, r = load(b, at), load(b, at + LANES), load(b, at + 2 * LANES)
                value = broadcast(a, rows[0] + offset)
                p0, q0, r0 = fma(value, p, p0), fma(value, q, q0), fma(value, r, r0)
                value = broadcast(a, rows[1] + offset)
                p1, q1, r1 = fma(value, p, p1), fma(value, q, q1), fma(value, r, r1)
                value = broadcast(a, rows[2] + offset)
                p2, q2, r2 = fma(value, p, p2), fma(value, q, q2), fma(value, r, r2)
                value = broadcast(a, rows[3] + offset)
                p3, q3, r3 = fma(value, p, p3), fma(value, q, q3), fma(value, r, r3)
        _write(out, target, out_stride, (p0, p1, p2, p3), factor, accumulate)
        if blocks > 1:
            _write(out, target + LANES, out_stride, (q0, q1, q2, q3), factor, accumulate)
        if blocks > 2:
            _write(out, target + 2 * LANES, out_stride, (r0, r1, r2, r3), factor, accumulate)
        done += blocks * LANES


@helper
def _write(out: np.ndarray, at: int, stride: int, sums: tuple, factor: object, accumulate: bool) -> None:
    for value in sums:
        store(out, at, fma(value, factor, load(out, at)) if accumulate else mul(value, factor))
        at += stride
