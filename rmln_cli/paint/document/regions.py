"""Parts of a picture: a set of pixels in its box, and a frame cut to a window."""

import zlib
from dataclasses import dataclass, fields, replace

import numpy as np

from rmln_cli.images.picture import Frame
from rmln_cli.solvers.problem import Tile, Window, bounding_box


@dataclass(frozen=True, eq=False)
class Region:
    box: Window
    inside: np.ndarray  # of the box's shape

    @classmethod
    def of(cls, marked: np.ndarray, window: Window | None = None) -> "Region | None":
        """What `marked` marks, if anything. It covers `window`, or else the whole picture."""
        if (box := bounding_box(marked[..., None])) is None:
            return None
        top, left = (window[0].start, window[1].start) if window else (0, 0)
        rows, columns = box
        placed = slice(top + rows.start, top + rows.stop), slice(left + columns.start, left + columns.stop)
        return cls(placed, marked[box].copy())

    @classmethod
    def from_bits(cls, bits: np.ndarray, box: Window) -> "Region":
        height, width = (side.stop - side.start for side in box)
        return cls(box, np.unpackbits(bits, count=height * width).view(bool).reshape(height, width))

    def where(self, marked: np.ndarray) -> "Region | None":
        """Its part that a mask of the whole picture marks."""
        return Region.of(self.inside & marked[self.box], self.box)

    def without(self, marked: np.ndarray) -> "Region | None":
        return Region.of(self.inside & ~marked[self.box], self.box)

    @property
    def area(self) -> int:
        return int(np.count_nonzero(self.inside))

    def within(self, window: Window) -> np.ndarray:
        """As a mask of a window that holds the box."""
        marked = np.zeros([side.stop - side.start for side in window], bool)
        marked[Tile(self.box, window).inner] = self.inside
        return marked


@dataclass(frozen=True, eq=False)
class PackedRegion:
    """A region that takes little memory while it waits."""

    box: Window
    bits: bytes

    @classmethod
    def of(cls, region: Region) -> "PackedRegion":
        return cls(region.box, zlib.compress(np.packbits(region.inside).tobytes(), 1))

    def unpacked(self) -> Region:
        return Region.from_bits(np.frombuffer(zlib.decompress(self.bits), np.uint8), self.box)


def crop(frame: Frame, window: Window) -> Frame:
    """A view of the frame, in which every field that has a value for each pixel is cut alike."""
    values = {field.name: getattr(frame, field.name) for field in fields(frame)}
    cut = {name: value[window] for name, value in values.items() if isinstance(value, np.ndarray)}
    palette = frame.palette and replace(frame.palette, indices=frame.palette.indices[window])
    return replace(frame, palette=palette, **cut)  # type: ignore[arg-type]
