"""Kernels of the exemplar fill: PatchMatch (Barnes et al. 2009) on 8x8 patches, and the vote.

A patch is named by its corner's flat index, and each of its rows is one vector.
"""

import numpy as np

from rmln_cli.solvers.kernels.jit import helper, kernel
from rmln_cli.solvers.kernels.simd import LANES, fma, load, mul, splat, store, sub, total

SIDE = LANES


@kernel
def improve(
    planes: np.ndarray,
    trust: np.ndarray,
    width: int,
    usable: np.ndarray,
    sources: np.ndarray,
    targets: np.ndarray,
    step: int,
    reach: int,
    seed: int,
    nearest: np.ndarray,
    costs: np.ndarray,
) -> None:
    """One sweep that seeks a closer source for each target, in the order of `step`'s sign.

    `nearest` maps a target to its source, and holds -1 elsewhere. `usable` marks the `sources`. Neighbours
    lie `step` apart. Random tries begin within `reach` pixels. `costs` gets the mean squared differences.
    """
    size, state = len(usable), np.uint64(seed)
    for turn in range(len(targets)):
        number = turn if step > 0 else len(targets) - 1 - turn
        target = targets[number]
        best = nearest[target]
        least = _distance(planes, trust, width, target, best, np.float32(np.inf))
        span, attempt = reach, 0
        while span > 0:
            state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            first, second = np.intp(state >> np.uint64(40)), np.intp(state >> np.uint64(16)) & 0xFFFFFF
            if attempt < 2:
                move = step * (width if attempt else 1)
                beside = target - move
                other = nearest[beside] + move if 0 <= beside < size and nearest[beside] >= 0 else -1
            elif attempt == 2:
                other = sources[first * len(sources) >> 24]
            else:
                choices = 2 * span + 1
                other = best + ((first * choices >> 24) - span) * width + (second * choices >> 24) - span
                span >>= 1
            attempt += 1
            if other != best and 0 <= other < size and usable[other]:
                distance = _distance(planes, trust, width, target, other, least)
                if distance < least:
                    best, least = other, distance
        nearest[target] = best
        weight = np.float32(1e-6)
        for row in range(SIDE):
            weight += total(load(trust, target + row * width))
        costs[number] = least / (weight * len(planes))


@helper
def _distance(
    planes: np.ndarray, trust: np.ndarray, width: int, one: int, other: int, limit: np.float32
) -> np.float32:
    """The squared differences, weighted by `trust` at `one`. It gives up early beyond `limit`."""
    result = np.float32(0)
    for plane in range(len(planes)):
        sums, first = splat(0.0), plane * planes.shape[1]
        for row in range(SIDE):
            down = row * width
            difference = sub(load(planes, first + one + down), load(planes, first + other + down))
            sums = fma(mul(difference, load(trust, one + down)), difference, sums)
        result += total(sums)
        if result >= limit:
            break
    return result


@kernel
def vote(
    planes: np.ndarray,
    width: int,
    targets: np.ndarray,
    nearest: np.ndarray,
    weights: np.ndarray,
    window: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Add each target's source into `sums`, times its weight and the 8x8 `window`.

    `sums` has one plane more than `planes`, for the weights themselves.
    """
    size = planes.shape[1]
    for number in range(len(targets)):
        target, source = targets[number], nearest[targets[number]]
        for row in range(SIDE):
            weight, down = mul(splat(weights[number]), load(window, row * SIDE)), row * width
            for plane in range(len(planes)):
                at = plane * size + target + down
                store(sums, at, fma(load(planes, plane * size + source + down), weight, load(sums, at)))
            at = len(planes) * size + target + down
            store(sums, at, fma(splat(1.0), weight, load(sums, at)))
