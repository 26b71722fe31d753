"""Find what was erased or painted over in an editor."""

import numpy as np

from rmln_cli.detect.search import Marker, Marks, Search, always
from rmln_cli.errors import InputError
from rmln_cli.images import depth_and_colour
from rmln_cli.images.masks.draw import dilate
from rmln_cli.images.picture import Frame

# Lossy compression moves a painted colour by this much (in 0..255) and smears it this many pixels.
_LOSSY_TOLERANCE = 48
_LOSSY_FRINGE = 2
# Lab and YCbCr cannot hold a colour of RGB exactly, least of all a pure one.
_OTHER_SPACE_TOLERANCE = 24
_NEAR, _SMALLEST_STROKE = 80, 16


def prepare(search: Search, colour: str) -> Marker:
    if search.frame.mosaic and len(set(_meanings(colour)[0])) > 1:
        raise InputError(
            f"is a camera's colour mosaic, in which no pixel is {colour}: each has one colour only"
        )
    shown = search.appearance.as_frame(search.frame)
    if search.tolerance is not None:
        return always(Marks(find_near_colour(shown, colour, search.tolerance, search.within)))
    found = find_colour(search.frame, colour, search.picture.lossy)
    if not found.any() and shown is not search.frame and not search.picture.measured:
        found = find_colour(depth_and_colour.rescale(shown, 255), colour)
    return always(Marks(found))


def find_transparent(frame: Frame) -> np.ndarray:
    """Fully transparent pixels and, in an otherwise opaque picture, the soft rim that an eraser leaves."""
    if frame.alpha is None:
        return np.zeros(frame.shape, bool)
    alpha = frame.pixels[..., frame.alpha]
    clear, opaque = alpha == 0, alpha >= frame.opaque
    partial = alpha.size - np.count_nonzero(clear) - np.count_nonzero(opaque)
    if not 0 < partial < np.count_nonzero(opaque):
        return clear
    from scipy import ndimage

    return ndimage.binary_propagation(clear, np.ones((3, 3)), mask=~opaque)


def _meanings(colour: str) -> list[tuple[int, ...]]:
    """The 8-bit values of #rrggbb or a CSS name. CSS's green is dark, but people paint with the pure one."""
    from PIL.ImageColor import getrgb

    return [getrgb(name)[:3] for name in ((colour, "lime") if colour == "green" else (colour,))]


def _as_rgb(frame: Frame, to_8_bits: bool) -> Frame:
    frame = depth_and_colour.straighten(frame)
    frame = depth_and_colour.to_rgb(frame) if frame.space else frame
    return depth_and_colour.to_rgb(depth_and_colour.rescale(frame, 255) if to_8_bits else frame)


def _at_depth(rgb: tuple[int, ...], frame: Frame) -> list[np.ndarray]:
    """The samples of that colour. Where the type has no white, 8-bit numbers are often stored as they are."""
    scaled = np.array(rgb) * (float(frame.opaque) / 255)
    if frame.pixels.dtype.kind == "f":
        return [
            (np.array(rgb) / 255).astype(frame.pixels.dtype),
            np.array(rgb, np.float32) / np.float32(255),
            np.array(rgb),
        ]
    return [np.rint(scaled)] if frame.peak else [np.rint(scaled), np.array(rgb)]


def find_colour(frame: Frame, colour: str, lossy: bool = False) -> np.ndarray:
    """The pixels that are painted in a colour: in a lossless file exactly, at the file's own depth."""
    tolerance = _LOSSY_TOLERANCE if lossy else _OTHER_SPACE_TOLERANCE if frame.space else 0
    frame = _as_rgb(frame, bool(tolerance) or (frame.peak or 255) < 255)
    found = np.zeros(frame.shape, bool)
    for samples in (samples for rgb in _meanings(colour) for samples in _at_depth(rgb, frame)):
        same = np.ones(frame.shape, bool) if frame.alpha is None else frame.pixels[..., frame.alpha] > 0
        for channel, value in enumerate(samples):
            plane = frame.colour[..., channel]
            same &= (plane >= value - tolerance) & (plane <= value + tolerance)
        found |= same
    return dilate(found, _LOSSY_FRINGE) if lossy else found


def as_8_bit_rgb(frame: Frame) -> np.ndarray:
    return _as_rgb(frame, True).colour


def find_near_colour(frame: Frame, colour: str, tolerance: float, within: np.ndarray | None) -> np.ndarray:
    """What lies within `tolerance` levels of a colour in every channel, with its soft edge or glow."""
    from rmln_cli.detect import glow

    pixels, found = as_8_bit_rgb(frame), np.zeros(frame.shape, bool)
    for rgb in _meanings(colour):
        near = np.ones(frame.shape, bool) if within is None else within.copy()
        if frame.alpha is not None:
            near &= frame.pixels[..., frame.alpha] > 0
        for channel, value in enumerate(rgb):
            near &= (np.abs(np.arange(256) - value) <= tolerance)[pixels[..., channel]]
        found |= glow.around(near, pixels) if tolerance else near
    return found


def nearest_paint(frame: Frame, colour: str) -> str | None:
    """The commonest flat colour near one that was not found: an editor's "red" is seldom #ff0000."""
    if frame.peak != 255:
        return None
    pixels = _as_rgb(frame, True).colour
    inner = pixels[:-1, :-1]
    flat = inner[((inner == pixels[1:, :-1]) & (inner == pixels[:-1, 1:])).all(axis=2)].astype(np.int16)
    near = flat[(np.abs(flat - _meanings(colour)[-1]) <= _NEAR).all(axis=1)]
    codes, counts = np.unique(near @ np.array([1 << 16, 1 << 8, 1]), return_counts=True)
    return f"#{codes[counts.argmax()]:06x}" if counts.max(initial=0) >= _SMALLEST_STROKE else None
