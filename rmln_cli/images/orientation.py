"""The eight EXIF orientations: between pixels as stored and as displayed."""

import re
import struct
from dataclasses import replace

import numpy as np

from rmln_cli.images.picture import Frame, Metadata

ORIENTATION_TAG = 274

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
_INVERSE = {6: 8, 8: 6}  # the others undo themselves


def _turn(frame: Frame, orientation: int) -> Frame:
    if orientation not in _TO_DISPLAY:
        return frame
    transpose, rows, columns = _TO_DISPLAY[orientation]

    def turned(array: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray((array.swapaxes(0, 1) if transpose else array)[::rows, ::columns])

    return replace(
        frame,
        pixels=turned(frame.pixels),
        palette=frame.palette and replace(frame.palette, indices=turned(frame.palette.indices)),
        filled=None if frame.filled is None else turned(frame.filled),
    )


def to_display(frame: Frame) -> Frame:
    return _turn(frame, frame.meta.orientation)


def to_stored(frame: Frame) -> Frame:
    return _turn(frame, _INVERSE.get(frame.meta.orientation, frame.meta.orientation))


def _find_orientation(exif: bytes) -> tuple[str, int, int] | None:
    """(struct format of the value, its offset, the offset of the link to the thumbnail)."""
    order = "<" if exif.startswith(b"II") else ">"
    try:
        (directory,) = struct.unpack_from(order + "I", exif, 4)
        (count,) = struct.unpack_from(order + "H", exif, directory)
        end = directory + 2 + 12 * count
        for entry in range(directory + 2, end, 12):
            tag, kind, _ = struct.unpack_from(order + "HH8s", exif, entry)
            if tag == ORIENTATION_TAG:
                return order + ("I" if kind == 4 else "H"), entry + 8, end
    except struct.error:
        return None
    return None


def exif_orientation(exif: bytes | None) -> int:
    if exif and (found := _find_orientation(exif)):
        return int(struct.unpack_from(found[0], exif, found[1])[0])
    return 1


def upright(meta: Metadata) -> Metadata:
    """The metadata for pixels that are stored as displayed.

    The EXIF block is patched in place, because rebuilding it breaks the offsets in maker notes.
    """
    if meta.orientation not in _TO_DISPLAY:
        return meta
    exif, xmp, dpi = meta.exif, meta.xmp, meta.dpi
    if exif and (found := _find_orientation(exif)):
        layout, value, thumbnail_link = found
        patched = bytearray(exif)
        struct.pack_into(layout, patched, value, 1)
        patched[thumbnail_link : thumbnail_link + 4] = bytes(4)  # it would now lie on its side
        exif = bytes(patched)
    if xmp:
        xmp = re.sub(rb"""(tiff:Orientation(?:=["']|>))\d""", rb"\g<1>1", xmp)
    if dpi and _TO_DISPLAY[meta.orientation][0]:
        dpi = (dpi[1], dpi[0])
    return replace(meta, orientation=1, exif=exif, xmp=xmp, dpi=dpi)
