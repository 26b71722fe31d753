"""Grow a mark of one colour, such as a date stamp, over its fainter strokes, its glow and its outline."""

import numpy as np
from scipy import ndimage

from rmln_cli.detect import hysteresis
from rmln_cli.images.masks.draw import dilate
from rmln_cli.solvers.problem import Tile

# In pixels: how far a faint stroke may lie from a sure one, and how far a glow reaches.
_REACH, _GLOW = 24, 10
# Film scatters a bold stamp's light further: by this many widths of its strokes, and at most so many pixels.
_HALATION, _WIDEST = 2.5, 40
# Shares of the way from the ground's colour to the mark's: of a faint stroke, and of the last visible glow.
_STROKE, _VISIBLE = 0.22, 0.02
# An outline or a drop shadow is at most this many pixels wide, and this many levels beyond the ground.
_OUTLINE, _BOLD = 12, 18


def around(core: np.ndarray, pixels: np.ndarray) -> np.ndarray:
    found = core.copy()
    groups, _ = ndimage.label(dilate(core, _REACH))
    for number, box in enumerate(ndimage.find_objects(groups), 1):
        window = Tile.around(box, _WIDEST, core.shape).window
        found[window] |= _grow(core[window], groups[window] == number, pixels[window].astype(np.float32))
    return found


def _grow(core: np.ndarray, near: np.ndarray, pixels: np.ndarray) -> np.ndarray:
    ground = pixels[~dilate(core, _GLOW // 2)]
    if len(ground) < 20:
        return core
    # The direction in which the mark differs most from the ground, for how much the ground varies.
    usual = np.median(ground, axis=0)
    towards = pixels[core & near].mean(axis=0) - usual
    axis = np.linalg.solve(np.cov(ground.T) + 4 * np.eye(3), towards)
    if (span := towards @ axis) < 1:
        return core
    tint = (pixels - usual) @ (axis / span)
    noise = 1.5 * np.median(np.abs((ground - usual) @ axis)) / span
    strokes = hysteresis.keep_seeded(core & near, core | (near & (tint > max(_STROKE, 3.5 * noise))))
    distance = np.ceil(ndimage.distance_transform_edt(~strokes))
    width = 4 * ndimage.distance_transform_edt(strokes)[strokes].mean() - 2
    limit = np.clip(_HALATION * width, _GLOW, _WIDEST)
    far = tint[(distance > limit - 2) & (distance <= limit + 2)]
    level, reach = np.median(far) if far.size else 0, 0
    while reach < limit and (ring := tint[distance == reach + 1]).size and np.median(ring) > level + _VISIBLE:
        reach += 1
    return distance <= max(reach, _outline(distance, pixels.mean(axis=2), strokes))


def _outline(distance: np.ndarray, grey: np.ndarray, strokes: np.ndarray) -> int:
    """How far the strokes are set off in the opposite tone. A shadow lies on one side, so a fifth counts."""
    beyond = grey[(distance > _OUTLINE) & (distance <= _OUTLINE + 6)]
    if not beyond.size:
        return 0
    sign, reach = (1 if grey[strokes].mean() > np.median(beyond) else -1), 0
    for ring in range(1, _OUTLINE + 1):
        own = sign * grey[distance == ring]
        if own.size and np.quantile(own, 0.2) < np.quantile(sign * beyond, 0.2) - _BOLD:
            reach = ring
        elif ring > max(reach, 2):  # the first rings may mix the strokes with their outline
            break
    # With its soft edge. What never ends is the picture's own.
    return reach + 1 if 0 < reach < _OUTLINE else 0
