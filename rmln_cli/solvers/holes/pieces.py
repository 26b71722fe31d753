"""Tell wide holes from thin damage, and cut them into pieces that can be filled one by one.

Every picture is asked for wide holes, so that is answered without scipy, which is slow to load.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rmln_cli.solvers.problem import Problem, Tile, Window, bounding_box, by_cells, split

# A hole is wide where a square of this side fits into it. Among dense specks the square is larger, so
# that chance alone empties one with a probability below CHANCE.
NARROWEST, WIDEST, CHANCE = 11, 65, 1e-9
# The corners and tips that the square does not reach belong to the hole up to this distance.
FRINGE = 3
# A square of this side does not fit where scratches merely cross.
CROSSING = 15
# Holes are labelled on cells of this side, which is faster, and joins those that nearly touch.
CELL = 8
# Longer pieces match across more of a hole, and take more memory.
PIECE_SIDE = 512


@dataclass(frozen=True)
class Piece:
    box: Window
    pixels: np.ndarray
    """The part of the box that is to be filled."""
    depth: int
    """About how far its innermost pixel is from a known one."""
    turn: int
    """Pieces of one hole that touch have different turns (0 to 3), so that one continues the other."""


def find_wide(problem: Problem) -> np.ndarray | None:
    """The wanted pixels that lie in wide holes, as (H, W), or None if there are none."""
    if min(problem.shape) < 2 * NARROWEST:
        return None
    blank = in_all_channels(problem.unknown)
    side = _square_side(blank)
    # Any empty square holds a whole cell of this grid, even one that is half outside the picture.
    cell = side // 2 + 1
    candidates = by_cells(blank, cell, np.logical_and)
    wide = np.zeros(problem.shape, bool)
    for core in split(problem.shape, PIECE_SIDE):
        tile = Tile.around(core, side + FRINGE, problem.shape)
        rows, columns = (slice(part.start // cell, part.stop // cell + 1) for part in tile.window)
        if candidates[rows, columns].any() and problem.wanted[core].any():
            near = blank[tile.window]
            grown = grow(~grow(~near, side // 2), side // 2)
            for _ in range(FRINGE):
                grown = near & (_grow_down_and_up(grown, 1) | _grow_down_and_up(grown.T, 1).T)
            wide[core] = grown[tile.inner] & problem.wanted[core].any(axis=2)
    return wide if wide.any() else None


def cut_pieces(wide: np.ndarray, unknown: np.ndarray) -> Iterator[Piece]:
    """Each hole as a piece; or as several, if it is far longer than it is deep."""
    from scipy import ndimage

    labels, _ = ndimage.label(by_cells(wide, CELL, np.logical_or), np.ones((3, 3)))
    depths = ndimage.distance_transform_cdt(by_cells(in_all_channels(unknown), CELL, np.logical_and))
    for label, cells in enumerate(ndimage.find_objects(labels), 1):
        own = labels[cells] == label
        depth = int(depths[cells][own].max()) * CELL + CELL // 2
        side = max(PIECE_SIDE, 6 * depth) // CELL
        for row, top in enumerate(range(0, own.shape[0], side)):
            for column, left in enumerate(range(0, own.shape[1], side)):
                part = own[top : top + side, left : left + side].repeat(CELL, 0).repeat(CELL, 1)
                y, x = (cells[0].start + top) * CELL, (cells[1].start + left) * CELL
                pixels = wide[y : y + part.shape[0], x : x + part.shape[1]]
                pixels = pixels & part[: pixels.shape[0], : pixels.shape[1]]
                if box := bounding_box(pixels[..., None]):
                    rows, columns = box
                    placed = slice(y + rows.start, y + rows.stop), slice(x + columns.start, x + columns.stop)
                    yield Piece(placed, pixels[box], depth, row % 2 * 2 + column % 2)


def is_crossing(problem: Problem, hole: np.ndarray) -> bool:
    """Whether a hole is barely wide, and joins thin damage that is filled by now: scratches meet there."""
    thin = (problem.wanted & ~problem.unknown).any(axis=2)
    return bool((grow(hole, 1) & thin).any() and grow(~hole, CROSSING // 2).all())


def in_all_channels(mask: np.ndarray) -> np.ndarray:
    return mask[..., 0] if mask.shape[2] == 1 else np.asarray(mask.all(axis=2))


def _square_side(blank: np.ndarray) -> int:
    # The share of blank pixels beside known ones is the density of specks, whatever holes there are.
    rows = blank[:: max(1, blank.size // 2**20) | 1]
    known = ~rows[:, :-1]
    density = (np.count_nonzero(known & rows[:, 1:]) + 1) / (np.count_nonzero(known) + 2)
    side = math.ceil(math.sqrt(math.log(CHANCE) / math.log(density)))
    return min(max(side, NARROWEST), WIDEST) | 1


def grow(mask: np.ndarray, radius: int) -> np.ndarray:
    """The dilation by a square. On a small mask it is faster than scipy."""
    return _grow_down_and_up(_grow_down_and_up(mask, radius).T, radius).T


def _grow_down_and_up(mask: np.ndarray, radius: int) -> np.ndarray:
    grown = mask.copy(order="K")
    for shift in range(1, radius + 1):
        grown[shift:] |= mask[:-shift]
        grown[:-shift] |= mask[shift:]
    return grown
