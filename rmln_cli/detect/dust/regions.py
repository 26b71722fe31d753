"""Judge the network's odds region by region: a crack is known by its length, and a speck is cheap to mend."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

# Log odds are held as int8, in this many levels a unit.
LEVELS, NOTHING = 10, -127
# A thin mark cannot be a head. So each tenfold of the first width costs these log odds, up to the last.
_THIN, _PER_TENFOLD, _MOST = 2.5, 10.0, 5.0
# As sure marks come to cover this share of a scan, a wide one is likelier dirt too, and costs that much less.
_DIRTY, _RELIEF = (0.008, 0.014), 0.8
# A crack spans this share of the picture's long side, and is this many times as long as it is wide.
_LONG, _SLENDER = 0.15, 10
# One crack on this share of the picture makes it a cracked print, or shorter ones on twice as much.
_CRACKED = 0.006


@dataclass(frozen=True)
class Regions:
    """`owners` gives the region of each pixel of `marks`, in their order."""

    marks: np.ndarray
    owners: np.ndarray
    areas: np.ndarray
    lengths: np.ndarray

    @classmethod
    def of(cls, marks: np.ndarray) -> "Regions":
        labels = ndimage.label(marks, np.ones((3, 3), bool))[0]
        lengths = [np.hypot(*labels[box].shape) for box in ndimage.find_objects(labels)]
        owners = labels[marks] - 1
        return cls(marks, owners, np.bincount(owners), np.array(lengths))

    @property
    def widths(self) -> np.ndarray:
        return self.areas / self.lengths

    def where(self, chosen: np.ndarray) -> np.ndarray:
        found = np.zeros_like(self.marks)
        found[self.marks] = chosen[self.owners]
        return found


def cracks(marks: np.ndarray) -> np.ndarray:
    """The marks that lie in long, slender regions."""
    found = Regions.of(marks)
    return found.where(
        (found.lengths > _LONG * max(marks.shape)) & (found.lengths**2 > _SLENDER * found.areas)
    )


def is_cracked(marks: np.ndarray) -> bool:
    """Whether the marks are those of cracks. A hair is shorter, and a scratch from a camera thinner."""
    found = Regions.of(marks)
    is_crack = (found.lengths > 2 * _LONG * max(marks.shape)) & (found.areas > _CRACKED * marks.size)
    pieces = found.areas[found.lengths > _LONG * max(marks.shape)]
    return bool(is_crack.any() or pieces.sum() > 2 * _CRACKED * marks.size)


def sureness(odds: np.ndarray, found: Regions, sure: float) -> np.ndarray:
    """For each pixel, that of its region. Outside those, a little under its own log odds."""
    values, peaks = odds[found.marks], np.full(len(found.areas), NOTHING, np.int8)
    np.maximum.at(peaks, found.owners, values)
    scores = peaks / 2 + np.bincount(found.owners, values) / found.areas
    costs = LEVELS * (_PER_TENFOLD * np.log10(found.widths / _THIN)).clip(0, _MOST)
    dirt = found.areas[scores - costs > sure * LEVELS].sum() / odds.size
    scores -= costs * np.interp(dirt, _DIRTY, (1, 1 - _RELIEF))
    result = odds.clip(NOTHING + LEVELS) - np.int8(LEVELS)
    result[found.marks] = scores.clip(NOTHING, -NOTHING)[found.owners]
    return result
