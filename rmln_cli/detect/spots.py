"""Find the soft round shadows of dust on a camera's sensor, and measure how much light each takes.

A spot is a dip in the picture's logarithm that curves up in every direction, on otherwise calm ground.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import ndimage

from rmln_cli.detect.search import Marker, Marks, Search
from rmln_cli.images import validity
from rmln_cli.solvers.problem import Tile, Window

# A spot's size is the deviation of the blur that shows it best: between these shares of the longer side.
_SMALLEST, _LARGEST, _STEP = 0.0011, 0.014, 2**0.5
# Each size is sought in a picture that is reduced until the size is this many pixels.
_SIZE = 2.0
# At the usual sensitivity, a spot curves this many times as much as the ground around it.
_STANDS_OUT = 3.3
# Shares of the light. A darker thing is more likely a bird, and a fainter one is never seen.
_FAINTEST, _DARKEST = 0.005, 0.4
# The ground may vary by this much between pixels of the reduced picture, as a share of its light.
_ROUGHEST = 0.012
# In sizes: the shadow lies within the first radius, and the ground is fitted out to the second.
_SHADOW, _GROUND = 3.2, 5.0
# Added before the logarithm, as a share of white, so that the noise of black does not count.
_FLOOR = 0.02


@dataclass(frozen=True, eq=False)
class Spot:
    window: Window
    passed: np.ndarray  # (H, W, C): the share of the light that got through; exactly 1 outside the spot


class _Dip(NamedTuple):
    depth: float
    row: float
    column: float
    size: float
    ground: np.floating  # how much the ground around it curves


def prepare(search: Search) -> Marker:
    spots_at, unread = finder(search.shown), validity.find_unusable(search.frame)

    def marker(sensitivity: float) -> Marks:
        spots, shaded = spots_at(sensitivity), np.zeros(search.frame.shape, bool)
        for spot in spots:
            shaded[spot.window] |= (spot.passed != 1).any(axis=2)
        if unread is not None:
            shaded &= ~np.atleast_3d(unread).any(axis=2)
        return Marks(shaded, correction=search.correction(partial(_brighten, spots)) if spots else None)

    return marker


def _brighten(spots: Sequence[Spot], shown: np.ndarray, where: np.ndarray) -> np.ndarray:
    result, rng = shown.copy(), np.random.default_rng(0)
    for spot in spots:
        part = result[spot.window]
        values = part / spot.passed.astype(float)
        if shown.dtype.kind != "f":
            # Plain rounding would leave a ring at each level.
            values = np.floor(values + rng.random((*part.shape[:2], 1))).clip(max=np.iinfo(shown.dtype).max)
        np.copyto(part, values, "unsafe", where[spot.window][..., None])
    return result


def finder(colour: np.ndarray) -> Callable[[float], list[Spot]]:
    """From a sensitivity to the spots in an (H, W, C) picture of any type."""
    sample = colour[::7, ::7].astype(np.float32)
    white = float(np.quantile(np.nan_to_num(sample, posinf=0), 0.99))
    if white <= 0:
        return lambda _: []
    grey = sum(colour[..., index].astype(np.float32) for index in range(colour.shape[2]))
    light = np.log(np.nan_to_num(grey / np.float32(white * colour.shape[2])).clip(0, 4) + np.float32(_FLOOR))
    dips = sorted(_dips(light, _least_curve(1)), reverse=True)
    measure = cache(partial(_measure, colour, white))

    def find(sensitivity: float) -> list[Spot]:
        taken, spots = np.zeros(colour.shape[:2], bool), []
        for depth, y, x, size, ground in dips:
            stands_out = depth > _least_curve(sensitivity) * ground
            if stands_out and not taken[int(y), int(x)] and (spot := measure(y, x, size)):
                taken[spot.window] |= (spot.passed != 1).any(axis=2)
                spots.append(spot)
        return spots

    return find


def _least_curve(sensitivity: float) -> float:
    return _STANDS_OUT * 1.5 ** (1 - 2 * sensitivity)


def _dips(light: np.ndarray, least: float) -> Iterator[_Dip]:
    size, small = max(_SMALLEST * max(light.shape), _SIZE), Image.fromarray(light)
    while size <= max(_LARGEST * max(light.shape), 12 * _SIZE) and min(light.shape) > 10 * size:
        height, width = (round(side * _SIZE / size) for side in light.shape)
        small = small.resize((width, height), Image.Resampling.HAMMING)
        values = np.asarray(small)
        blurred = ndimage.gaussian_filter(values, _SIZE, mode="nearest")
        down, across = np.gradient(blurred)
        (yy, xy), xx = np.gradient(down), np.gradient(across, axis=1)
        mean, uneven = (yy + xx) / 2, np.hypot((yy - xx) / 2, xy)
        curve = mean - uneven
        # The mean of roots, so that the spot itself and one cloud's edge count for little.
        ground = ndimage.uniform_filter(np.sqrt(np.abs(mean) + uneven), int(12 * _SIZE) | 1) ** 2
        rough = ndimage.uniform_filter(np.abs(values - blurred), int(2 * _GROUND * _SIZE) | 1)
        is_dip = (curve > least * ground) & (curve * 4 * _SIZE**2 > _FAINTEST / 2) & (mean > 2.5 * uneven)
        is_dip &= (rough < _ROUGHEST) & (curve == ndimage.maximum_filter(curve, 5))
        for y, x in np.argwhere(is_dip[1:-1, 1:-1]) + 1:
            row = (y + _peak(mean[y - 1 : y + 2, x]) + 0.5) * light.shape[0] / height - 0.5
            column = (x + _peak(mean[y, x - 1 : x + 2]) + 0.5) * light.shape[1] / width - 0.5
            yield _Dip(float(curve[y, x]), row, column, size, ground[y, x])
        size *= _STEP


def _peak(three: np.ndarray) -> float:
    """Where a parabola through three values peaks, from the middle one."""
    bend = 2 * three[1] - three[0] - three[2]
    return float(np.clip((three[2] - three[0]) / (2 * bend), -0.5, 0.5)) if bend > 0 else 0.0


def _measure(colour: np.ndarray, white: float, y: float, x: float, size: float) -> Spot | None:
    """None for what is too dark, too coloured or too ragged to be a shadow."""
    centre = slice(int(y), int(y) + 1), slice(int(x), int(x) + 1)
    window = Tile.around(centre, int(_GROUND * size), colour.shape).window
    light = np.log(np.nan_to_num(colour[window] / white).clip(0, 4) + _FLOOR)
    down, across = (np.mgrid[window] - np.array([y, x])[:, None, None]) / size
    radius = np.hypot(down, across)
    outside = radius > _SHADOW
    terms = np.dstack([np.ones_like(down), down, across, down**2, down * across, across**2])
    calm = outside
    for _ in range(3):
        rest = light - terms @ np.linalg.lstsq(terms[calm], light[calm])[0]
        soft = ndimage.gaussian_filter(rest.mean(axis=2), size / 3)
        noise = 1.5 * np.median(np.abs(soft[outside])) + 1e-4
        calm = outside & (np.abs(soft) < 2.5 * noise)
    depths = -rest[radius < 1.2].mean(axis=0)
    depth = depths.mean()
    rings = (radius * 4).astype(int).ravel()
    counts = np.bincount(rings)
    radii, means = (
        np.bincount(rings, one.ravel())[counts > 0] / counts[counts > 0]
        for one in (radius, rest.mean(axis=2))
    )
    round_part = np.interp(radius, radii, ndimage.gaussian_filter1d(means, 0.5))
    ragged = (rest.mean(axis=2) - round_part)[~outside].std()
    is_grey = depths.min() > 0 and np.ptp(depths) < 1.2 * depth
    if not (max(_FAINTEST, 2.5 * noise) < depth < _DARKEST and is_grey):
        return None
    if ragged > 1.5 * rest.mean(axis=2)[calm].std() + 0.22 * depth:
        return None
    # What is not round counts only above the noise, or the disc would come out flatter than the sky.
    uneven = ndimage.gaussian_filter(rest.mean(axis=2) - round_part, size / 3)
    shadow = round_part + uneven - uneven.clip(-2 * noise, 2 * noise)
    shadow *= ((_SHADOW - radius) / 0.8).clip(0, 1)
    tint = 1 + (depths / depth - 1) * depth**2 / (depth**2 + (4 * noise) ** 2)
    ground = np.exp(light - shadow[..., None] * tint) - _FLOOR
    passed = (np.exp(light) - _FLOOR + 1e-4) / (ground.clip(0) + 1e-4)
    return Spot(window, np.where(outside[..., None], 1, passed).astype(np.float32))
