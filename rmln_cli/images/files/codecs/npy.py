"""NumPy's own format. The header is checked before any data is read, so nothing is ever unpickled."""

import math
from dataclasses import dataclass, replace
from io import BytesIO
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy

from rmln_cli.errors import InputError
from rmln_cli.images.files.ledger import Ledger
from rmln_cli.images.picture import Encoded, Frame, Metadata, Picture, looks_like_stack
from rmln_cli.images.validity import find_nodata


@dataclass(frozen=True)
class _NpyLayout:
    shape: tuple[int, ...]
    fortran: bool
    dtype: np.dtype


def _read_header(stream: BinaryIO) -> _NpyLayout:
    major, _ = npy.read_magic(stream)
    # Version 3 differs from 2 only in how the names of a record's fields are spelled.
    layout = _NpyLayout(*(npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0)(stream))
    if layout.dtype.hasobject:
        raise InputError("holds pickled Python objects, which are never loaded; save an array of numbers")
    if layout.dtype.kind not in "biuf":
        raise InputError(f"holds {layout.dtype} values; only integers and real numbers can be filled")
    if not 2 <= len(layout.shape) <= 4:
        raise InputError(f"has the shape {layout.shape}; an array needs two, three or four axes")
    return layout


def _as_stack(shape: tuple[int, ...]) -> tuple[int, ...]:
    """(frames, height, width, bands). Three axes end in bands, unless they look like a stack."""
    if len(shape) != 3:
        return shape if len(shape) == 4 else (1, *shape, 1)
    return (*shape, 1) if looks_like_stack(shape) else (1, *shape)


def decode(stream: BinaryIO, ledger: Ledger) -> Picture:
    layout = _read_header(stream)
    count, height, width, bands = _as_stack(layout.shape)
    if not count:
        raise InputError(f"has no pixels: its shape is {layout.shape}")
    ledger.admit(width, height, count, bands)
    size = math.prod(layout.shape) * layout.dtype.itemsize
    ledger.rebuilt((0, stream.tell() + size))
    array = np.ndarray(layout.shape, layout.dtype, stream.read(size), order="F" if layout.fortran else "C")
    stack = array.astype(layout.dtype.newbyteorder("="), order="C").reshape(count, height, width, bands)
    model, meta = "rgb" if bands == 3 else "grey", Metadata(native=layout)
    frames = tuple(Frame.of(pixels, model=model, alpha=None, meta=meta) for pixels in stack)
    return Picture(frames, measured=True)


def _new_layout(stack: np.ndarray) -> _NpyLayout:
    """The fewest axes that are read back as the same frames and bands."""
    shapes = (stack.shape[1:3], stack.shape[1:], stack.shape[:3], stack.shape)
    return _NpyLayout(next(shape for shape in shapes if _as_stack(shape) == stack.shape), False, stack.dtype)


def stacked(picture: Picture) -> np.ndarray:
    """(frames, height, width, bands)."""
    frames = picture.frames
    if len({(frame.pixels.shape, frame.pixels.dtype) for frame in frames}) > 1:
        raise ValueError("its pages differ in size or type")
    return np.stack([frame.pixels for frame in frames]) if len(frames) > 1 else frames[0].pixels[None]


def lost_nodata(picture: Picture, label: str) -> tuple[str, ...]:
    """The warnings of a format that holds bare numbers."""
    marks = {
        f"not kept in {label}: that {frame.nodata:g} means nodata": None
        for frame in picture.frames
        if frame.nodata is not None and math.isfinite(frame.nodata) and find_nodata(frame) is not None
    }
    return tuple(marks)


def encode(picture: Picture) -> Encoded:
    stack = stacked(picture)
    layout = picture.frames[0].meta.native or _new_layout(stack)
    array = stack.reshape(layout.shape).astype(layout.dtype, order="F" if layout.fortran else "C", copy=False)
    stream = BytesIO()
    np.save(stream, array, allow_pickle=False)
    return Encoded(stream.getvalue(), lost_nodata(picture, "NPY"))


def as_time_series(picture: Picture) -> Picture:
    """With the first of three axes as frames, whatever their lengths."""
    first = picture.frames[0]
    if len((layout := first.meta.native).shape) != 3:
        return picture
    stack = np.stack([frame.pixels for frame in picture.frames]).reshape(layout.shape)
    return replace(picture, frames=tuple(Frame.of(plane, meta=first.meta) for plane in stack))
