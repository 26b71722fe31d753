"""The fills that compete. Each gives the channels that want values, one at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rmln_cli.solvers import pipeline
from rmln_cli.solvers.auto.settings import PATCH_GROUPS
from rmln_cli.solvers.auto.usual import Series
from rmln_cli.solvers.patches.settings import PatchParams
from rmln_cli.solvers.problem import Problem, Run
from rmln_cli.solvers.scale import known_sample

# In pixels.
_BLUR = 3.0
Planes = Iterator[tuple[int, np.ndarray]]


@dataclass(frozen=True)
class Candidate:
    name: str
    planes: Callable[[Problem, Run, int], Planes]  # the last is the step, where a sample skips pixels
    is_slow: bool = False


def by_patches(problem: Problem, run: Run) -> np.ndarray:
    """A mask that all channels share is given as one plane, which is much faster."""
    unknown, wanted = (
        mask[..., :1] if (mask == mask[..., :1]).all() else mask for mask in (problem.unknown, problem.wanted)
    )
    return pipeline.restore(replace(problem, unknown=unknown, wanted=wanted), PatchParams(texture=0), run)


def _wanting(problem: Problem) -> list[int]:
    return np.flatnonzero(np.broadcast_to(problem.wanted.any(axis=(0, 1)), problem.image.shape[2])).tolist()


def _together(problem: Problem, run: Run, step: int) -> Planes:
    result = by_patches(problem, run)
    return ((channel, result[..., channel]) for channel in _wanting(problem))


def _alone(problem: Problem, run: Run, step: int) -> Planes:
    for number, channel in enumerate(channels := _wanting(problem)):
        own = run.part(number / len(channels), (number + 1) / len(channels))
        yield channel, by_patches(problem.channel(channel), own)[..., 0]


def _mean(problem: Problem, run: Run, step: int) -> Planes:
    for channel in _wanting(problem):
        one, some = problem.channel(channel), known_sample(problem, channel)
        some = some if some.size else one.image[~one.unknown]
        yield channel, np.broadcast_to((some / len(some)).sum(), problem.shape)


def _usual(
    bands: int, recent: bool, departs: bool, blur: float, problem: Problem, run: Run, step: int
) -> Planes:
    for band in sorted({channel % bands for channel in _wanting(problem)}):
        for frame, plane in Series(problem, band, bands).fills(recent, departs, blur / step):
            yield frame * bands + band, plane


PATCHES = Candidate(PATCH_GROUPS, _together, is_slow=True)
MEAN = Candidate("the mean", _mean)
USUAL = "the usual value + anomaly"


def suited(problem: Problem, bands: int) -> list[Candidate]:
    """The first is the one to take when in doubt."""
    found = [PATCHES, MEAN]
    if problem.unknown.shape[2] > 1:
        found.append(Candidate("patch groups in each plane alone", _alone, is_slow=True))
    if problem.unknown.shape[2] >= 3 * bands:
        found += [
            Candidate("the usual value", partial(_usual, bands, False, False, 0)),
            Candidate(USUAL, partial(_usual, bands, False, True, 0)),
            Candidate("the recent value + anomaly", partial(_usual, bands, True, True, 0)),
            Candidate("the blurred recent value + anomaly", partial(_usual, bands, True, True, _BLUR)),
        ]
    return found
