"""The soft edge of a mark, and the colour that JPEG has spread beside it. A fill would carry them in."""

from collections.abc import Iterator

import numpy as np

from rmln_cli.detect.dust.network_input import View
from rmln_cli.detect.dust.regions import Regions
from rmln_cli.solvers.problem import Problem

# In pixels. The two rings beyond are the ground.
_WIDEST = 3
# A shorter mark leaves no ghost that shows.
_SHORTEST = 40
# A ring is fringe if it lies nearer to the mark than the ground does: by this share of white beyond the
# ground's own grain, which a fill would lose.
_FAINTEST = 0.008


def around(marks: np.ndarray, whole: View) -> np.ndarray:
    """Each region is judged as one, so the picture's own slope and detail cancel."""
    found, fringe = Regions.of(marks), np.zeros_like(marks)
    if not len(found.areas):
        return fringe
    rings = list(_rings(found, ~np.asarray(whole.problem.unknown.any(axis=2))))

    def mean(values: np.ndarray, owners: np.ndarray) -> np.ndarray:
        counts = np.bincount(owners, minlength=len(found.areas)).astype(float)
        counts[counts == 0] = np.nan
        return np.stack([np.bincount(owners, one, len(counts)) / counts for one in values.T], axis=1)

    levels = [mean(_tones(whole, y, x), owners) for y, x, owners in rings]
    y, x, owners = rings[-1]
    grain = mean(np.abs(_tones(whole, y, x) - _tones(whole, y - 1, x - 1)), owners)
    ground, goes_on = (levels[-1] + levels[-2]) / 2, np.repeat(found.lengths[:, None] > _SHORTEST, 2, axis=1)
    for (y, x, owners), level in zip(rings[1 : _WIDEST + 1], levels[1:], strict=False):
        goes_on &= np.sign(levels[0] - ground) * (level - ground) > _FAINTEST + grain
        fringe[y, x] = goes_on[owners].any(axis=1)
    return fringe


def _rings(found: Regions, known: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """The rows, columns and regions of the marks, and then of each ring around them."""
    free, (y, x), owners = np.pad(known & ~found.marks, 1), np.nonzero(found.marks), found.owners
    for _ in range(_WIDEST + 3):
        yield y, x, owners
        steps = []
        for down, across in ((0, 1), (1, 0), (0, -1), (-1, 0)):
            is_new = free[y + down + 1, x + across + 1]
            steps.append((y[is_new] + down, x[is_new] + across, owners[is_new]))
            free[steps[-1][0] + 1, steps[-1][1] + 1] = False
        y, x, owners = map(np.concatenate, zip(*steps, strict=True))


def _tones(whole: View, y: np.ndarray, x: np.ndarray) -> np.ndarray:
    """(N, 2): the brightness, and the warmth."""
    unknown = whole.problem.unknown[y, x][None]
    (values,) = whole.exposure.apply(Problem(whole.problem.image[y, x][None], unknown, unknown))
    return np.stack([values.mean(axis=1), values[:, 0] - values[:, -1]], axis=1)
