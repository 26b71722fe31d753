"""Find dust and scratches by their shadows in a film scanner's infrared.

The dyes of colour film pass infrared, all but a faint copy of the picture. That copy is regressed out, and
what is then darker than its surroundings is damage. All is done on logarithms, since shadows multiply.
"""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from rmln_cli.detect import hysteresis
from rmln_cli.errors import InputError

SAMPLE_SIZE = 50_000
BAND = 2**18
# Less than this share of the clear film's light is opaque: the holder, or the heart of a speck.
OPAQUE = 0.08
# Damage is narrower than this share of the picture's longer side, or this many pixels.
WIDEST, WIDEST_PIXELS = 0.04, 25
# At the usual sensitivity a shadow must somewhere be this deep, and this many times the noise.
DEPTH, DEVIATIONS = 0.02, 6.0
# The infrared is focused and aligned less well than the colours, so this much of the copy stays at edges.
COPY_LEFT = 0.5
# The film blocks infrared if the copy spans this much, or half as much as the picture itself.
STRONG_COPY, FAINT_COPY = 0.45, 0.1
NOISIEST = 0.15
# Some scanners' shadows are never deeper than this. They are wide too, so their noise is averaged out.
WEAK = 0.12
# A shadow of this depth is dust. A shallower one must show in the colours, this many times as much as their
# detail does; less so once it has more than this many pixels, over which that detail cancels.
PLAIN, SEEN, GRAIN = 0.22, 3.0, 40
# More shadows than this that do not show are a mottle.
MOTTLE = 12
# A second pass of the scanner lies off by up to this share of the longer side, or this many pixels.
FARTHEST, FARTHEST_PIXELS = 0.003, 12


def finder(colour: np.ndarray, infrared: np.ndarray) -> Callable[[float], np.ndarray]:
    """From a sensitivity to the damaged pixels of the (H, W, C) `colour`, given its (H, W) `infrared`."""
    if infrared.dtype.kind == "f" and 0 < (bad := ~np.isfinite(infrared + colour.sum(axis=2))).mean() < 1:
        nearest = tuple(ndimage.distance_transform_cdt(bad, return_distances=False, return_indices=True))
        colour, infrared = colour[nearest], infrared[nearest]
    light = _aligned(_log_transmission(infrared), colour)
    copy = _remove_picture(light, colour)
    for axis in range(2):
        ndimage.correlate1d(light, (0.2, 0.6, 0.2), axis, output=light)
    depth, usual, noise = _measure(light)
    if noise > NOISIEST:
        raise _blocked("holds little but noise")
    least = DEPTH + COPY_LEFT * copy
    if DEVIATIONS * noise > least and np.quantile(depth[_sample(depth.shape)], 0.9995) < usual + WEAK:
        del depth
        depth, usual, noise = _measure(ndimage.gaussian_filter(light, 1.2, output=light))

    usually_sure = max(least, DEVIATIONS * noise)
    del light
    # Those stay within reach of a higher sensitivity.
    np.minimum(
        depth, usual + 0.45 * usually_sure, out=depth, where=_unseen(depth, usual, usually_sure, colour)
    )

    def find(sensitivity: float) -> np.ndarray:
        caution = 3 ** (1 - 2 * sensitivity)
        sure = max(caution * least, caution**0.35 * DEVIATIONS * noise)
        found = hysteresis.keep_seeded(depth > usual + sure, depth > usual + sure / 2)
        return ndimage.binary_dilation(found)

    return find


def _unseen(depth: np.ndarray, usual: float, sure: float, colour: np.ndarray) -> np.ndarray:
    """The shallow shadows that the colours do not show, if they are so many as to be a mottle of the film."""
    shaded = depth > usual + sure / 2
    regions, count = ndimage.label(shaded, hysteresis.TOUCHING)
    owners, weights = regions[shaded] - 1, depth[shaded] - usual - sure / 2
    del regions
    relief = _relief(_middle_channel(colour))
    signal = relief[shaded]
    # The mean of roots, so that the speck itself counts for little.
    rough = ndimage.uniform_filter(np.sqrt(np.abs(relief, out=relief), out=relief), 21)[shaded] ** 2
    sums, spreads, areas = (
        np.bincount(owners, one, count) for one in (weights * signal, weights * rough, np.ones_like(weights))
    )
    peaks, sharpest = np.zeros((2, count))
    np.maximum.at(peaks, owners, depth[shaded] - usual)
    # A soft shadow is wider than its speck.
    np.maximum.at(sharpest, owners, np.abs(signal) / (rough + 1e-30))
    is_seen = (np.abs(sums) * np.sqrt(areas / GRAIN).clip(1, 2) > SEEN * spreads) | (sharpest > 2 * SEEN)
    unseen = ~is_seen & (peaks < PLAIN)
    # A few may be real, and lie in detail.
    shaded[shaded] = unseen[owners] & (np.count_nonzero(unseen & (peaks > sure)) > MOTTLE)
    return shaded


