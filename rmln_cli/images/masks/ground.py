"""The background of a mask whose classes are painted on a colour, and not on black."""

import numpy as np

from rmln_cli.images import appearance
from rmln_cli.images.picture import Frame

# As shares of white: what is still black, and how far lossy compression moves a flat colour.
_BLACK, _LOSSY = 1 / 16, 1 / 10
# Of the pixels off the ground, this share must be flat paint; else it is a photograph, or a blur.
_FLAT = 0.15
# Paint with a soft edge is flat to within this share of white.
_SOFT = 1 / 200


def classes_on_ground(frame: Frame, lossy: bool, marked: np.ndarray) -> np.ndarray | None:
    """All but a flat colour that fills most of the mask and of its edge, if `marked` has got that wrong."""
    if frame.peak is None or min(frame.shape) < 3 or (frame.model == "grey" and not frame.pixels[0, 0, 0]):
        return None
    colour, tolerance = appearance.visible(frame), _LOSSY * frame.peak * lossy
    ground = np.quantile(
        colour[:: len(colour) // 64 | 1].reshape(-1, colour.shape[2]), 0.5, 0, method="lower"
    )
    others = _differs(colour, ground, tolerance)
    if not 0 < others.mean() < 0.5 or others[[0, -1]].mean() + others[:, [0, -1]].mean() > 1:
        return None
    inner, is_flat = colour[:-1, :-1], others[:-1, :-1].copy()
    for beside in (colour[1:, :-1], colour[:-1, 1:]):
        is_flat &= ~_differs(inner, beside, max(tolerance / 2, _SOFT * frame.peak))
    if is_flat.sum() < _FLAT * others.sum() or _has_black(inner[is_flat], ground, frame.peak, lossy):
        return None
    is_misread = marked[~others].mean() > 0.5 or (~marked[:-1, :-1][is_flat]).mean() > 0.02
    return others if is_misread else None


def _differs(one: np.ndarray, other: np.ndarray, tolerance: float) -> np.ndarray:
    return np.asarray((np.maximum(one, other) - np.minimum(one, other) > tolerance).any(axis=2))


def _has_black(paints: np.ndarray, ground: np.ndarray, peak: int, lossy: bool) -> bool:
    """Whether black is the likelier background: in a mask that is mostly marked, or among grey labels."""
    paints = paints[:: len(paints) // 10_000 + 1].astype(float)
    shades = (paints @ ground / max(ground.astype(float) @ ground, 1)).clip(0, 1)
    is_shade = np.abs(paints - shades[:, None] * ground).max(axis=1) < (_LOSSY if lossy else _BLACK) * peak
    is_grey = max(np.ptp(ground), np.ptp(paints, axis=1).max()) < _BLACK * peak
    is_black = paints.max(axis=1) <= _BLACK * peak * lossy
    is_on_black = ground.max() <= _BLACK * peak * lossy
    is_two_tone = is_shade.mean() > 0.98 and (shades < 1).mean() > 0.98
    return bool(is_two_tone or (is_grey and (is_on_black or is_black.any())))
