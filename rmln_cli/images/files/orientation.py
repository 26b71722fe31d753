"""The eight EXIF orientations: between pixels as stored and as displayed."""

from dataclasses import replace

import numpy as np

from rmln_cli.images.files.metadata import exif, xmp
from rmln_cli.images.picture import Frame, Metadata

# orientation -> (transpose, then the step along rows, the step along columns)
_TO_DISPLAY = {
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}
_TRANSPOSED = {code for code, (transpose, _, _) in _TO_DISPLAY.items() if transpose}
_INVERSE = {6: 8, 8: 6}  # the others undo themselves


def _turn(frame: Frame, orientation: int) -> Frame:
    if orientation not in _TO_DISPLAY:
        return frame
    transpose, rows, columns = _TO_DISPLAY[orientation]

    def turned(array: np.ndarray) -> np.ndarray:
        # A side of 1 counts as contiguous with any stride, which some encoders refuse; a copy has none such.
        return (array.swapaxes(0, 1) if transpose else array)[::rows, ::columns].copy()

    return replace(
        frame,
        pixels=turned(frame.pixels),
        palette=frame.palette and replace(frame.palette, indices=turned(frame.palette.indices)),
        masked=None if frame.masked is None else turned(frame.masked),
        filled=None if frame.filled is None else turned(frame.filled),
    )


def to_display(frame: Frame) -> Frame:
    return _turn(frame, frame.meta.orientation)


def to_stored(frame: Frame) -> Frame:
    return _turn(frame, _INVERSE.get(frame.meta.orientation, frame.meta.orientation))


def stored_shape(frame: Frame) -> tuple[int, int]:
    return frame.shape[::-1] if frame.meta.orientation in _TRANSPOSED else frame.shape


def stored_alike(frame: Frame, other: Frame) -> Frame:
    """A frame that states no orientation, displayed as `other` is, unless its sides do not fit."""
    if frame.meta.orientation != 1 or other.meta.orientation == 1:
        return frame
    turned = to_display(replace(frame, meta=replace(frame.meta, orientation=other.meta.orientation)))
    return turned if turned.shape == other.shape else frame


def upright(frame: Frame) -> Metadata:
    """The frame's metadata, for pixels that are stored as displayed."""
    meta = frame.meta
    if meta.orientation not in _TO_DISPLAY:
        return meta
    dpi = (meta.dpi[1], meta.dpi[0]) if meta.dpi and meta.orientation in _TRANSPOSED else meta.dpi
    return replace(_stating_upright(meta, frame.shape), dpi=dpi)


def as_displayed(frame: Frame) -> Frame:
    """For formats whose own header says which way is up, and whose EXIF only repeats that or is wrong."""
    return replace(frame, meta=_stating_upright(frame.meta, frame.shape))


def _stating_upright(meta: Metadata, shape: tuple[int, int]) -> Metadata:
    block, packet = meta.exif and exif.upright(meta.exif, shape), meta.xmp and xmp.upright(meta.xmp, shape)
    return replace(meta, orientation=1, exif=block, xmp=packet)
