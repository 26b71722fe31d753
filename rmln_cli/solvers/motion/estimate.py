"""What the frames of a part show of each other's holes."""

from dataclasses import dataclass, replace

import numpy as np

from rmln_cli.parallel.pool import InlinePool, Worker
from rmln_cli.solvers.holes.pieces import find_wide
from rmln_cli.solvers.motion import flow, grids, tracing
from rmln_cli.solvers.motion.flow import Flow
from rmln_cli.solvers.motion.part import RING, Hole, Part
from rmln_cli.solvers.motion.tracing import NEVER, Guess
from rmln_cli.solvers.patches import thin
from rmln_cli.solvers.patches.settings import PatchParams
from rmln_cli.solvers.problem import Problem, Run, Tile
from rmln_cli.solvers.scale import picture_scale

# For each pass, how near a hole the flow is not believed. After the first, the holes hold a guess.
MARGINS = {"fast": (6,), "default": (8, 3), "best": (8, 3, 3)}
# The variance of a fill from the frame alone is the squared slope around, times the depth and these.
THIN, WIDE = 0.3, 1.5
# Guesses count by their variance to this power. More keeps them sharper.
SHARP = -1.5
# A mask is too tight if its rim fits the flow this much worse than the ground. This much goes unread.
TIGHT, RIM = 1.4, 3


@dataclass(frozen=True)
class Estimate:
    """For the N pixels of a hole."""

    values: np.ndarray
    unseen: np.ndarray  # (N, 1): the share that is left to the ground
    variance: np.ndarray


@dataclass(frozen=True)
class Estimates:
    found: dict[int, Estimate]
    flows: dict[int, Flow]  # to the frame before, unless a cut lies between
    holes: list[Hole | None]  # with their rims, if they were too tight
    is_tight: bool


def of(quality: str, part: Part, worker: Worker) -> Estimates:
    """The holes of the part's frames are overwritten."""
    holed = [frame for frame, hole in enumerate(part.holes) if hole]
    alone: dict[int, tuple[Guess, np.ndarray]] = {}
    found: dict[int, Estimate] = {}
    back: dict[int, Flow] = {}
    forth: dict[int, Flow] = {}

    def start(index: int) -> None:
        worker.report(0.3 + 0.3 * index / len(holed))
        alone[holed[index]] = _alone(part, holed[index], quality)

    worker.parallel_for(lambda index: _smooth(part, holed[index]), len(holed))
    _measure(part, range(len(part.frames)), MARGINS[quality][0], back, forth, worker)
    if is_tight := _is_tight(part, back):
        part = replace(part, holes=[hole and hole.grown(RIM, part.shape) for hole in part.holes])
        worker.parallel_for(lambda index: _smooth(part, holed[index]), len(holed))
    holed = list(filter(part.own.__contains__, holed))
    worker.parallel_for(start, len(holed))
    for number, margin in enumerate(MARGINS[quality]):
        worker.report(0.6 + 0.4 * number / len(MARGINS[quality]))
        if number:
            _measure(part, part.own, margin, back, forth, worker)
        found.clear()
        guesses = _traced(part, back, forth, worker)
        for frame in holed:
            own = found[frame] = _joined(*alone[frame], [one.pop(frame) for one in guesses if frame in one])
            part.put(frame, own.values + own.unseen * (alone[frame][0].values - own.values))
    return Estimates(found, {frame: back[frame] for frame in found if frame in back}, part.holes, is_tight)


def _smooth(part: Part, frame: int) -> None:
    hole = part.holes[frame]
    assert hole
    smooth = grids.membrane(part.frames[frame][hole.window], ~part.unread(frame)[hole.window])
    part.put(frame, grids.picked(smooth, hole.inside))


