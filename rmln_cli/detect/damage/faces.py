"""Where marks lie on an eye or a mouth."""

import numpy as np
from scipy import ndimage

from rmln_cli.detect.dust.network import GRID
from rmln_cli.solvers.problem import Tile, by_cells

_KINDS = ("eye", "mouth")
# A feature needs these log odds somewhere, and counts as covered from this share.
_SURE, _COVERED = 0.0, 0.08
# The log odds that a feature loses under damage.
_HIDDEN = 2.0
# From these log odds on, a cell is treated with care.
_MAYBE = -3.0
# A head reaches this many widths of an eye or a mouth beyond it.
_HEAD = 1.7


def features_at(features: np.ndarray) -> np.ndarray:
    """True at the overview's pixels that lie on an eye or a mouth."""
    return (features.max(axis=2) > _MAYBE).repeat(GRID, axis=0).repeat(GRID, axis=1)


def heads(features: np.ndarray, shape: tuple[int, ...]) -> np.ndarray | None:
    """Roughly where they are in a picture of `shape`, if it has any."""
    found = _around(features.max(axis=2))
    cells = np.ix_(*(np.arange(size) * count // size for size, count in zip(shape, found.shape, strict=True)))
    return found[cells] if found.any() else None


def _around(odds: np.ndarray) -> np.ndarray:
    """The cells of the heads that have a sure feature."""
    regions, found = ndimage.label(odds > _SURE - 1, np.ones((3, 3)))[0], np.zeros(odds.shape, bool)
    for box in ndimage.find_objects(regions):
        if odds[box].max() > _SURE:
            found[Tile.around(box, round(_HEAD * odds[box].shape[1]), odds.shape).window] = True
    return found


def covered(
    features: np.ndarray, marks: np.ndarray, shape: tuple[int, ...]
) -> tuple[tuple[str, int, int], ...]:
    """Each as its kind, and its x and y in a picture of `shape`. `marks` are those of the overview."""
    shares, found = by_cells(marks.astype(np.float32), GRID, np.add) / GRID**2, []
    # Damage hides a feature from the network too, so under it less is enough.
    odds = features.max(axis=2) + _HIDDEN * (shares >= 2 * _COVERED)
    kinds = features.argmax(axis=2)
    # A head has one mouth, so a doubtful one beside a sure one is a collar or a chin.
    mouths = features[..., _KINDS.index("mouth")]
    has_mouth = _around(mouths)
    for index, kind in enumerate(_KINDS):
        regions, count = ndimage.label((odds > _SURE - 1) & (kinds == index), np.ones((3, 3)))
        for own in (regions == number for number in range(1, count + 1)):
            is_second = kind == "mouth" and has_mouth[own].any() and mouths[own].max() <= _SURE
            if odds[own].max() > _SURE and not is_second and shares[own].mean() >= _COVERED:
                y, x = (np.argwhere(own).mean(axis=0) + 0.5) * shape / odds.shape
                found.append((kind, int(x), int(y)))
    return tuple(found)
