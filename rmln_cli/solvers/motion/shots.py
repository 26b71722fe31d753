"""One frame of a film with its masks, wherever its pixels are kept."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from rmln_cli.solvers.problem import WHOLE, Window, bounding_box

_THUMBNAIL = 48


class Canvas(Protocol):
    @property
    def shape(self) -> tuple[int, int]: ...

    @property
    def bytes_in_full(self) -> int:
        """Of all its values, as `read` gives them."""

    @property
    def white(self) -> float | None:
        """None where the values have no fixed range."""

    def read(self, window: Window) -> np.ndarray:
        """(H, W, C). The window may have a step."""

    def write(self, window: Window, values: np.ndarray, where: np.ndarray) -> None: ...


@dataclass(frozen=True, eq=False)
class PackedMask:
    """A bit for each pixel, since a part holds many."""

    bits: np.ndarray
    width: int
    count: int
    extent: int  # the area of its bounding box

    @classmethod
    def of(cls, mask: np.ndarray | None) -> "PackedMask | None":
        if mask is None or not (box := bounding_box(mask[..., None])):
            return None
        return cls(np.packbits(mask, axis=1), mask.shape[1], int(np.count_nonzero(mask)), mask[box].size)

    def unpacked(self, window: Window = WHOLE) -> np.ndarray:
        return np.unpackbits(self.bits[window[0]], axis=1, count=self.width).view(bool)[:, window[1]]


@dataclass(frozen=True, eq=False)
class Shot:
    canvas: Canvas
    hole: PackedMask | None
    barred: PackedMask | None = None  # neither read nor filled

    def values(self, window: Window) -> np.ndarray:
        """A copy, in a type that OpenCV takes."""
        values = self.canvas.read(window)
        if values.dtype in (np.uint8, np.uint16):
            return np.array(values, order="C")
        return np.nan_to_num(values.astype(np.float32, order="C"), copy=False, posinf=0, neginf=0)

    def write(self, window: Window, values: np.ndarray) -> None:
        assert self.hole
        self.canvas.write(window, values, self.hole.unpacked(window))

    def thumbnail(self) -> np.ndarray:
        """NaN where it is not to be read."""
        every = slice(0, None, max(self.canvas.shape) // _THUMBNAIL + 1)
        small = self.values((every, every)).astype(np.float32)
        for mask in filter(None, (self.hole, self.barred)):
            small[mask.unpacked((every, every))] = np.nan
        return small

    def levels(self) -> tuple[float, float]:
        """Black, and one of 255 steps from there to white."""
        if self.canvas.white:
            return 0, self.canvas.white / 255
        known = (small := self.thumbnail())[np.isfinite(small)]
        low, high = np.quantile(known, (0.001, 0.999)).tolist() if known.size else (0, 0)
        return low, (high - low) / 255 or 1


@dataclass(frozen=True, eq=False)
class ArrayCanvas:
    pixels: np.ndarray  # (H, W, C), which is written to
    white: float | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return self.pixels.shape[0], self.pixels.shape[1]

    @property
    def bytes_in_full(self) -> int:
        return self.pixels.nbytes

    def read(self, window: Window) -> np.ndarray:
        return self.pixels[window]

    def write(self, window: Window, values: np.ndarray, where: np.ndarray) -> None:
        self.pixels[window][where] = as_type(values[where], self.pixels.dtype)


def as_type(values: np.ndarray, dtype: np.dtype) -> np.ndarray:
    if values.dtype == dtype:
        return values
    if dtype.kind == "f":
        return values.astype(float).clip(np.finfo(dtype).min, np.finfo(dtype).max).astype(dtype)
    return np.rint(values, dtype=float).clip(np.iinfo(dtype).min, np.iinfo(dtype).max).astype(dtype)
