"""A hole and its surroundings, as the search and the cut see them."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from rmln_cli.solvers.holes.collage.lines import Line, find_lines, sketch
from rmln_cli.solvers.holes.collage.planes import blur, spread

# A pixel's features: three of colour, the amount and direction of its grain, and the slope of its brightness.
LIGHT, GRAIN, UPRIGHT, SLANT, SLOPE_X, SLOPE_Y = 0, 3, 4, 5, 6, 7
FEATURES = 8
# Against colour. More makes seams follow edges and texture, and mind a change of tone less.
GRAIN_WEIGHT, SLOPE_WEIGHT = 2.0, 1.5
# The first grid has about this many cells in the hole, but at least so many from its rim to its middle.
CELLS, CELLS_DEEP = 1900, 5
# A hole of over this share of the scene gets this many times the detail: little is left to copy.
CROWDED, MORE_DETAIL = 0.3, 2


def detail(hole: np.ndarray) -> int:
    return MORE_DETAIL if hole.mean() > CROWDED else 1


@dataclass(frozen=True)
class Scene:
    colours: np.ndarray
    """(3, H, W): brightness and two colour differences. What is not known is filled smoothly."""
    grain: np.ndarray
    """(3, H, W): the gradient's size, and its parts along the axes and along the diagonals."""
    known: np.ndarray
    hole: np.ndarray
    clearance: np.ndarray
    """Each pixel's distance from the nearest one that is not known."""
    depth: float
    """About the greatest distance from a pixel of the hole to a known one."""
    stride: int
    """The side of a cell of the first grid."""
    lines: list[Line]
    """The straight edges that cross the hole. They are sketched into `colours` and `grain`."""
    on_line: np.ndarray
    """How much the sketch counts at each pixel, from 0 to 1."""

    @classmethod
    def build(cls, colours: np.ndarray, known: np.ndarray, hole: np.ndarray) -> "Scene":
        clearance = ndimage.distance_transform_cdt(known)
        depth = 1.15 * float(ndimage.distance_transform_cdt(~known)[hole].max())
        stride = max(
            2, round(min((np.count_nonzero(hole) / (CELLS * detail(hole))) ** 0.5, depth / CELLS_DEEP))
        )
        colours = spread(colours, known)
        planes = np.concatenate([colours, _grain(colours[LIGHT], clearance > 1)])
        crossing = find_lines(colours, clearance, hole, stride)
        on_line = sketch(crossing, planes, clearance > 1, hole, stride)
        return cls(planes[:3], planes[3:], known, hole, clearance, depth, stride, crossing, on_line)

    def features(self, stride: int) -> np.ndarray:
        """(H, W, FEATURES), blurred so that every `stride`-th pixel tells the whole."""
        colours = blur(self.colours, stride / 2)
        down, across = np.gradient(colours[LIGHT], 1 / (SLOPE_WEIGHT * stride))
        result = np.empty((*self.known.shape, FEATURES), np.float32)
        return np.stack([*colours, *blur(self.grain, max(1.5, 0.8 * stride)), across, down], -1, out=result)

    def by_cells(self, planes: np.ndarray) -> np.ndarray:
        """The middle pixel of each cell, over the last two axes."""
        rows, columns = (
            np.minimum(np.arange(0, size, self.stride) + self.stride // 2, size - 1)
            for size in self.known.shape
        )
        return planes.take(rows, -2).take(columns, -1)


def _grain(light: np.ndarray, inner: np.ndarray) -> np.ndarray:
    down, across = np.gradient(light, 1 / GRAIN_WEIGHT)
    size = np.sqrt(across**2 + down**2 + np.float32(1e-12))
    return spread(np.stack([size, (across**2 - down**2) / size, 2 * across * down / size]), inner)
