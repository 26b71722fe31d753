"""Take rust, foxing and yellowing out of a monochrome print. They hide nothing, so nothing is filled."""

from functools import partial

import numpy as np

from rmln_cli import findings
from rmln_cli.detect.dust.network_input import BAND, Exposure, View
from rmln_cli.detect.search import Marker, Marks, Search, always
from rmln_cli.detect.stains import own_colour, survey
from rmln_cli.detect.stains.survey import Survey
from rmln_cli.detect.stains.toning import densities, values_of
from rmln_cli.errors import InputError

# Stains are sought at no more than this many pixels on the long side, and corrected at full size.
SIDE = 1400
# A stain must be this deep somewhere, as a share of white, at the usual sensitivity.
DEPTH = 0.025


def prepare(search: Search) -> Marker:
    if search.frame.mosaic:
        raise InputError(
            "is a camera's colour mosaic, whose false colours at edges pass for stains; develop it first"
        )
    problem, within, report = search.problem(), search.within, search.run.report
    nothing = always(Marks(np.zeros(problem.shape, bool)))
    exposure, factor = Exposure.of(problem), -(-max(problem.shape) // SIDE)
    # Densities need values that are 0 for black.
    if problem.image.shape[2] != 3 or (white := exposure.white) <= max(-10 * exposure.black, 0):
        report(findings.NoColour())
        return nothing
    view = View(problem, Exposure(0, white)).reduced(factor)
    small, known = view.picture(), ~np.asarray(view.problem.unknown.any(axis=2))
    if not np.ptp(small[known], axis=1).any():
        report(findings.NoColour())
        return nothing
    within = None if within is None else within[::factor, ::factor]
    if min(known.shape) < 2 or not (found := survey.of(small, known, within, problem.shape, report)):
        return nothing
    cells = np.ix_(*(np.arange(size) // factor for size in problem.shape))

    def marker(sensitivity: float) -> Marks:
        stained = (found.depths > DEPTH * 4 ** (1 - 2 * sensitivity))[found.regions][cells]
        stained &= ~problem.unknown.any(axis=2)
        correction = search.correction(partial(_unstained, found, white, factor))
        return Marks(stained, correction=correction if stained.any() else None)

    return marker


def _unstained(found: Survey, white: float, factor: int, shown: np.ndarray, where: np.ndarray) -> np.ndarray:
    pixels, rows = shown.copy(), BAND // shown.shape[1] + 1
    for top in range(0, len(pixels), rows):
        y, x = np.nonzero(where[top : top + rows])
        place = y + top, x
        stained = densities(pixels[place], white)
        surplus = found.toning.surplus(stained)
        cells = (y + top) // factor, x // factor
        clean = found.toning.at(stained[:, 0] - found.red[cells])
        # Green that is not the stain's stays: a page may be pinker on one side.
        clean[:, 1] += (surplus[:, 0] - found.green_share[cells] * surplus[:, 1].clip(0)).clip(0)
        # A stroke of ink may be too thin to show in the survey.
        hue = own_colour.other_hue(surplus, np.exp(-stained[:, 0]))
        strength = found.strength[cells] * np.interp(hue, (own_colour.PLAIN, own_colour.BOLD), (1, 0))
        values = pixels[place] + strength[:, None] * (values_of(clean, white) - values_of(stained, white))
        if pixels.dtype.kind != "f":
            values = np.rint(values).clip(np.iinfo(pixels.dtype).min, np.iinfo(pixels.dtype).max)
        else:
            values = values.clip(max=np.maximum(pixels[place], white))
        pixels[place] = values
    return pixels