def _middle_channel(colour: np.ndarray) -> np.ndarray:
    return np.nan_to_num(colour[..., colour.shape[2] // 2].astype(np.float32), posinf=0, neginf=0)


def _measure(light: np.ndarray) -> tuple[np.ndarray, float, float]:
    """The depth of the shadows, its usual value, and its noise."""
    depth = _shadows(light)
    usual, low = np.quantile(depth[_sample(depth.shape)], (0.5, 0.16))
    return depth, usual, usual - low


def _aligned(light: np.ndarray, colour: np.ndarray) -> np.ndarray:
    """`light`, moved to where its shadows best meet the specks in the colours, be they light or dark."""
    reach = min(max(int(FARTHEST * max(light.shape)), FARTHEST_PIXELS), min(light.shape) // 4)
    if reach < 2:
        return light
    dips = _relief(light)[reach:-reach, reach:-reach]
    least = min(np.quantile(dips[_sample(dips.shape)], 0.01), -DEPTH / 4)
    rows, columns = np.nonzero(dips < least)
    rows, columns = (one[:: len(one) // SAMPLE_SIZE + 1] for one in (rows, columns))
    weights = np.sqrt(-dips[rows, columns])
    del dips
    specks = _relief(_middle_channel(colour))
    # Against the detail around them, or the picture's own edges would outvote them.
    specks /= (
        ndimage.uniform_filter(np.abs(specks), 15) + np.abs(specks[_sample(specks.shape)]).mean() + 1e-30
    )
    specks = specks.ravel()
    places, shifts = rows * light.shape[1] + columns, range(2 * reach + 1)
    fits = np.abs([[weights @ specks[places + y * light.shape[1] + x] for x in shifts] for y in shifts])
    if not fits.max() > max(1.05 * fits[reach, reach], 5 * np.median(fits)):
        return light
    y, x = np.unravel_index(fits.argmax(), fits.shape)
    return ndimage.shift(light, (y - reach, x - reach), order=0, mode="nearest")


def _relief(values: np.ndarray) -> np.ndarray:
    relief = ndimage.gaussian_filter(values, 0.7)
    relief -= ndimage.uniform_filter(values, 9)
    return relief


def _blocked(symptom: str) -> InputError:
    return InputError(
        f"the infrared channel {symptom}: the film blocks infrared, as silver (black and white) film and "
        "Kodachrome do; try --detect dust"
    )


def _sample(shape: tuple[int, ...]) -> tuple[slice, slice]:
    step = int(np.sqrt(shape[0] * shape[1] / SAMPLE_SIZE)) + 1
    return slice(None, None, step), slice(None, None, step)


def _bright(values: np.ndarray) -> float:
    finite = values[np.isfinite(values)]
    return float(np.quantile(finite.astype(float), 0.95)) if finite.size else 0.0


def _log_transmission(infrared: np.ndarray) -> np.ndarray:
    """Zero for clear film, and for values that are no numbers."""
    clear = _bright(infrared[_sample(infrared.shape)])
    if clear <= 0:
        raise _blocked("is black")
    light = np.nan_to_num(np.divide(infrared, clear, dtype=np.float32), False, 1, 1, 1)
    return np.log(light.clip(OPAQUE / 2, 4, out=light), out=light)


def _shadows(light: np.ndarray) -> np.ndarray:
    """How far each pixel lies under its surroundings. Wide dark areas, such as the holder, cast none."""
    side = max(int(WIDEST * max(light.shape)), WIDEST_PIXELS) | 1
    # Padding keeps a thin strip of holder along the edge as wide as the rest of it.
    closed = np.pad(light, side // 2, "edge")
    ndimage.maximum_filter(closed, side, output=closed, mode="nearest")
    ndimage.minimum_filter(closed, side, output=closed, mode="nearest")
    return closed[side // 2 : -(side // 2), side // 2 : -(side // 2)] - light


def _remove_picture(light: np.ndarray, colour: np.ndarray) -> float:
    """Subtract the picture's copy from `light`, in place, and return the span of that copy."""
    sample = _sample(light.shape)
    white = _bright(colour[sample]) or 1.0
    terms, target = _terms(colour[sample], white), light[sample]
    # Dust darkens the colours too, and must not pass for picture.
    depth = _shadows(target)
    sound = (target > np.log(OPAQUE)) & (depth <= 3 * np.median(depth) + DEPTH)
    weights = _regress(terms, target, sound)
    copy, picture = _span(terms[sound] @ weights), _span(np.log(terms[sound][:, 0] + 0.01))
    if copy > min(STRONG_COPY, max(picture / 2, FAINT_COPY)):
        raise _blocked("shows the picture itself")
    least, most = np.quantile(terms[sound] @ weights, (0.0005, 0.9995))
    rows = BAND // light.shape[1] + 1
    for top in range(0, len(light), rows):
        light[top : top + rows] -= (_terms(colour[top : top + rows], white) @ weights).clip(least, most)
    return copy


def _terms(colour: np.ndarray, white: float) -> np.ndarray:
    """Each channel and its root: the colours may be linear or not, and inverted or not."""
    values = np.nan_to_num(np.divide(colour, white, dtype=np.float32)).clip(0, 4)
    return np.concatenate([values, np.sqrt(values)], axis=2)


def _regress(terms: np.ndarray, target: np.ndarray, sound: np.ndarray) -> np.ndarray:
    """The weights of `terms` in `target`. A quadratic surface takes up the lamp's unevenness."""
    y, x = np.meshgrid(*(np.linspace(-1, 1, size) for size in target.shape), indexing="ij")
    design = np.dstack([terms, np.ones_like(x), x, y, x * x, x * y, y * y])[sound]
    values, kept = target[sound], np.ones(len(design), bool)
    for _ in range(3):
        weights = np.linalg.lstsq(design[kept], values[kept], rcond=1e-4)[0]
        errors = np.abs(values - design @ weights)
        kept = errors <= 4 * np.median(errors)
    return weights[: terms.shape[2]].astype(np.float32)


def _span(values: np.ndarray) -> float:
    return float(np.ptp(np.quantile(values, (0.03, 0.97))))
