"""Find all damage on an old print: the wide in an overview of it, and the fine with the dust detector."""

import numpy as np
from scipy import ndimage

from rmln_cli import findings
from rmln_cli.detect import dust, hysteresis, overview
from rmln_cli.detect.damage import faces, halo
from rmln_cli.detect.dust.network_input import Exposure, View
from rmln_cli.detect.dust.regions import Regions, cracks
from rmln_cli.detect.search import Marker, Marks, Search, always

# The overview's log odds that a region must have throughout, and somewhere, at the usual sensitivity.
LIKELY, SURE = 0.3, 3.2
# A false mark harms by its area. So each tenfold of this many pixels costs these log odds, up to the last.
SPECK, PER_TENFOLD, MOST = 20, 2.6, 5.2
# By how much both fall from there to the highest sensitivity.
RANGE = 2.0
# A mark of the dust detector's that is this wide in the overview shows there, and needs these log odds.
VISIBLE, BELIEVED = 1.2, 0.0
# A fill on an eye or a mouth shows, so damage there must be likelier by this much.
ON_A_FACE = 4.0
# Above this share of the picture, too little is left to fill from.
IMPLAUSIBLE_SHARE = 0.35


def prepare(search: Search) -> Marker:
    problem, run = search.problem(), search.run
    whole = View(problem, Exposure.of(problem))
    if dust.is_page(whole, run):
        return always(Marks(np.zeros(problem.shape, bool)))
    seen = overview.of(whole, __package__, run.part(0, 0.5), "faces.npz")
    features = np.asarray(seen.by_cell)  # for each cell, the log odds of an eye and of a mouth
    on_a_face = faces.features_at(features)
    odds = seen.odds - ON_A_FACE * on_a_face
    fine = dust.likelihood(whole, run.part(0.5, 1), lambda marks: _disbelieved(marks, odds, on_a_face))
    # A halo is only just likely, so that a lower sensitivity drops it first.
    usual = _wide(odds, 0)
    with_halos = halo.around(cracks(usual), seen.grey) | halo.islands(usual, seen.grey)
    with_halos |= halo.to_the_edge(usual, seen.grey)
    heads = faces.heads(features, problem.shape)
    odds = np.where(with_halos & ~on_a_face, odds.clip(LIKELY + 0.4), odds)

    def marker(sensitivity: float) -> Marks:
        caution = RANGE * (1 - 2 * sensitivity)
        wide = _wide(odds, caution)
        marked = overview.enlarged(wide, odds - (LIKELY + caution), problem.shape)
        marked |= dust.mark(fine, sensitivity)
        marked &= ~problem.unknown.any(axis=2)
        if (share := float(marked.mean())) > IMPLAUSIBLE_SHARE:
            run.report(findings.ImplausiblyMuch("damage", share))
        if places := faces.covered(features, wide | _wide(seen.odds, caution), problem.shape):
            run.report(findings.CoveredFeatures(places))
        return Marks(marked, unique=heads)

    return marker


def _wide(odds: np.ndarray, caution: float) -> np.ndarray:
    found = Regions.of(odds > LIKELY)
    costs = np.zeros_like(odds)
    costs[found.marks] = (PER_TENFOLD * np.log10(found.areas / SPECK)).clip(0, MOST)[found.owners]
    return hysteresis.keep_seeded(odds - costs > SURE + caution, odds > LIKELY + caution)


def _disbelieved(marks: Regions, odds: np.ndarray, on_a_face: np.ndarray) -> np.ndarray:
    """For each marked pixel, whether the overview shows it, and does not believe in it."""
    zoom = np.divide(odds.shape, marks.marks.shape)
    cells = tuple(
        ((at + 0.5) * factor).astype(int) for at, factor in zip(np.nonzero(marks.marks), zoom, strict=True)
    )
    nearby = ndimage.maximum_filter(odds, 3)[cells]
    is_doubted = (np.bincount(marks.owners, nearby) / marks.areas)[marks.owners] < BELIEVED
    is_visible = (marks.widths * zoom.max() > VISIBLE)[marks.owners]
    return is_visible & (is_doubted | (nearby < BELIEVED - RANGE) | on_a_face[cells])
