"""Choose what is copied where: offer the collage one match after another, then refine its seams."""

import math
from functools import partial

import numpy as np
from scipy import ndimage

from rmln_cli.parallel.pool import Worker
from rmln_cli.solvers.holes.collage import graph_cut
from rmln_cli.solvers.holes.collage.homography import Aligner
from rmln_cli.solvers.holes.collage.labelling import Collage, Proposal
from rmln_cli.solvers.holes.collage.prior import Prior
from rmln_cli.solvers.holes.collage.scene import Scene
from rmln_cli.solvers.holes.collage.search import SAMPLES, Search, Target
from rmln_cli.solvers.holes.collage.warps import Point, moved, step, translation
from rmln_cli.solvers.problem import Tile

# How often the dearest places get new matches, by quality.
ROUNDS = {"fast": 1, "default": 3, "best": 8}
# More windows find better matches, and take as much longer.
MOST_WINDOWS, CELLS_A_WINDOW = 80, 200
# How far the collage is believed when it is matched again.
TRUST = 0.3
# A match is offered within this many radii of its window.
RADII = 3
# The deviations of a random view's angle and of the logarithm of its zoom.
ANGLE, ZOOM = 0.25, 0.12
# In each round, plain ground is offered in place of this many objects.
GROUNDS = 8
# A hole wider than this share of the scene starts from level copies, shifted by these shares of its width.
VERY_WIDE, SIDEWAYS = 0.6, (0.2, 0.3, 0.45)


def compose(scene: Scene, quality: str, rng: np.random.Generator, worker: Worker) -> Collage:
    """On the coarse grid."""
    prior = Prior.build(scene, rng, worker)
    empty = worker.ahead(partial(Collage, scene, prior))
    finder, collage = _MatchFinder(scene, prior, rng, worker), empty()
    hole = collage.kinds == graph_cut.HOLE
    rim = ndimage.binary_dilation(hole) & (collage.kinds == graph_cut.KNOWN)
    winners = list(filter(collage.try_proposal, _sideways(collage)))
    winners += finder.offer(collage, finder.search.rim, rim * rng.random(rim.shape), MOST_WINDOWS)
    winners += filter(collage.try_proposal, _along_lines(collage))
    windows = min(math.ceil(np.count_nonzero(hole) / CELLS_A_WINDOW), MOST_WINDOWS)
    for _ in range(ROUNDS[quality]):
        worker.report(max(worker.fraction, 0.1))
        target = finder.search.target(collage.paint(finder.search.planes), TRUST)
        costs = ndimage.uniform_filter(collage.costs(), 3) * hole * rng.uniform(0.5, 1, hole.shape)
        grounds = _plain_ground(collage, prior, target, rng)
        winners = finder.offer(collage, target, costs, windows) + list(
            filter(collage.try_proposal, grounds + winners)
        )
        collage.settle(6)
    return collage


def refine(collage: Collage, worker: Worker) -> None:
    """Move its seams on ever finer grids."""
    stride = collage.scene.stride
    while stride > 1:
        worker.report(0.8)
        stride = (stride + 2) // 3
        collage.refine(stride)
        collage.settle(4)


def _sideways(collage: Collage) -> list[Proposal]:
    """What lies beside the hole, copied across all of it. Matches alone can add up to a tilted horizon."""
    width, height = np.ptp(collage.xs), np.ptp(collage.ys)
    if width < VERY_WIDE * collage.scene.hole.shape[1]:
        return []
    centre = int(collage.xs.mean()), int(collage.ys.mean())
    shifts = (translation(sign * round(share * width), 0) for share in SIDEWAYS for sign in (-1, 1))
    return [collage.add(shift, centre, max(width, height), width) for shift in shifts]


def _along_lines(collage: Collage) -> list[Proposal]:
    """Each line's known stretches, copied along it again and again."""
    proposals = []
    for line in collage.scene.lines:
        x, y = line.at(np.array(line.gap / 2), 0.0).astype(int).tolist()
        radius = line.gap / 2 + 2 * SAMPLES * collage.scene.stride
        for sign, stretch in zip((-1, 1), line.stretches, strict=True):
            for share in (0.4, 0.8):
                shift = translation(*(sign * share * stretch * line.way))
                proposals.append(collage.add(shift, (x, y), radius, 1.3 * line.gap))
    return proposals


