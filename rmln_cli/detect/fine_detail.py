"""Fine detail that no prediction foresees, and that is no impulse: stars and strokes."""

import numpy as np
from scipy import ndimage

Offsets = list[tuple[int, int]]
# A star's neighbours hold at least this share of its height across each axis, and this share each.
SHOULDERS, SHOULDER = 0.14, 0.04
STAR_REACH = 3
ROUNDNESS = 0.2
CONTRAST, ALIKE = 30.0, 15.0
# The dot of an i, or a full stop, lies within this distance of a stroke.
DOT_REACH = 3
# Where this share of the values stand out alone, too many impulses lie beside strokes to spare those.
DENSE = 0.02


def _square(radius: int) -> Offsets:
    steps = range(-radius, radius + 1)
    return [(down, across) for down in steps for across in steps if down or across]


NEIGHBOURS = _square(1)
SIDES = [(-1, 0), (1, 0), (0, -1), (0, 1)]
CORNERS = [(-1, -1), (-1, 1), (1, -1), (1, 1)]
RING = [offset for offset in _square(STAR_REACH) if np.hypot(*offset) // 1 == STAR_REACH]


def stars(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Peaks that fall away all round to an even ground, as light does behind a lens, and their flanks."""
    rows, columns = np.nonzero(known & (values == ndimage.maximum_filter(values, 3)))
    ring = _around(values, rows, columns, RING)
    low, ground, high = np.sort(ring, axis=0)[[len(RING) // 4, len(RING) // 2, -len(RING) // 4]]
    height, sides = values[rows, columns] - ground, _around(values, rows, columns, SIDES) - ground
    across = np.minimum(sides[0] + sides[1], sides[2] + sides[3]) / 2
    found = across > np.maximum(SHOULDERS * height, 2 * (high - low))
    found &= sides.min(axis=0) > SHOULDER * height
    # Two impulses beside a third may pass for its shoulders, but a star's profile is the same in each row.
    corners = _around(values, rows, columns, CORNERS) - ground
    foreseen = np.stack([up * left for up in sides[:2] for left in sides[2:]]) / np.maximum(height, 1e-6)
    found &= np.abs(corners - foreseen).max(axis=0) < ROUNDNESS * height
    peaks = np.zeros_like(known)
    peaks[rows[found], columns[found]] = True
    ordered = (values < ndimage.maximum_filter(values, 3)) & (values > ndimage.minimum_filter(values, 3))
    return peaks | (ordered & ndimage.maximum_filter(peaks, 2 * STAR_REACH - 1))


def stars_in_mosaic(values: np.ndarray, suspects: np.ndarray, period: int) -> np.ndarray:
    """For each suspect, whether its neighbours rise with it. Within its own colour a star is one pixel."""
    rows, columns = np.nonzero(suspects)
    far = [(2 * period * down, 2 * period * across) for down, across in NEIGHBOURS]

    def heights(down: int, across: int) -> np.ndarray:
        own, *ground = _around(values, rows, columns, [(down + y, across + x) for y, x in [(0, 0), *far]])
        return own - np.median(ground, axis=0)

    height, sides = heights(0, 0), np.stack([heights(*side) for side in SIDES])
    # On a star's flank, only the sides towards its middle are lit.
    lit = np.minimum(np.maximum(sides[0], sides[1]), np.maximum(sides[2], sides[3]))
    return (height > 0) & (lit > SHOULDERS * height)


def strokes(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The values that stand out and join up with alike ones, and the dots beside them.

    Dense impulses join up too, so there are none if chance explains how many do.
    """
    odd = known & (np.abs(values - ndimage.median_filter(values, 5)) > CONTRAST)
    rows, columns = np.nonzero(odd)

    def alike(among: np.ndarray, offsets: Offsets, down: int = 0, across: int = 0) -> np.ndarray:
        y, x = (rows + down) % odd.shape[0], (columns + across) % odd.shape[1]
        others = _around(np.where(among, values, np.inf), y, x, offsets, np.inf)
        return np.count_nonzero(np.abs(others - values[rows, columns]) < ALIKE, axis=0)

    # The neighbours of an unrelated place show what chance does.
    counts, by_chance = alike(odd, NEIGHBOURS), alike(odd, NEIGHBOURS, 23, 37)
    many_joined = np.sum(counts >= 2) > 5 * np.sum(by_chance >= 2) + 2
    few_alone = 2 * np.sum(counts == 0) + 10 < np.sum(by_chance == 0)
    found = np.zeros_like(odd)
    if (many_joined or few_alone) and np.sum(counts == 0) < DENSE * odd.size:
        found[rows, columns] = counts >= 2
        found[rows, columns] |= alike(found, _square(DOT_REACH)) > 0
        found |= _ground(values, found)
    return found


def _ground(values: np.ndarray, strokes: np.ndarray) -> np.ndarray:
    """The values between strokes, which predictions miss too, if two of their neighbours are like them."""
    rows, columns = np.nonzero(ndimage.maximum_filter(strokes, 2 * DOT_REACH - 1))
    alike = np.abs(_around(values, rows, columns, NEIGHBOURS) - values[rows, columns]) < ALIKE
    found = np.zeros_like(strokes)
    found[rows, columns] = np.count_nonzero(alike, axis=0) >= 2
    return found


def _around(
    values: np.ndarray, rows: np.ndarray, columns: np.ndarray, offsets: Offsets, outside: float | None = None
) -> np.ndarray:
    """The values at each offset from the given places, one row an offset."""
    reach = int(np.abs(offsets).max())
    framed = (
        np.pad(values, reach, "reflect")
        if outside is None
        else np.pad(values, reach, constant_values=outside)
    )
    return np.stack([framed[rows + reach + down, columns + reach + across] for down, across in offsets])
