"""Find dust, hairs, scratches and cracks with a small trained network. It finds, and never fills."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rmln_cli import findings
from rmln_cli.detect import hysteresis
from rmln_cli.detect.dust import fringe, printed, regions, scales, scratches
from rmln_cli.detect.dust.network_input import Exposure, View
from rmln_cli.detect.dust.regions import LEVELS, NOTHING, Regions
from rmln_cli.detect.search import Marker, Marks, Search, always
from rmln_cli.solvers.problem import Run

# Above this share of the picture, the marks are more likely its own detail than damage.
IMPLAUSIBLE_SHARE = 0.2
# The log odds that a region must have throughout, and its sureness, at the usual sensitivity.
LIKELY, SURE = 0.0, 1.0
# By how much each of the two falls from there to the highest sensitivity.
LIKELY_RANGE, SURE_RANGE = 1.2, 2.5
# A page is recognised at no more than this many pixels on its long side.
PAGE_SIDE = 1400


@dataclass(frozen=True)
class Likelihood:
    """How much each pixel, and the region that it lies in, looks like damage: (H, W) int8 log odds."""

    pixels: np.ndarray
    regions: np.ndarray


def prepare(search: Search) -> Marker:
    """Unknown values are neither read nor marked."""
    problem, run = search.problem(), search.run
    whole = View(problem, Exposure.of(problem))
    if is_page(whole, run):
        return always(Marks(np.zeros(problem.shape, bool)))
    found = likelihood(whole, run)

    def marker(sensitivity: float) -> Marks:
        marked = mark(found, sensitivity)
        if (share := float(marked.mean())) > IMPLAUSIBLE_SHARE:
            run.report(findings.ImplausiblyMuch("dust", share))
        elif regions.is_cracked(marked):
            run.report(findings.CrackedPrint())
        return Marks(marked)

    return marker


def is_page(whole: View, run: Run) -> bool:
    """Whether it is writing, where a speck cannot be told from a full stop. If so, that is reported."""
    if found := printed.is_page(whole.reduced(-(-max(whole.problem.shape) // PAGE_SIDE)).plane(np.minimum)):
        run.report(findings.PageOfWriting())
    return found


def likelihood(whole: View, run: Run, veto: Callable[[Regions], np.ndarray] | None = None) -> Likelihood:
    """The slow half of the search. `veto` says of each likely pixel whether it is no damage after all."""
    lines = scratches.find(whole.plane(np.add) / np.float32(3))
    odds = scales.log_odds(whole, run)
    likely = Regions.of(odds > LIKELY * LEVELS)
    sureness = regions.sureness(odds, likely, SURE)
    odds[printed.patterns(likely.marks)] = NOTHING
    if veto:
        odds[likely.marks] = np.where(veto(likely), NOTHING, odds[likely.marks])
    for line in lines:
        level = int(LEVELS * (SURE + SURE_RANGE * min((line.strength - 1) / (1 - scratches.WEAKEST), 1)))
        for levels in (odds, sureness):
            levels[line.pixels] = levels[line.pixels].clip(level)
    odds[whole.problem.unknown.any(axis=2)] = NOTHING
    # A fringe is only just likely, so that a lower sensitivity drops it first.
    beside = fringe.around(mark(Likelihood(odds, sureness), 0.5), whole)
    odds[beside] = odds[beside].clip(int(LIKELY * LEVELS) + 2)
    return Likelihood(odds, sureness)


def mark(likelihood: Likelihood, sensitivity: float) -> np.ndarray:
    """What is likely, and joined to a sure region. More sensitivity only adds marks."""
    caution = 1 - 2 * sensitivity
    likely = likelihood.pixels > LEVELS * (LIKELY + LIKELY_RANGE * caution)
    sure = likelihood.regions > LEVELS * (SURE + SURE_RANGE * caution)
    return hysteresis.keep_seeded(sure & likely, likely)
