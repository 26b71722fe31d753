"""Give a smooth fill the grain and patterns of its surroundings, by copying patches from coarse to fine.

It follows Wexler et al. 2007 and Newson et al. 2017. Unlike them, each vote keeps the broad colours of
the least-error fill, and only its detail comes from the copies.
"""

import numpy as np
from scipy import ndimage

from rmln_cli.parallel.pool import Crew
from rmln_cli.solvers.holes import nearest
from rmln_cli.solvers.holes.nearest import SIDE
from rmln_cli.solvers.holes.shape import coarsen, measure_depth
from rmln_cli.solvers.patches.rounds import Field
from rmln_cli.solvers.patches.smooth import halve, smooth_fill
from rmln_cli.solvers.problem import bounding_box

# The weight of the two grain planes against three colour planes.
GRAIN = 4.0
# The pyramid ends at this depth of the hole, or where the sources grow few.
SHALLOW = 14
FEWEST_SOURCES = 1000
# What is broader than this share of the hole's depth stays as the least-error fill has it.
BROAD = 0.25
SWEEPS = 3
# Levels with more targets than this search a sparser grid, once.
MANY_TARGETS = 20_000
BLEND = 2.0


def add_texture(field: Field, smooth: np.ndarray, rng: np.random.Generator, crew: Crew) -> np.ndarray:
    """`smooth` with texture in the needed pixels; unchanged if no wholly known patch is in reach."""
    known = np.asarray(field.known.all(axis=0, keepdims=True))
    if not _sources(known[0]).any():
        return smooth
    guide = np.concatenate([smooth, _grain(smooth, known[0])])
    levels = [_Level(Field(guide * known, known, field.needed), guide)]
    while levels[-1].deepest > SHALLOW:
        coarse = coarsen(levels[-1].field)
        if not coarse.needed.any() or np.count_nonzero(_sources(coarse.known[0])) < FEWEST_SOURCES:
            break
        levels.append(_Level(coarse, halve(levels[-1].guide)))
    coarser = None
    for level in reversed(levels):
        level.begin(coarser, rng)
        for _ in range(1 if level.stride > 2 else SWEEPS):
            crew.report(crew.fraction)
            level.sweep(rng)
        coarser = level
    return levels[0].finish()[: len(smooth)]


