"""Where a print is stained, from a reduced copy of it."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from rmln_cli import findings
from rmln_cli.detect.dust import printed
from rmln_cli.detect.hysteresis import TOUCHING
from rmln_cli.detect.stains import own_colour
from rmln_cli.detect.stains.toning import Toning, densities
from rmln_cli.findings import Report

# Hues and outlines are judged under a blur of this share of the long side: JPEG blurs colour, and not tone.
_BLUR = 1 / 330
# A stain's surplus of blue, as a share of white, exceeds this throughout, beside the noise.
_FAINTEST = 0.004
# No print's tone is quite even. Up to this much of that is no stain.
_UNEVEN = 0.02
# If no toning fits all of a print, one is fitted to this share of it: the calmest.
_CALM = 0.7
# With colour of its own, a picture of which this share seems stained may well be a colour photograph.
_DOUBTFUL = 0.15
# Ink on a page has this much more red density than its paper.
_INK = 0.9
# The red and the green that a stain takes for its surplus of blue: usually, and at most.
_RED, _GREEN = (0.15, 0.45), (0.4, 0.7)


@dataclass(frozen=True)
class Survey:
    toning: Toning
    regions: np.ndarray  # (h, w): the number of each stain, and 0 elsewhere
    depths: np.ndarray  # for each number, its greatest surplus above the noise, as a share of white
    strength: np.ndarray  # (h, w): of the correction, which fades out at a stain's edge
    red: np.ndarray  # (h, w): the red density that the stain adds
    green_share: np.ndarray  # (h, w): the green that it adds for each unit of blue


def of(
    small: np.ndarray, known: np.ndarray, within: np.ndarray | None, shape: tuple[int, ...], report: Report
) -> Survey | None:
    """From an (h, w, 3) copy, in 0..1, of a picture of `shape`. None if it has too much colour of its own."""
    fine, broad = (
        densities(ndimage.gaussian_filter(small, (blur, blur, 0)), 1)
        for blur in (0.8, max(_BLUR * max(small.shape), 1))
    )
    # Ink on a page has outlines and other hues, and leaves the stains beside it plain to see.
    is_page = printed.is_page(small.min(axis=2))
    toning = Toning.of(broad[known]) if is_page else _monochrome(broad, known)
    if not toning and within is not None and (known := known & within).any():
        # The colour may be that of a mount, or of the album around the print.
        (box,) = ndimage.find_objects(known.view(np.uint8))
        toning = _monochrome(broad[box], known[box]) if min(known[box].shape) > 1 else None
    if not toning:
        report(findings.ColourOfItsOwn(()))
        return None
    surplus, fine_surplus, light = toning.surplus(broad), toning.surplus(fine), np.exp(-broad[..., 0])
    blue, broad_blue = fine_surplus[..., 1] * np.exp(-fine[..., 0]), surplus[..., 1] * light
    noise = 1.5 * float(np.median(np.abs(blue - ndimage.uniform_filter(blue, 15))[known]))
    unevenness = min(toning.noise, _UNEVEN)
    above = np.maximum(blue - noise, broad_blue) / (_FAINTEST + noise + unevenness / 2)
    is_other = own_colour.other_hue(fine_surplus, np.exp(-fine[..., 0])) > own_colour.FAINT + noise
    written = own_colour.writing(fine, fine_surplus)
    stained = known & (above > 1) & ~is_other & ~ndimage.maximum_filter(written, 5)
    if is_page:
        # Only the paper: beside blue ink, black would pass for stained.
        stained &= fine[..., 0] < np.median(fine[..., 0]) + _INK
    regions, count = ndimage.label(stained, TOUCHING)
    depths = np.zeros(count + 1)
    np.maximum.at(depths, regions[stained], (blue + broad_blue)[stained] / 2 - 3 * noise - 2 * unevenness)
    own = own_colour.is_ink(broad, surplus) | (written & (blue > own_colour.BOLD))
    if not is_page:
        plain = regions * (broad_blue > own_colour.FAINT)
        is_tinting = own_colour.is_tinting(broad[..., 0], surplus[..., 1], plain, count)
        is_tinting |= own_colour.is_among(own, plain, count)
        depths[is_tinting] = 0
        own |= is_tinting[regions] & stained & (broad_blue > own_colour.BOLD)
    if places := own_colour.places(own & known, shape):
        report(findings.ColourOfItsOwn(places))
        if not is_page and (share := float((depths > own_colour.FAINT)[regions].mean())) > _DOUBTFUL:
            report(findings.ImplausiblyMuch("stains", share))
    strength = np.where(stained, above - 1, 1).clip(max=1)
    return Survey(toning, regions, depths, strength, *_dye(fine[..., 0], fine_surplus, stained))


def _monochrome(pixels: np.ndarray, known: np.ndarray) -> Toning | None:
    steep = np.hypot(*np.gradient(np.exp(-pixels[..., 0])))
    # Across an edge, the blur mixes two tones into a colour that no tone has.
    for fitted in (known, known & (steep <= np.quantile(steep[known], _CALM))):
        toning = Toning.of(pixels[fitted])
        if not own_colour.is_colour_photograph(pixels[..., 0], toning.surplus(pixels)):
            return toning
    return None


def _dye(red: np.ndarray, surplus: np.ndarray, stained: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The red density that the stain adds, and the green for each unit of its blue."""
    weights = np.exp(-3 * red) * stained
    red_share, green_share = (
        _share(plane, surplus[..., 1], weights, usual).clip(0, most)
        for plane, usual, most in ((red, *_RED), (surplus[..., 0], *_GREEN))
    )
    # From the light pixels around. A dark one's own surplus is mostly error, and an eye would turn pale.
    sums, totals = (ndimage.gaussian_filter(np.exp(-4 * red) * one, 1.2) for one in (surplus[..., 1], 1))
    return red_share * (sums / totals).clip(0, surplus[..., 1].clip(0)), green_share


def _share(plane: np.ndarray, blue: np.ndarray, weights: np.ndarray, usual: float) -> np.ndarray:
    """At each place, the share of `blue` whose removal leaves `plane` smoothest."""
    picture, stain = (np.array(np.gradient(one)) for one in (plane, blue))
    # Within an even stain there is only noise, which says nothing of its hue.
    weights = weights * (np.hypot(*stain) > 0.008)
    shares, window = np.full_like(plane, usual), max(plane.shape) // 30 + 1
    for _ in range(3):
        trusted = weights * stain / ((picture - shares * stain) ** 2 + np.float32(0.005**2))
        sums, totals = ((trusted * one).sum(axis=0) for one in (picture, stain))
        # The stains of one print are much alike, so each leans on the rest.
        common = (sums.sum() + 100 * usual) / (totals.sum() + 100)
        sums, totals = (
            ndimage.uniform_filter(ndimage.uniform_filter(one, window), window) for one in (sums, totals)
        )
        shares = (sums + 0.1 * common) / (totals + 0.1)
    return shares
