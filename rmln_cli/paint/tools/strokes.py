"""What the user draws, and the pixels that it covers."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from PIL import Image, ImageDraw

from rmln_cli.paint.document.regions import Region
from rmln_cli.solvers.problem import Tile, Window

Tool = Literal["brush", "eraser", "rectangle", "lasso", "avoid", "heal", "object", "not_object"]
# Wherever a dab lands, it then reaches the centre of a pixel.
_LEAST_RADIUS = 0.71
_LONGEST_PIECE = 64


@dataclass(frozen=True, eq=False)
class Stroke:
    """`points` is (N, 2): x and y in the picture, whose first pixel has its centre at (0.5, 0.5)."""

    tool: Tool
    points: np.ndarray
    radius: float
    offset: tuple[int, int] = (0, 0)  # from the healing brush to its source, as x and y

    def cover(self, shape: tuple[int, int]) -> Region | None:
        """None if it misses the picture."""
        if self.tool == "rectangle":
            box = _box(self.points, 0, shape)
            return Region.of(np.ones([side.stop - side.start for side in box], bool), box)
        if self.tool == "lasso":
            box = _box(self.points, 1, shape)
            canvas = Image.new("1", (box[1].stop - box[1].start, box[0].stop - box[0].start))
            corners = self.points - (box[1].start, box[0].start)
            ImageDraw.Draw(canvas).polygon([*corners.ravel().tolist(), *corners[0].tolist()], 1)
            return Region.of(np.array(canvas), box) if min(canvas.size) else None
        radius = max(self.radius, _LEAST_RADIUS)
        window = _box(self.points, radius + 1, shape)
        marked = np.zeros([side.stop - side.start for side in window], bool)
        for ends in _pieces(self.points, max(radius, _LONGEST_PIECE)):
            box = _box(ends, radius + 0.5, shape)
            marked[Tile(box, window).inner] |= _near_line(ends, radius, box)
        return Region.of(marked, window)


def _box(points: np.ndarray, margin: float, shape: tuple[int, int]) -> Window:
    """The pixels whose centres lie within the points' bounds and a margin."""
    left, top = np.rint(points.min(axis=0) - margin).clip(0, shape[::-1]).astype(int).tolist()
    right, bottom = np.rint(points.max(axis=0) + margin).clip(0, shape[::-1]).astype(int).tolist()
    return slice(top, bottom), slice(left, right)


def _pieces(points: np.ndarray, longest: float) -> Iterator[np.ndarray]:
    """The path in short straight pieces, since a long diagonal has a huge box."""
    for start, end in pairwise([points[0], *points]):
        count = max(1, math.ceil(math.dist(start, end) / longest))
        yield from map(np.array, pairwise(np.linspace(start, end, count + 1)))


def _near_line(ends: np.ndarray, radius: float, box: Window) -> np.ndarray:
    (x, y), (run, rise) = ends[0], ends[1] - ends[0]
    down = np.arange(box[0].start, box[0].stop)[:, None] + 0.5 - y
    across = np.arange(box[1].start, box[1].stop) + 0.5 - x
    along = ((across * run + down * rise) / max(run**2 + rise**2, 1e-12)).clip(0, 1)
    return (across - along * run) ** 2 + (down - along * rise) ** 2 <= radius**2
