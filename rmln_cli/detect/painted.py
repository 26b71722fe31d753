"""Find what was erased or painted over in an editor."""

import numpy as np

from rmln_cli.images.draw import dilate
from rmln_cli.images.picture import Frame

# Lossy compression moves a painted colour by this much (in 0..255) and smears it this many pixels.
_LOSSY_TOLERANCE = 48
_LOSSY_FRINGE = 2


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


def find_colour(frame: Frame, rgb: tuple[int, int, int], lossy: bool = False) -> np.ndarray:
    """The pixels of an 8-bit RGB or RGBA frame that are painted in a colour."""
    tolerance = _LOSSY_TOLERANCE if lossy else 0
    found = np.ones(frame.shape, bool) if frame.alpha is None else frame.pixels[..., frame.alpha] > 0
    for channel, value in enumerate(rgb):
        plane = frame.pixels[..., channel]
        found &= (plane >= max(value - tolerance, 0)) & (plane <= min(value + tolerance, 255))
    return dilate(found, _LOSSY_FRINGE) if lossy else found
