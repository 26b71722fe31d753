"""A colour camera's raw frame, in which each pixel has one colour.

A pattern has a letter for each pixel of the square that repeats, row by row, such as RGGB.
"""

import math
import re

import numpy as np

# Complementary and clear filters count as the primary that is nearest.
_PRIMARIES = str.maketrans("CYMWE", "BRRGG")


def pattern_of(stated: object, across: object = 0) -> str | None:
    """From a header's value, which may be a word such as NONE, and the columns by which it is shifted."""
    letters = str(stated).strip().upper()
    is_square = len(letters) in (4, 16, 36) and re.fullmatch("[RGBCYMWE]+", letters)
    if not is_square or len(set(letters.translate(_PRIMARIES))) < 3:
        return None
    square = np.reshape(list(letters), (math.isqrt(len(letters)), -1))
    return "".join(np.roll(square, -across if isinstance(across, int) else 0, axis=1).flat)


def split(plane: np.ndarray, pattern: str, beyond: float = 0) -> np.ndarray:
    """(H, W, 1) as a smaller picture with a channel for each letter. A cut square ends in `beyond`."""
    side = math.isqrt(len(pattern))
    padded = np.pad(plane[..., 0], [(0, -size % side) for size in plane.shape[:2]], constant_values=beyond)
    rows, columns = (size // side for size in padded.shape)
    return padded.reshape(rows, side, columns, side).swapaxes(1, 2).reshape(rows, columns, side**2)


def joined(planes: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The reverse of `split`."""
    rows, columns, side = *planes.shape[:2], math.isqrt(planes.shape[2])
    whole = planes.reshape(rows, columns, side, side).swapaxes(1, 2).reshape(rows * side, columns * side, 1)
    return np.ascontiguousarray(whole[: shape[0], : shape[1]])


def tiled(values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """(H, W, 1), from a value for each letter."""
    side = math.isqrt(len(values))
    return joined(np.broadcast_to(values, (-(-shape[0] // side), -(-shape[1] // side), side**2)), shape)


def letters_at(rows: np.ndarray, columns: np.ndarray, length: int) -> np.ndarray:
    """The place of each pixel in a pattern of that length."""
    side = math.isqrt(length)
    return rows % side * side + columns % side


def gains(plane: np.ndarray, known: np.ndarray, pattern: str) -> np.ndarray:
    """For each letter, the factor that makes the picture grey on the whole."""
    planes, counted = split(plane, pattern), split(known, pattern)
    means = np.sum(planes, (0, 1), float, where=counted) / counted.sum(axis=(0, 1)).clip(1)
    return (means.max() / means if means.min() > 0 else np.ones_like(means)).astype(np.float32)


def colours(plane: np.ndarray, pattern: str) -> np.ndarray:
    """For each letter 0, 1 or 2: red, green or blue.

    Programs disagree on which row comes first, so the two greens of four are known by being alike.
    """
    found = np.array(["RGB".index(letter) for letter in pattern.translate(_PRIMARIES)], np.uint8)
    if len(found) != 4:
        return found
    planes = np.nan_to_num(split(plane, pattern)[:-1:3, :-1:3].astype(np.float32), posinf=0, neginf=0)
    falling, rising = (np.abs(planes[..., one] - planes[..., 3 - one]).sum() for one in (0, 1))
    stated, other = (falling, rising) if found[0] == found[3] else (rising, falling)
    return found[[2, 3, 0, 1]] if other < 0.8 * stated else found


def in_colour(plane: np.ndarray, known: np.ndarray, colours: np.ndarray) -> np.ndarray:
    """(H, W, 3) from the (H, W, 1) `plane` of floats. Red and blue borrow the detail of green."""
    from scipy import ndimage

    own = tiled(colours, plane.shape)
    weights = np.bartlett(2 * math.isqrt(len(colours)) + 1)[1:-1]

    def spread(values: np.ndarray, colour: int) -> np.ndarray:
        sites = known & (own == colour)
        sums, counts = (
            ndimage.correlate1d(
                ndimage.correlate1d(one, weights, 0, mode="constant"), weights, 1, mode="constant"
            )
            for one in (np.where(sites, values, np.float32(0)), sites.astype(np.float32))
        )
        return np.where(sites, values, sums / counts.clip(1e-6))

    green = spread(plane, 1)
    return np.dstack([green + spread(plane - green, 0), green, green + spread(plane - green, 2)])
