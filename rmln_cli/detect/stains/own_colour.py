"""Tell a picture's own colour from a stain: by its hue, and because it keeps to the outlines of things."""

import numpy as np
from scipy import ndimage

from rmln_cli.detect.dust.regions import Regions
from rmln_cli.detect.hysteresis import TOUCHING

# A stain takes at most this much green for the blue that it takes. Red and pink take as much of both.
_REDDEST = 0.7
# A dye that takes more blue density than this is ink, unless it is this dark, where blue runs out anyway.
_DEEPEST, _DARK = 1.5, 0.4
# In shares of white: another hue that is just seen, one that is plain, and one that is bold.
FAINT, PLAIN, BOLD = 0.02, 0.04, 0.08
# The outer share of each side, which may be mount and is not judged.
_MOUNT = 1 / 12
# A colour photograph has a twentieth of its colours this far off the line of any one stain's.
_SECOND_HUE = 0.025
# Or this share of it has a surplus of blue, which follows the outlines and is as red as skin, fur or wood.
_WIDESPREAD, _SCORE, _PER_REDNESS = 0.1, 0.32, 0.3
# One patch is tinting from this score on. Chance gives 0.
_TINTING = 0.3
# So is one of which this share lies in a square of this share of the long side round another hue.
_AMONG, _NEAR = 0.4, 1 / 25
# A stain takes up to this much red for its surplus of blue.
_MOST_RED = 0.6
# A pen's stroke is thinner than this share of the long side, and this many times as long as it is thick.
_STROKE, _LONG = 1 / 60, 2.0
# It is this much darker than its paper, which is nowhere around it darker than this share of itself.
_INKED, _EVEN = 0.35, 0.75
# One sharp edge must not outweigh the rest of an outline.
_STEEPEST = 0.01


def other_hue(surplus: np.ndarray, light: np.ndarray) -> np.ndarray:
    """How far each colour lies from all that a stain or the lack of one gives, as a share of white."""
    green, blue = surplus[..., 0] * light, surplus[..., 1] * light
    yellow = blue.clip(0)
    too_red, too_green = green - _REDDEST * yellow, _REDDEST * (blue - yellow) - green
    too_deep = (surplus[..., 1] - _DEEPEST) * (light - _DARK).clip(0)
    return np.maximum(np.maximum(too_red, too_green), np.maximum(-blue / 2, too_deep))


def is_colour_photograph(red: np.ndarray, surplus: np.ndarray) -> bool:
    """Or one that is tinted all over. From the red density, and the surplus of green and blue."""
    middle = tuple(slice(int(_MOUNT * size), size - int(_MOUNT * size)) for size in red.shape)
    red, surplus = red[middle], surplus[middle]
    green, blue = np.moveaxis(surplus, 2, 0) * np.exp(-red)
    redness = np.clip((green * blue).sum() / ((blue**2).sum() + 1e-12), 0, _REDDEST)
    if np.quantile(np.abs(green - redness * blue), 0.95) > _SECOND_HUE:
        return True
    yellow = blue > (FAINT + PLAIN) / 2
    score = _following(red, surplus[..., 1], yellow.view(np.uint8), 1, _MOST_RED / 2)[1]
    return bool(yellow.mean() > _WIDESPREAD and score + _PER_REDNESS * redness > _SCORE)


def is_tinting(red: np.ndarray, blue: np.ndarray, regions: np.ndarray, count: int) -> np.ndarray:
    """For each region. A dark stain on calm ground has an outline of its own, which does not count."""
    return _following(red, blue, regions, count, _MOST_RED) > _TINTING


def is_among(own: np.ndarray, regions: np.ndarray, count: int) -> np.ndarray:
    """For each region, whether it lies close round colour that is no stain, as hair does round a face."""
    near = ndimage.maximum_filter(own, int(_NEAR * max(own.shape)) | 1)
    sums, areas = (np.bincount(regions.ravel(), one, count + 1) for one in (near.ravel(), None))
    return (sums > _AMONG * areas) & (np.arange(count + 1) > 0)


def _following(
    red: np.ndarray, blue: np.ndarray, regions: np.ndarray, count: int, share: float
) -> np.ndarray:
    """For each region, how far the surplus of `blue` changes along the same lines as `red`, less `share`."""
    stain, picture = (np.array(np.gradient(plane)) * np.exp(-red) for plane in (blue, red))
    steep = np.hypot(*stain) + 1e-9
    along = (stain * picture).sum(axis=0) / steep**2
    across = (stain[0] * picture[1] - stain[1] * picture[0]) / steep**2
    along -= along.clip(0, share)
    size = np.hypot(along, across) + 1e-9
    scores, weights = size.clip(max=1) * (along**2 - across**2) / size**2, steep.clip(max=_STEEPEST)
    sums, totals = (
        np.bincount(regions.ravel(), one.ravel(), count + 1) for one in (scores * weights, weights)
    )
    return sums / (totals + 1e-12)


def is_ink(pixels: np.ndarray, surplus: np.ndarray) -> np.ndarray:
    """Whether each has a plain hue of another kind. A white border on a brown print has none."""
    light = np.exp(-pixels[..., 0])
    is_cold = np.exp(-pixels[..., 1:].min(axis=-1)) > light + BOLD
    hue = other_hue(surplus, light)
    return ((hue > PLAIN) & is_cold) | ((hue > FAINT) & (surplus[..., 0] * light > PLAIN))


def writing(pixels: np.ndarray, surplus: np.ndarray) -> np.ndarray:
    """Strokes of brown or yellow ink. They have a stain's hue, but are long, where foxing is round."""
    side = max(int(_STROKE * max(pixels.shape)), 7)
    paper = ndimage.maximum_filter(np.exp(-pixels[..., 2]), side)
    red, blue, yellow = (
        paper * ndimage.white_tophat(plane, side)
        for plane in (pixels[..., 0], pixels[..., 2], surplus[..., 1])
    )
    is_even = ndimage.minimum_filter(paper, 2 * side) > _EVEN * paper
    found = Regions.of((blue + 2 * red > _INKED) & (yellow > BOLD) & (paper > _DARK) & is_even)
    thickness = np.zeros(len(found.areas))
    np.maximum.at(thickness, found.owners, 2 * ndimage.distance_transform_edt(found.marks)[found.marks])
    # A dot or a comma is known by the strokes beside it.
    return found.marks & ndimage.maximum_filter(found.where(found.areas > _LONG * thickness**2), 3 * side)


def places(own: np.ndarray, shape: tuple[int, ...]) -> tuple[tuple[int, int], ...]:
    """The x and y, in a picture of `shape`, of each patch or word, the largest first."""
    reach = max(own.shape) // 50 + 1
    patches, count = ndimage.label(ndimage.maximum_filter(own, reach), TOUCHING)
    areas = np.bincount(patches[own], minlength=count + 1)
    large = [number for number in np.argsort(-areas) if areas[number] > reach**2 / 4]
    centres = np.reshape(ndimage.center_of_mass(own, patches, large) if large else [], (-1, 2))
    return tuple((int(x), int(y)) for y, x in (centres + 0.5) * shape / own.shape)
