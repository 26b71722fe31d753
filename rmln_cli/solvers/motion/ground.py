"""Finish the frames of a part in turn. What no frame shows is filled once, and then carried along."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from rmln_cli.errors import InputError
from rmln_cli.solvers import pipeline
from rmln_cli.solvers.motion import grids
from rmln_cli.solvers.motion.estimate import Estimate, Estimates
from rmln_cli.solvers.motion.part import RING, Hole, Part
from rmln_cli.solvers.patches.settings import PatchParams
from rmln_cli.solvers.problem import Problem, Run
from rmln_cli.solvers.scale import picture_scale

# A frame is filled anew where the ground has over the first share, if it has over the second on the whole.
LACKING, NOTICED = 0.5, 0.05
# That happens when the ground misses the ring by this much of a new fill's variance, and not too often.
STALE, SOONEST = 1.0, 8
# Or when the ring has become this much calmer, beyond a misfit of the second in levels squared.
# Something was passing, and the old fill may hold a piece of it.
CALMER, CALM = 4, 4
# A fill moves at most this far towards the frame before, and half of that at this misfit for its variance.
STEADY, MOVING = 0.6, 1.0
_ALL = 0.98


@dataclass(frozen=True)
class _Ground:
    """A finished frame, and where each pixel of the present hole's window lies in it."""

    key: np.ndarray
    hole: Hole
    offsets: np.ndarray
    age: int
    unrest: float  # how far the ring missed the frame before, when the fill was made
    is_relief: bool = False  # made just now, since the ring has calmed


def finish(
    part: Part, estimates: Estimates, before: np.ndarray | None, params: PatchParams, run: Run
) -> Iterator[int]:
    """Write each frame's hole, and yield its number. `before` is the finished frame before the first."""
    ground: _Ground | None = None
    for frame in part.own:
        if hole := part.holes[frame]:
            estimate, flow = estimates.found.pop(frame), estimates.flows.get(frame)
            where = flow.places(hole.window) if flow and before is not None else None
            ring = grids.grown(hole.inside, RING) & ~part.unread(frame)[hole.window]
            earlier, unrest = None, 0.0
            if where is not None and before is not None:
                earlier, misfit = part.fitted(frame, grids.at(before, where), ring)
                unrest = float(misfit[ring].mean()) if ring.any() else 0
                ground = _carried(ground, before, hole, where, unrest)
            else:
                ground = None
            values, ground = _with_ground(part, frame, estimate, ground, ring, unrest, params, run)
            if where is not None and earlier is not None and not (ground and ground.is_relief):
                steady = STEADY * estimate.variance / (estimate.variance + MOVING * misfit[hole.inside, None])
                values += steady * grids.are_inside(where, part.shape)[hole.inside, None] * (earlier - values)
            part.put(frame, values)
            yield frame
        else:
            ground = None
        before = part.frames[frame]


def _carried(
    ground: _Ground | None, before: np.ndarray, hole: Hole, where: np.ndarray, unrest: float
) -> _Ground:
    offsets = where - grids.places(hole.window)
    if not ground:
        return _Ground(before, hole, offsets, SOONEST, unrest)
    offsets += grids.at(ground.offsets, where - grids.corner(ground.hole.window), cv2.INTER_LINEAR)
    return _Ground(ground.key, hole, offsets, ground.age + 1, ground.unrest)


def _with_ground(
    part: Part,
    frame: int,
    estimate: Estimate,
    ground: _Ground | None,
    ring: np.ndarray,
    unrest: float,
    params: PatchParams,
    run: Run,
) -> tuple[np.ndarray, _Ground | None]:
    hole, values, unseen = part.holes[frame], estimate.values, estimate.unseen
    assert hole
    lacking = unseen[:, 0] > LACKING
    is_noticed = lacking.mean() > NOTICED
    is_relief = bool(ground and CALMER * (unrest + CALM) < ground.unrest)
    if ground:
        where = grids.places(hole.window) + ground.offsets
        carried, misfit = part.fitted(frame, grids.at(ground.key, where, cv2.INTER_LANCZOS4), ring)
        misfit = np.where(grids.are_inside(where, part.shape), misfit, np.inf)[hole.inside, None]
        is_stale = lacking.any() and np.mean(misfit[lacking] > STALE * estimate.variance[lacking]) > 0.5
        if not (is_noticed and ((is_stale and ground.age >= SOONEST) or is_relief)):
            return values + unseen * (carried - values), None if is_stale and not is_noticed else ground
    if not lacking.any():
        return values.copy(), None
    part.put(frame, values)
    # Where the scene keeps changing, copied texture would jump with each new fill.
    is_changing = ground and not (is_relief and unrest < CALMER * CALM)
    key = _filled(part, frame, lacking, replace(params, texture=0) if is_changing else params, run)
    offsets = np.zeros((*hole.inside.shape, 2), np.float32)
    return key[hole.window][hole.inside].astype(np.float32), _Ground(key, hole, offsets, 0, unrest, is_relief)


def _filled(part: Part, frame: int, lacking: np.ndarray, params: PatchParams, run: Run) -> np.ndarray:
    hole, barred = part.holes[frame], part.barred[frame]
    assert hole
    wanted = np.zeros((*part.shape, 1), bool)
    wanted[hole.window][hole.inside, 0] = lacking
    unknown = wanted.copy()
    if barred:
        unknown[barred.window][barred.inside] = True
    if unknown.all():
        raise InputError("a frame is masked altogether, and no other frame shows its scene")
    if lacking.mean() < _ALL:  # then its rim is our own guess, and says nothing of the user's mask
        run = replace(run, report=lambda finding: None)
    scale = picture_scale(problem := Problem(part.frames[frame], unknown, wanted))
    # A crop of plain sky has next to no range, and stretching it would take the codec's noise for detail.
    return pipeline.restore(problem, params, run, replace(scale, step=scale.step.clip(part.level / 2)))
