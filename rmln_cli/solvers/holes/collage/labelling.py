"""The fill as a collage: a grid over the hole, each cell with the label of the warp that copies to it.

Label 0 moves nothing. In the hole it stands for a smooth fill, which is the last resort.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from rmln_cli.solvers.holes.collage import energy, graph_cut, warps
from rmln_cli.solvers.holes.collage.prior import Prior
from rmln_cli.solvers.holes.collage.scene import Scene
from rmln_cli.solvers.holes.pieces import grow
from rmln_cli.solvers.kernels.arguments import Fixed
from rmln_cli.solvers.problem import Tile, Window, bounding_box

# A warp is applied at most this many times over. More would let a shorter period cross, and cost labels.
LONGEST_CHAIN = 16
# The pixels next to a hole are never copied, because a mask may leave a trace of the object there.
MARGIN = 2
# What a copy pays, against the contrast of the scene: for being out of place, for each depth of the hole
# that it lies away, for being stretched, turned or mirrored.
FOREIGN, FAR, STRAIN, TURN, MIRROR = 4.0, 0.1, 5.0, 8.0, 0.2
# It also pays for being rare, and for each level by which it strays from a sketched line.
RARE, LINE = 30.0, 1.0
# A seam pays extra for large differences, less where grain hides it, and this many times on the rim.
SQUARE, MASKING, RIM = 0.5, 0.5, 2.0


@dataclass(frozen=True)
class Proposal:
    """The labels of a warp and its powers, for the cells within `radius` of `centre`."""

    labels: tuple[int, int]
    centre: warps.Point
    radius: float


class Collage:
    def __init__(self, scene: Scene, prior: Prior) -> None:
        self.scene, self._prior = scene, prior
        self.warps, self._turns = (
            np.tile(np.eye(3), (256, 1, 1)),
            np.tile(np.array([1, 0, 1], np.float32), (256, 1)),
        )
        self._count = 1
        self._lay_grid(scene.stride)

    def add(self, warp: np.ndarray, centre: warps.Point, radius: float, across: float = 0) -> Proposal:
        """Where a warp leads into the hole it is applied again, so that a short period crosses it.

        `across` is the way to cross, if that is known.
        """
        steps = int((across or 3 * self.scene.depth) / max(warps.step(warp, centre), 1)) + 1
        length = steps + 1 if across else min(steps, LONGEST_CHAIN)
        first, last = self._count, self._count + (length - 1 if np.linalg.det(warp) > 0 else 0)
        while last >= len(self.warps):
            self.warps, self._turns = np.tile(self.warps, (2, 1, 1)), np.tile(self._turns, (2, 1))
            self._fix_energy()
        self.warps[first], self._count = warp, last + 1
        warps.chain(self.warps, self._turns, first, last, float(centre[0]), float(centre[1]))
        return Proposal((first, last), centre, radius)

    def try_proposal(self, proposal: Proposal) -> bool:
        """Whether any cell took it."""
        rows, columns = (
            slice(*line.searchsorted((middle - proposal.radius, middle + proposal.radius)))
            for line, middle in zip((self.ys, self.xs), proposal.centre[::-1], strict=True)
        )
        return self._expand(proposal.labels, (rows, columns), self.kinds[rows, columns] == graph_cut.HOLE)

    def settle(self, reach: int) -> None:
        """Let each label advance by up to `reach` cells."""
        for label, box in enumerate(ndimage.find_objects(self.labels), 1):
            if box:
                window = Tile.around(box, reach, self.labels.shape).window
                near = grow(self.labels[window] == label, reach)
                self._expand((label, label), window, near)

    def refine(self, stride: int) -> None:
        """Go on with a finer grid."""
        labels = self.labels_at(*np.ix_(*self._lines(stride)))
        self._lay_grid(stride)
        self.labels[:] = labels * (self.kinds == graph_cut.HOLE)
        self.costs()

    def labels_at(self, y: np.ndarray, x: np.ndarray) -> np.ndarray:
        """The labels of the cells of the hole that are nearest to these pixels."""
        rows, columns = (((at[1:] + at[:-1]) / 2).searchsorted(to) for at, to in ((self.ys, y), (self.xs, x)))
        nearest = ndimage.distance_transform_cdt(self.kinds != graph_cut.HOLE, "taxicab", False, True)
        return self.labels[tuple(nearest)][rows, columns]

    def costs(self) -> np.ndarray:
        """What each cell pays for its seams and its copy."""
        seams = np.zeros(self.labels.shape, np.float32)
        graph_cut.compute_costs(self._energy, self._grid, seams)
        return seams + self._misfits * (self.kinds == graph_cut.HOLE)

    def paint(self, planes: np.ndarray) -> np.ndarray:
        """A copy of (C, H, W) `planes` with the collage in the hole."""
        y, x = np.nonzero(self.scene.hole)
        result = planes.copy()
        result[:, y, x] = warps.copy(planes, self.warps, self.labels_at(y, x), x, y)
        return result

    def copied_rarity(self) -> np.ndarray:
        """For each cell of the scene: how rare what the collage puts there is. Zero outside the hole."""
        stride, rarity = self.scene.stride, np.zeros_like(self._prior.rarity)
        rows, columns = np.nonzero(self.scene.by_cells(self.scene.hole))
        labels = self.labels_at(rows * stride + stride // 2, columns * stride + stride // 2)
        coarse = warps.enlarged(self.warps[: self._count], 1 / stride)
        rarity[rows, columns] = warps.copy(self._prior.rarity[None], coarse, labels, columns, rows)[0]
        return rarity

    def _lines(self, stride: int) -> list[np.ndarray]:
        box = bounding_box(self.scene.hole[..., None])
        assert box
        return [np.arange(side.start - stride + stride // 2, side.stop + 2 * stride, stride) for side in box]

    def _lay_grid(self, stride: int) -> None:
        scene, (height, width), (ys, xs) = self.scene, self.scene.hole.shape, self._lines(stride)
        rows, columns = ys.clip(0, height - 1), xs.clip(0, width - 1)
        hole = ndimage.maximum_filter(scene.hole, stride)[np.ix_(rows, columns)]
        hole &= np.outer(abs(ys - rows) <= stride // 2, abs(xs - columns) <= stride // 2)
        hole[[0, -1]] = hole[:, [0, -1]] = False
        self.kinds = np.where(
            hole, graph_cut.HOLE, scene.known[np.ix_(rows, columns)] * graph_cut.KNOWN
        ).astype(np.uint8)
        self.ys, self.xs = rows.astype(float), columns.astype(float)
        self.labels = np.zeros(hole.shape, np.intp)
        self._misfits = np.full(hole.shape, energy.UNUSABLE, np.float32)
        self._graph = Fixed(graph_cut.make_graph(self.kinds))
        self._grid = Fixed(graph_cut.Grid(self.kinds, self.labels, self._misfits, self.xs, self.ys))
        classes = self._prior.classes.repeat(scene.stride, 0).repeat(scene.stride, 1)[:height, :width]
        self._classes = np.where(scene.clearance > MARGIN + stride // 2, classes, np.uint8(energy.BARRED))
        self._features, self._weights = scene.features(stride), _weights(scene, stride)
        self._fix_energy()

    def _fix_energy(self) -> None:
        costs = self._prior.class_costs, self._prior.rarity, self.scene.on_line
        self._energy = Fixed(
            energy.Energy(self.warps, self._turns, self._features, self._classes, *costs, self._weights)
        )

    def _expand(self, labels: tuple[int, int], window: Window, allowed: np.ndarray) -> bool:
        corner = int(window[0].start), int(window[1].start)
        return graph_cut.expand(self._energy, self._grid, self._graph, labels, corner, allowed) > 0


def _weights(scene: Scene, stride: int) -> energy.Weights:
    """Copies pay by area and seams by length. Dividing by the depth keeps their balance at any size."""
    contrast = float(scene.grain[0][scene.hole].mean()) + 0.5
    area = contrast * stride**2 / (scene.stride * scene.depth)
    copies = area * np.array([FOREIGN, FAR / scene.depth, STRAIN, TURN, MIRROR])
    weights = (
        *copies,
        RARE * area,
        LINE * stride / scene.stride,
        SQUARE / contrast,
        MASKING,
        RIM,
        contrast,
        0.999999 / scene.stride,
    )
    return energy.Weights(*map(np.float32, weights))
