"""Some frames of a film, cropped to the surroundings of their holes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rmln_cli.solvers.motion import grids
from rmln_cli.solvers.motion.shots import as_type
from rmln_cli.solvers.problem import Tile, Window, bounding_box

# In pixels: the ring round a hole, on which a fill is checked.
RING = 3


@dataclass(frozen=True)
class Hole:
    """That of one frame, with its ring."""

    window: Window
    inside: np.ndarray

    @classmethod
    def of(cls, mask: np.ndarray) -> "Hole | None":
        if not (box := bounding_box(mask[..., None])):
            return None
        window = Tile.around(box, 2 * RING, mask.shape).window
        return cls(window, mask[window].copy())

    def grown(self, radius: int, shape: tuple[int, int]) -> "Hole":
        tile = Tile.around(self.window, radius, shape)
        inside = np.zeros([side.stop - side.start for side in tile.window], bool)
        inside[tile.inner] = self.inside
        return Hole(tile.window, grids.grown(inside, radius))


@dataclass(frozen=True)
class Part:
    frames: list[np.ndarray]  # (H, W, C), of uint8, uint16 or float32
    holes: list[Hole | None]
    barred: list[Hole | None]  # neither read nor filled
    own: range  # the frames to fill; the others only help
    cuts: frozenset[int]  # the frames that start a new scene
    level: float  # the step in the values that counts as one of 255
    black: float
    whole: tuple[int, int]  # the shape of the film

    @cached_property
    def shape(self) -> tuple[int, int]:
        return self.frames[0].shape[0], self.frames[0].shape[1]

    def unread(self, frame: int) -> np.ndarray:
        mask = np.zeros(self.shape, bool)
        for one in filter(None, (self.holes[frame], self.barred[frame])):
            mask[one.window] |= one.inside
        return mask

    def put(self, frame: int, values: np.ndarray) -> None:
        """Into its hole, from (N, C)."""
        hole, pixels = self.holes[frame], self.frames[frame]
        assert hole
        pixels[hole.window][hole.inside] = as_type(values, pixels.dtype)

    def fitted(self, frame: int, values: np.ndarray, ring: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From its hole's window to (N, C) values that meet the ring; and over the window, their misfit."""
        hole = self.holes[frame]
        assert hole
        missed = self.frames[frame][hole.window] - values
        spread = grids.membrane(np.dstack([missed, grids.squares(missed / self.level)]), ring)
        return grids.picked(values, hole.inside) + grids.picked(spread, hole.inside)[:, :-1], spread[..., -1]

    def grey(self, frame: int, shape: tuple[int, int]) -> np.ndarray:
        small = grids.resized(self.frames[frame], shape)[..., :3].astype(np.float32)
        light = small @ np.full(small.shape[2], 1 / small.shape[2], np.float32)
        return ((light - self.black) / self.level).clip(0, 255).astype(np.uint8)