def _is_tight(part: Part, flows: dict[int, Flow]) -> bool:
    """Whether the pixels next to the holes belong to the thing: they then do not move with the ground."""
    ratios = []
    for frame in part.own[:: len(part.own) // 12 + 1]:
        if (hole := part.holes[frame]) and frame in flows:
            where, unread = flows[frame].places(hole.window), part.unread(frame)[hole.window]
            change = part.frames[frame][hole.window] - grids.at(part.frames[frame - 1], where)
            misfit, away = np.sqrt(grids.squares(change)[..., 0]) / part.level, grids.depths(~hole.inside)
            seen = ~unread & ~grids.holds_at(part.unread(frame - 1), where)
            rim, beyond = misfit[seen & (away < 1.5)], misfit[seen & (away > RIM + 1) & (away < 2 * RING)]
            if rim.size and beyond.size:
                ratios.append((rim.mean() + 1) / (beyond.mean() + 1))
    return bool(ratios and np.median(ratios) > TIGHT)


def _alone(part: Part, frame: int, quality: str) -> tuple[Guess, np.ndarray]:
    """The fill from the frame itself, and where it is only a smooth one, for a wide hole."""
    hole, pixels, unread = part.holes[frame], part.frames[frame], part.unread(frame)
    assert hole
    known = ~unread[hole.window]
    tile, is_wide = Tile.around(hole.window, thin.MARGIN, part.shape), hole.inside
    wanted = np.zeros_like(unread[tile.window])
    wanted[tile.inner] = hole.inside
    problem = Problem(pixels[tile.window], unread[tile.window][..., None], wanted[..., None])
    if known.any():
        wide = find_wide(problem)
        is_wide = np.zeros_like(known) if wide is None else wide[tile.inner]
        if (rest := wanted if wide is None else wanted & ~wide).any():
            problem = Problem(problem.image, problem.unknown, rest[..., None])
            thin.fill(
                problem,
                picture_scale(problem),
                PatchParams(),
                Run(InlinePool(), quality),
                pixels[tile.window],
            )
    values = pixels[hole.window].astype(np.float32)
    slopes = grids.squares((values - grids.blurred(values, 3)) * (3 / part.level))
    rough = grids.blurred(grids.membrane(slopes, ~grids.grown(~known, 1)), 5) + 0.5
    factors = np.where(is_wide, np.float32(WIDE), np.float32(THIN)) * grids.depths(~known)
    variance = rough * factors[..., None] + np.float32(1e-3)
    return Guess(grids.picked(values, hole.inside), grids.picked(variance, hole.inside)), is_wide[hole.inside]


def _measure(
    part: Part, frames: range, margin: int, back: dict[int, Flow], forth: dict[int, Flow], worker: Worker
) -> None:
    shape = flow.reduced_shape(part.shape, part.whole)
    pairs = [
        frame
        for frame in frames
        if frame and frame not in part.cuts and (part.holes[frame] or part.holes[frame - 1])
    ]

    def measure(index: int) -> None:
        worker.report(worker.fraction)
        pair = before, frame = pairs[index] - 1, pairs[index]
        greys = part.grey(before, shape), part.grey(frame, shape)
        one, other = (
            grids.resized(part.unread(at).view(np.uint8)[..., None] * 255, shape)[..., 0] > 0 for at in pair
        )
        if found := flow.between(greys, (one, other), margin, part.shape):
            forth[before], back[frame] = found

    worker.parallel_for(measure, len(pairs))


def _traced(
    part: Part, back: dict[int, Flow], forth: dict[int, Flow], worker: Worker
) -> list[dict[int, Guess]]:
    ways = (back, range(part.own.stop)), (forth, range(len(part.frames) - 1, part.own.start - 1, -1))
    guesses: list[dict[int, Guess]] = [{}, {}]
    worker.parallel_for(lambda way: guesses[way].update(tracing.trace(part, *ways[way], part.own)), 2)
    return guesses


def _joined(alone: Guess, is_wide: np.ndarray, traced: list[Guess]) -> Estimate:
    weights = [
        (one.variance < NEVER) * one.variance.clip(1e-3) ** np.float32(SHARP) for one in (alone, *traced)
    ]
    total = sum(weights[1:], weights[0])
    unseen = weights[0] / total * is_wide[..., None]
    weights[0] = weights[0] * np.where(is_wide[..., None], np.float32(1e-6), 1)
    values = sum(weight * one.values for weight, one in zip(weights, (alone, *traced), strict=True))
    return Estimate(values / sum(weights[1:], weights[0]), unseen, total ** np.float32(1 / SHARP))
