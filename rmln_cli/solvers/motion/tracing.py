"""Follow each missing pixel along the flow, until it lands on a known one. It is sampled once, there."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from rmln_cli.solvers.motion import grids
from rmln_cli.solvers.motion.flow import Flow
from rmln_cli.solvers.motion.part import RING, Hole, Part

# The variance of what no frame shows.
NEVER = 1e9
# What a step adds to the variance at least, in levels squared, and as a share of the misfit on the ring.
STEP, MISFIT = 0.3, 1.0
# The misfit of the very pixel that is landed on counts this much: it may belong to something that passes.
LANDING = 4.0
# So much counts what the source misses the ring by.
SEAM = 4.0
# A trail whose variance is far over the first, plus the second times the present misfit, has met something
# that passed. It may have landed on that, and would leave it floating in a calm scene.
UPSET, USUAL = 800, 60
_OFFSET, _SOURCE, _VARIANCE = np.s_[..., :2], 2, 3


@dataclass(frozen=True)
class Guess:
    """For the N pixels of a hole."""

    values: np.ndarray  # (N, C)
    variance: np.ndarray  # (N, 1), in levels squared


def trace(
    part: Part, flows: Mapping[int, Flow], order: Sequence[int], wanted: range
) -> Iterator[tuple[int, Guess]]:
    """A guess for each `wanted` frame from those before it in `order`. `flows` lead one back in that."""
    state: tuple[Hole, np.ndarray] | None = None
    exposures = np.zeros((len(part.frames), part.frames[0].shape[2]), np.float32)
    for before, frame in zip([-1, *order], order, strict=False):
        if not (hole := part.holes[frame]):
            state = None
            continue
        trail = np.full((*hole.inside.shape, 4), (0, 0, frame, NEVER), np.float32)
        misfit = np.zeros(hole.inside.shape, np.float32)
        if frame in flows and before >= 0:
            trail, misfit, drift = _step(part, frame, before, flows[frame].places(hole.window), state)
            exposures[frame] = exposures[before] + drift
            if frame in wanted:
                yield frame, _guess(part, frame, trail, misfit, exposures[frame] - exposures)
        known = ~hole.inside
        trail[known] = 0, 0, frame, 0
        trail[..., _VARIANCE][known] = LANDING * misfit[known]
        state = hole, trail


def _step(
    part: Part, frame: int, before: int, where: np.ndarray, state: tuple[Hole, np.ndarray] | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each pixel its offset to its source, that frame and the variance; the flow's misfit; the drift."""
    hole, barred = part.holes[frame], part.barred[before]
    assert hole
    if state:
        inner = where - grids.corner(state[0].window)
        trail = cv2.remap(state[1], inner, None, cv2.INTER_NEAREST, borderValue=(0, 0, before, 0))
    else:
        trail = np.full((*hole.inside.shape, 4), (0, 0, before, 0), np.float32)
    trail[_OFFSET] += where - grids.places(hole.window)
    seen = ~part.unread(frame)[hole.window] & ~grids.holds_at(part.unread(before), where)
    change = part.frames[frame][hole.window] - grids.at(part.frames[before], where)
    drift = _drift(change[::2, ::2][seen[::2, ::2]])
    misfit = grids.blurred(grids.membrane(grids.squares((change - drift) / part.level), seen), 3)[..., 0]
    trail[..., _VARIANCE] += STEP + MISFIT * misfit
    is_lost = ~grids.are_inside(where, part.shape)
    if barred:
        is_lost |= ~grids.holds_at(~np.pad(barred.inside, 1), where - grids.corner(barred.window) + 1)
    trail[..., _VARIANCE][is_lost] = NEVER
    return trail, misfit, drift


def _drift(changes: np.ndarray) -> np.ndarray:
    """The change of exposure: the mean of the middle half, since a median moves in whole levels."""
    if len(changes) < 4:
        return np.zeros(changes.shape[1], np.float32)
    return np.sort(changes, axis=0)[len(changes) // 4 : -(len(changes) // 4)].mean(axis=0)


def _guess(part: Part, frame: int, trail: np.ndarray, misfit: np.ndarray, drifts: np.ndarray) -> Guess:
    """`drifts` lead from each frame's exposure to this one's. What the ring misses is made up for within."""
    hole = part.holes[frame]
    assert hole
    found = grids.grown(hole.inside, RING) & (trail[..., _VARIANCE] < NEVER)
    values = np.zeros((*found.shape, part.frames[frame].shape[2]), np.float32)
    sources, where = (
        trail[..., _SOURCE][found].astype(np.int16),
        (grids.places(hole.window) + trail[_OFFSET])[found],
    )
    order, sampled = np.argsort(sources, kind="stable"), values[found]
    for some in np.split(order, np.flatnonzero(np.diff(sources[order])) + 1):
        if len(some):
            sampled[some] = (
                grids.at_points(part.frames[sources[some[0]]], where[some]) + drifts[sources[some[0]]]
            )
    values[found] = sampled
    values, seam = part.fitted(frame, values, found & ~part.unread(frame)[hole.window])
    variance, misfit, seam = (grids.picked(one, hole.inside) for one in (trail[..., _VARIANCE], misfit, seam))
    upset = variance / (UPSET + USUAL * misfit)
    return Guess(values, variance * (1 + upset**2) + SEAM * seam)
