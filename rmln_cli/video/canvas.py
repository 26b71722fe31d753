"""A decoded frame as an array, the way up that it is shown. Its samples stay in the file's own format."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import av
import numpy as np

from rmln_cli.errors import InputError
from rmln_cli.solvers.problem import Window

# Formats whose samples are interleaved, and those with a plane each that hold the same.
_PLANAR = {
    **dict.fromkeys(("rgb24", "bgr24", "bgr0", "rgb0", "0rgb", "0bgr"), "gbrp"),
    **dict.fromkeys(("rgba", "bgra", "argb", "abgr"), "gbrap"),
    **dict.fromkeys(("rgb48le", "rgb48be"), "gbrp16le"),
    **dict.fromkeys(("rgba64le", "rgba64be"), "gbrap16le"),
    **dict.fromkeys(("yuyv422", "uyvy422", "yvyu422"), "yuv422p"),
    **dict.fromkeys(("nv12", "nv21"), "yuv420p"),
    "gray16be": "gray16le",
}


def has_alpha(format: av.VideoFormat) -> bool:
    return len(format.components) in (2, 4)


def planar_format(format: av.VideoFormat) -> str:
    parts = format.components
    is_plain = len({part.plane for part in parts}) == len(parts) and 8 <= parts[0].bits <= 16
    if is_plain and not (format.is_big_endian or format.has_palette or "f16" in format.name):
        return format.name
    if format.name not in _PLANAR:
        raise InputError(f"has the pixel format {format.name}, which rmln does not read; convert it first")
    return _PLANAR[format.name]


class VideoCanvas:
    def __init__(self, frame: av.VideoFrame, matrix: tuple[int, ...] | None) -> None:
        """`matrix` is the file's, and may turn or mirror the picture."""
        name = planar_format(frame.format)
        self.frame = frame if name == frame.format.name else frame.reformat(format=name)
        a, b, _, c, d = (matrix or (1, 0, 0, 0, 1))[:5]
        self._is_turned = abs(b) > abs(a)
        self._flips = (b < 0, c < 0) if self._is_turned else (d < 0, a < 0)
        self._bits = self.frame.format.components[0].bits
        self._only: np.ndarray | None = None
        self.shape = (frame.width, frame.height) if self._is_turned else (frame.height, frame.width)
        self.white = float(2**self._bits - 1)
        self.bytes_in_full = frame.width * frame.height * len(self.frame.planes) * (1 + (self._bits > 8))

    def shown(self, stored: np.ndarray) -> np.ndarray:
        turned = stored.swapaxes(0, 1) if self._is_turned else stored
        return turned[:: -1 if self._flips[0] else 1, :: -1 if self._flips[1] else 1]

    def rgb(self, with_alpha: bool = False) -> np.ndarray:
        name = "rgba" if with_alpha and has_alpha(self.frame.format) else "rgb24"
        return np.ascontiguousarray(self.shown(self.frame.to_ndarray(format=name, threads=1)))

    def planes(self) -> list[np.ndarray]:
        """Views, as they are stored."""
        dtype = np.uint16 if self._bits > 8 else np.uint8
        planes: Sequence[Any] = self.frame.planes
        return [np.frombuffer(one, dtype).reshape(one.height, -1)[:, : one.width] for one in planes]

    @cached_property
    def _cells(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each plane, the row and column in it of each row and column that is shown."""
        found = []
        for plane in self.frame.planes:
            sides = (plane.width, plane.height) if self._is_turned else (plane.height, plane.width)
            rows, columns = (
                np.arange(whole)[:: -1 if is_flipped else 1] // round(whole / own)
                for whole, own, is_flipped in zip(self.shape, sides, self._flips, strict=True)
            )
            found.append((rows, columns))
        return found

    def _turned_planes(self) -> list[np.ndarray]:
        return [plane.T if self._is_turned else plane for plane in self.planes()]

    def read(self, window: Window) -> np.ndarray:
        found = []
        for plane, (rows, columns) in zip(self._turned_planes(), self._cells, strict=True):
            rows, columns = rows[window[0]], columns[window[1]]
            found.append(plane[rows, columns.min() : columns.max() + 1][:, columns - columns.min()])
        return np.dstack(found)

    def whole_cells(self, mask: np.ndarray) -> np.ndarray:
        """With every pixel that shares its colour with a marked one."""
        for axis, cells in enumerate(self._cells[min(1, len(self._cells) - 1)]):
            if len(starts := np.flatnonzero(np.diff(cells, prepend=-1))) < len(cells):
                joined = np.logical_or.reduceat(mask, starts, axis)
                mask = joined.repeat(np.diff(starts, append=len(cells)), axis)
        return mask

    def limit_to(self, bits: np.ndarray) -> None:
        """Only these pixels may change, given as packed bits."""
        self._only = bits

    def write(self, window: Window, values: np.ndarray, where: np.ndarray) -> None:
        """A sample that several pixels share gets their mean."""
        self.frame.make_writable()  # the decoder still refers to it
        if self._only is not None:
            where = (
                where
                & np.unpackbits(self._only[window[0]], axis=1).view(bool)[:, : self.shape[1]][:, window[1]]
            )
        y, x = np.nonzero(where)
        for own, plane, (rows, columns) in zip(
            values[where].T, self._turned_planes(), self._cells, strict=True
        ):
            places = rows[window[0]][y], columns[window[1]][x]
            if plane.shape != self.shape:
                cells = np.unique(places[0] * plane.shape[1] + places[1], return_inverse=True)[1]
                own = np.rint(np.bincount(cells, own) / np.bincount(cells))[cells]
            plane[places] = own.clip(0, self.white)
