"""Find where a window on the rim, or on a poor seam, recurs in the known part of the picture."""

from dataclasses import dataclass

import numpy as np

from rmln_cli.solvers.holes.collage import template_matching
from rmln_cli.solvers.holes.collage.planes import blur
from rmln_cli.solvers.holes.collage.prior import Prior
from rmln_cli.solvers.holes.collage.scene import LIGHT, Scene
from rmln_cli.solvers.holes.collage.warps import Point, translation

# A window is a disc of samples with this radius. They lie one or two cells apart.
SAMPLES = 5
PAD = 2 * SAMPLES
_SQUARE = np.mgrid[-SAMPLES : SAMPLES + 1, -SAMPLES : SAMPLES + 1].reshape(2, -1).T
_DISC = np.ascontiguousarray(_SQUARE[np.hypot(*_SQUARE.T) < SAMPLES + 0.5])
# What a match pays for each depth of the hole that it lies away, and for being out of place.
FAR, FOREIGN = 0.05, 0.2
# The seed makes some places dearer than others, by about this share.
JITTER = 0.15
# How far the sketch of a line is believed, and what a match pays for being among the rarest.
SKETCH, RARE = 0.5, 0.5


@dataclass(frozen=True)
class Target:
    """What is to be matched: the picture as it stands, and how far each pixel of it is believed."""

    light: np.ndarray
    blurred: np.ndarray
    trust: np.ndarray


@dataclass(frozen=True)
class Match:
    warp: np.ndarray
    cost: float


class Search:
    def __init__(self, scene: Scene, prior: Prior, rng: np.random.Generator) -> None:
        self.scene, self._prior = scene, prior
        self.planes = np.concatenate([scene.colours, blur(scene.grain[:1], max(1.5, 0.6 * scene.stride))])
        self.rim = self.target(self.planes, 0)
        self.shortest = max(4, 0.3 * scene.depth, 1.5 * scene.stride)
        absent = np.pad(~scene.by_cells(scene.known), PAD, constant_values=True)
        source = np.pad(scene.by_cells(self.rim.blurred), ((0, 0), (PAD, PAD), (PAD, PAD)), "edge")
        self._source = np.ascontiguousarray(np.concatenate([source, absent[None], absent[None]]))
        jitter = blur(rng.standard_normal(prior.classes.shape, np.float32), 1.8)
        self._jitter = np.exp(jitter * (JITTER / (jitter.std() + 1e-6)))
        rare = blur(prior.rarity, 2)
        self._jitter *= 1 + RARE * rare / (rare + np.quantile(rare, 0.9) + 1)

    def target(self, planes: np.ndarray, trust: float) -> Target:
        """`planes` are like `self.planes`, with a fill in the hole that is believed as far as `trust`."""
        weights = (
            self.scene.known
            + np.maximum(np.float32(trust), self.scene.on_line * np.float32(SKETCH)) * self.scene.hole
        )
        return Target(planes[LIGHT], blur(planes, self.scene.stride / 2), weights)

    def find(self, target: Target, centre: Point, spacing: int, views: list[np.ndarray]) -> list[list[Match]]:
        """For each linear map of `views`, the best place that shows what the window hides.

        The first view also gets the best repeat nearby, which a chain can carry across the hole. The
        others count only if they are better than the first.
        """
        stride, depth = self.scene.stride, self.scene.depth
        reach = int((4 * depth + 48) / stride)
        rows, columns = (
            np.arange(max(middle // stride - reach, 0), min(middle // stride + reach + 1, size))
            for middle, size in zip(centre[::-1], self._jitter.shape, strict=True)
        )
        box = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        xs, ys = (line * stride + stride // 2 for line in (columns, rows))
        distance = np.sqrt(np.add.outer(np.float32(ys - centre[1]) ** 2, np.float32(xs - centre[0]) ** 2))
        class_costs = self._prior.class_costs[centre[1] // stride, centre[0] // stride]
        bias = self._jitter[box] * (1 + FAR / depth * distance)
        bias *= (1 + FOREIGN * class_costs).take(self._prior.classes[box])
        bias[distance < self.shortest] = np.inf
        found: list[list[Match]] = []
        rival = np.inf
        for view in views:
            costs = self._rate(target, centre, spacing, view, box)
            rated = costs[1] * bias
            places = {(best := int(rated.argmin())): float(rated.flat[best])}
            if not found:
                dip = template_matching.best_local_minimum(
                    costs[0], np.where(distance < 2 * depth, bias, np.inf)
                )
                places.setdefault(dip, float(costs[0].flat[dip] * bias.flat[dip]) if dip >= 0 else np.inf)
            points = {
                (xs[at % len(xs)], ys[at // len(xs)]): cost for at, cost in places.items() if cost < rival
            }
            rival = rival if found else min(points.values(), default=np.inf)
            found.append([Match(self._warp(target, centre, spacing, view, at), points[at]) for at in points])
        return found

    def _rate(self, target: Target, centre: Point, spacing: int, view: np.ndarray, box: tuple) -> np.ndarray:
        height, width = target.trust.shape
        steps = _DISC * spacing
        x, y = np.rint(centre + self.scene.stride * steps @ np.linalg.inv(view).T).astype(int).T
        inside = (x >= 0) & (x < width) & (y >= 0) & (y < height)
        x, y = x[inside], y[inside]
        shown, hidden = target.trust[y, x], self.scene.hole[y, x]
        shape = self._jitter[box].shape
        if np.count_nonzero(shown) < 6:
            return np.full((2, *shape), np.inf, np.float32)
        samples = np.empty((len(x), template_matching.COMPARED + 2), np.float32)
        samples[:, :-2] = target.blurred[:, y, x].T
        samples[:, -2], samples[:, -1] = shown / shown.sum(), hidden / max(hidden.sum(), 1)
        floor = 0.05 * float(samples[shown > 0, :-2].var(axis=0).sum()) + 0.1
        return template_matching.match_template(
            self._source, steps[inside] + (box[1].start + PAD, box[0].start + PAD), samples, floor, shape
        )

    def _warp(
        self, target: Target, centre: Point, spacing: int, view: np.ndarray, place: Point
    ) -> np.ndarray:
        """The warp from `centre` to the best pixel near a `place` on the grid."""
        warp, slack = np.eye(3), self.scene.stride // 2 + 1
        warp[:2, :2], warp[:2, 2] = view, place - view @ centre
        costs = np.zeros((2 * slack + 1, 2 * slack + 1), np.float32)
        images = target.light, target.trust, self.planes[LIGHT]
        template_matching.refine_match(*images, warp, *centre, SAMPLES * spacing * self.scene.stride, costs)
        row, column = divmod(int(costs.argmin()), len(costs))
        return translation(column - slack, row - slack) @ warp