def _grain(planes: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The local size of the gradient, down and across, carried into the holes.

    It is a mean of square roots, so that a lone edge does not pass for a rough surface.
    """
    grey, features = planes.mean(axis=0), []
    for axis in (0, 1):
        pairs = (known & np.roll(known, -1, axis)).astype(np.float32)
        slope = np.sqrt(np.abs(np.diff(grey, axis=axis, append=np.float32(0)))) * pairs
        slope.swapaxes(0, axis)[-1] = pairs.swapaxes(0, axis)[-1] = 0
        features.append(ndimage.uniform_filter(slope, 5) / ndimage.uniform_filter(pairs, 5).clip(0.02))
    gain = np.float32(GRAIN * np.sqrt(len(planes) / 3))
    return smooth_fill(np.stack(features) ** 2 * gain, known, tension=100)


def _touching(mask: np.ndarray) -> np.ndarray:
    """True at the corner of each patch that lies in the picture and holds a pixel of `mask`."""
    result = np.zeros_like(mask)
    for shift in (1, 2, 4):
        mask = mask[:-shift] | mask[shift:]
        mask = mask[:, :-shift] | mask[:, shift:]
    result[: mask.shape[0], : mask.shape[1]] = mask
    return result


def _sources(known: np.ndarray) -> np.ndarray:
    return _touching(np.ones_like(known)) & ~_touching(~known)


def _grid(shape: tuple[int, ...], stride: int) -> np.ndarray:
    rows, columns = ((np.arange(size) % stride == 0) | (np.arange(size) == size - SIDE) for size in shape)
    return rows[:, None] & columns


def _bell(deviation: float) -> np.ndarray:
    line = np.exp(-0.5 * ((np.arange(SIDE) - (SIDE - 1) / 2) / deviation) ** 2)
    return np.outer(line, line).astype(np.float32)


class _Level:
    """One size of the pyramid: its current fill, and the source of each patch that touches the hole."""

    def __init__(self, field: Field, guide: np.ndarray) -> None:
        self.field, self.guide = field, guide
        known, self.width = field.known[0], guide.shape[2]
        self.depth = measure_depth(field).astype(np.float32)
        self.deepest = float(self.depth[field.needed].max())
        self.planes = np.ascontiguousarray(np.where(known, field.data, guide))
        # Filled pixels count for less than known ones, and other holes for nothing.
        self.trust = np.where(field.needed, 0.3 * 0.3 ** (self.depth / self.deepest), known).astype(
            np.float32
        )
        self.usable = _sources(known).ravel()
        self.sources = np.flatnonzero(self.usable)
        touching = _touching(field.needed)
        count = np.count_nonzero(touching)
        self.stride = 4 if count > 4 * MANY_TARGETS else 2
        self.targets = np.flatnonzero(touching & _grid(known.shape, self.stride))
        self.confidence = ndimage.uniform_filter(self.trust, SIDE, origin=-SIDE // 2).ravel()[self.targets]
        self.nearest = np.full(known.size, -1, np.intp)
        self.costs = np.zeros(len(self.targets), np.float32)
        self.box = (slice(None), *(bounding_box(touching[..., None] | field.needed[..., None]) or ()))

    def begin(self, coarser: "_Level | None", rng: np.random.Generator) -> None:
        """Take over the offsets of the coarser level, or start from random ones."""
        self.nearest[self.targets] = rng.choice(self.sources, len(self.targets))
        if coarser is None:
            self.sweep(rng)
            return
        y, x = np.divmod(self.targets, self.width)
        parent_y, parent_x = (
            np.minimum(line // 2 // coarser.stride * coarser.stride, size - SIDE)
            for line, size in zip((y, x), coarser.depth.shape, strict=True)
        )
        found = coarser.nearest[parent_y * coarser.width + parent_x]
        source_y, source_x = np.divmod(found, coarser.width)
        sources = self.targets + 2 * (source_y - parent_y) * self.width + 2 * (source_x - parent_x)
        sources = sources.clip(0, self.usable.size - 1)
        inherited = (found >= 0) & self.usable[sources]
        self.nearest[self.targets[inherited]] = sources[inherited]
        self._adopt(self._vote(np.where(inherited, 1, 1e-4), BLEND))

    def sweep(self, rng: np.random.Generator) -> None:
        flat, reach = self.planes.reshape(len(self.planes), -1), 32
        for step in (self.stride, -self.stride):
            search = self.usable, self.sources, self.targets, step, reach, int(rng.integers(2**62))
            nearest.improve(flat, self.trust, self.width, *search, self.nearest, self.costs)
        self._adopt(self._vote(self.confidence / (self.costs + 4), BLEND))

    def finish(self) -> np.ndarray:
        """A last vote of few patches that hardly overlap, since a mean of many loses the grain."""
        sparse = _grid(self.depth.shape, 4).ravel()[self.targets]
        votes = self._vote(sparse * (self.costs.min() + 4) ** 2 / (self.costs + 4.0) ** 2, 1.2)
        # The copies also cover the known rim. Their error there fades into the hole, and hides the seam.
        known, depth = self.field.known[self.box], self.depth[self.box[1:]]
        error = smooth_fill((self.planes[self.box] - votes) * known, known, tension=100)
        self._adopt(votes + error * np.exp((1 - depth) / max(2, self.deepest / 12)))
        return self.planes

    def _vote(self, weights: np.ndarray, deviation: float) -> np.ndarray:
        """The weighted mean of the sources over each pixel of the box."""
        flat = self.planes.reshape(len(self.planes), -1)
        sums = np.zeros((len(flat) + 1, *self.depth.shape), np.float32)
        scaled = np.maximum(weights / weights.max(), 1e-20).astype(np.float32)
        nearest.vote(flat, self.width, self.targets, self.nearest, scaled, _bell(deviation), sums)
        sums = sums[self.box]
        return np.divide(sums[:-1], sums[-1], out=self.planes[self.box].copy(), where=sums[-1] > 0)

    def _adopt(self, votes: np.ndarray) -> None:
        needed = self.field.needed[self.box[1:]]
        drift = (votes - self.guide[self.box]) * needed
        side = round(BROAD * self.deepest * 6**0.5) | 1  # Two boxes, for a bell of that deviation.
        for _ in range(2):
            drift = ndimage.uniform_filter(drift, (1, max(side, 3), max(side, 3)), mode="reflect")
        np.copyto(self.planes[self.box], votes - drift, where=needed)