def _plain_ground(collage: Collage, prior: Prior, target: Target, rng: np.random.Generator) -> list[Proposal]:
    """Where the collage holds an object, copies of the ground around it. A match would find the object."""
    scene, stride = collage.scene, collage.scene.stride
    planes, rarity = scene.by_cells(target.blurred), collage.copied_rarity()
    hole = scene.by_cells(scene.hole)
    priority = (ndimage.uniform_filter(rarity, 3) - 0.1).clip(0) * rng.uniform(0.5, 1, hole.shape)
    barred = 1e3 * ~scene.by_cells(scene.known) + 10 * prior.rarity
    rows, columns = np.ogrid[: len(hole), : hole.shape[1]]
    proposals: list[Proposal] = []
    while len(proposals) < GROUNDS and priority.any():
        row, column = divmod(int(priority.argmax()), hole.shape[1])
        near = Tile.around((slice(row, row + 1), slice(column, column + 1)), SAMPLES, hole.shape).window
        priority[near] = 0
        ground = np.median(planes[:, *near], axis=(1, 2))
        unlike = np.abs(planes - ground[:, None, None]).sum(axis=0) + barred
        costs = ndimage.uniform_filter(
            unlike, rng.choice((SAMPLES, 2 * SAMPLES - 1)), mode="constant", cval=1e3
        )
        costs += np.hypot(rows - row, columns - column) * stride / scene.depth
        down, across = divmod(int(costs.argmin()), hole.shape[1])
        centre = column * stride + stride // 2, row * stride + stride // 2
        shift = translation((across - column) * stride, (down - row) * stride)
        proposals.append(collage.add(shift, centre, RADII * SAMPLES * stride))
        # What lies beside the object at its source has the right tone, and carries a horizon on.
        own = collage.warps[collage.labels_at(np.array(centre[1]), np.array(centre[0]))]
        aside = translation(rng.choice((-1, 1)) * rng.integers(SAMPLES, 2 * SAMPLES) * stride, 0)
        proposals.append(collage.add(own @ aside, centre, 2 * SAMPLES * stride))
    return proposals


class _MatchFinder:
    """Turns windows into proposals: shifted, mirrored, turned and bent matches, each only once."""

    def __init__(self, scene: Scene, prior: Prior, rng: np.random.Generator, worker: Worker) -> None:
        self.search, self._aligner = Search(scene, prior, rng), Aligner(scene, rng)
        self._stride, self._rng, self._worker = scene.stride, rng, worker
        self._seen: set[tuple] = set()

    def offer(self, collage: Collage, target: Target, priority: np.ndarray, most: int) -> list[Proposal]:
        """Try matches for `most` small windows and half as many large, where `priority` is highest.

        Returns those that won a cell.
        """
        windows = [
            (centre, spacing, self._random_view())
            for spacing in (2, 1)
            for centre in _scatter(collage, priority, SAMPLES * spacing, math.ceil(most / spacing))
        ]
        winners = []

        def try_all(index: int, matches: list[tuple[np.ndarray, int]]) -> None:
            centre = windows[index][0]
            for warp, radius in matches:
                shift = (round(to - at) for to, at in zip(moved(warp, centre), centre, strict=True))
                key = (*warp[:2, :2].round(2).flat, *shift, radius, *(at // radius for at in centre))
                if key not in self._seen:
                    self._seen.add(key)
                    if collage.try_proposal(proposal := collage.add(warp, centre, radius)):
                        winners.append(proposal)

        self._worker.in_order(lambda index: self._match(target, *windows[index]), try_all, len(windows))
        return winners

    def _random_view(self) -> np.ndarray:
        angle, zoom = self._rng.normal(0, (ANGLE, ZOOM))
        return np.exp(zoom) * np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])

    def _match(
        self, target: Target, centre: Point, spacing: int, view: np.ndarray
    ) -> list[tuple[np.ndarray, int]]:
        """Warps, each with the radius in which it is worth trying."""
        by_view = self.search.find(target, centre, spacing, [np.eye(2), np.diag([-1.0, 1]), view])
        matches = [match for found in by_view for match in found]
        radius = RADII * SAMPLES * spacing * self._stride
        result = [(match.warp, radius) for match in matches]
        for match in matches if target is self.search.rim else []:
            bent = self._aligner.bend(match.warp, centre, SAMPLES * self._stride * spacing**0.5)
            if bent and step(bent[0], centre) > 0.7 * self.search.shortest:
                warp, agreement = bent
                result.append((warp, 2 * radius))
                # A repeat that holds widely also holds backwards.
                if agreement > 0.4 and np.linalg.det(warp) > 1e-3:
                    result.append((np.linalg.inv(warp), 2 * radius))
        return result


def _scatter(collage: Collage, priority: np.ndarray, apart: float, most: int) -> list[Point]:
    """The points (x, y) of the cells of highest positive priority that are `apart` cells from each other."""
    rows, columns = np.nonzero(priority > 0)
    left = priority[rows, columns]
    points: list[Point] = []
    while len(points) < most and left.any():
        best = left.argmax()
        points.append((int(collage.xs[columns[best]]), int(collage.ys[rows[best]])))
        left[(rows - rows[best]) ** 2 + (columns - columns[best]) ** 2 < apart**2] = 0
    return points
