"""The sparse step: decide which values of one channel are impulses, from their prediction errors.

A right value's error follows Student's t with four degrees of freedom, at a spread that its neighbours'
errors suggest. An impulse is the channel's least value, its greatest, or any between. How common each kind
is comes from the data, so that a clean picture needs far stronger evidence than a ruined one.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from rmln_cli.solvers.scale import FULL

BETWEEN, LEAST, GREATEST = range(3)
SPREADS = np.array([0.7, 1.5, 3, 6, 12, 24], np.float32)[:, None, None]
# Errors grow by this share of the picture's local range.
RELIEF = 0.03
NEIGHBOURHOOD = 7
# Neighbours' errors are not independent, so each counts for less than one.
INDEPENDENCE = 0.7
RAREST = 1e-5
# Below a half, since a missed impulse costs more than a right value that is filled again.
ODDS = 0.3
# Smaller errors are let be. The limit is lower at an end of the range where impulses are this common.
SMALLEST_ERROR, COMMON = 10.0, 0.01
ALIKE = 20.0
RUN = 63
NEIGHBOURS = [(down, across) for down in (-1, 0, 1) for across in (-1, 0, 1) if down or across]


@dataclass(frozen=True)
class Channel:
    values: np.ndarray
    known: np.ndarray
    kinds: np.ndarray
    """BETWEEN, LEAST or GREATEST for each value."""
    eligible: np.ndarray
    """The values that may be marked."""

    @classmethod
    def of(cls, values: np.ndarray, known: np.ndarray, least: np.ndarray, greatest: np.ndarray) -> "Channel":
        kinds = np.where(least, LEAST, np.where(greatest, GREATEST, BETWEEN)) * known
        return cls(values, known, kinds, known & ~_in_runs(kinds == LEAST) & ~_in_runs(kinds == GREATEST))


def scattered_ends(channel: Channel) -> np.ndarray:
    """The least and greatest values, but for those in clipped areas: the first suspects."""
    marks = np.zeros_like(channel.known)
    for end in (channel.kinds == LEAST, channel.kinds == GREATEST):
        marks |= end & (ndimage.uniform_filter(end.astype(np.float32), 5) < 0.65)
    return _without_structure(channel.values, marks & channel.eligible)


def judge(channel: Channel, errors: np.ndarray, picture: np.ndarray, suspect: np.ndarray) -> np.ndarray:
    """The new suspects. `errors` are those of predictions that did not see the value itself."""
    known, kinds = channel.known, channel.kinds
    if not known.any():
        return suspect
    spreads = SPREADS + RELIEF * (ndimage.maximum_filter(picture, 3) - ndimage.minimum_filter(picture, 3))
    densities = _likelihoods(errors, spreads, kinds)
    widths = np.array([np.clip(np.ptp(channel.values[known]), FULL, 2 * FULL), 1, 1])
    rates = np.bincount(kinds[suspect], minlength=3) / np.count_nonzero(known) + RAREST

    # Clipped neighbours fit any spread, so among them small ones are preferred.
    clipped = (kinds != BETWEEN) & (np.abs(errors) < SMALLEST_ERROR / 2)
    prior = SPREADS ** (-3 * ndimage.uniform_filter(clipped.astype(np.float32), NEIGHBOURHOOD))

    def weigh(right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        wrong = (rates / widths).astype(np.float32)[kinds] * known
        return wrong, wrong + np.float32(max(1 - rates.sum(), 0.05)) * right + 1e-30

    for _ in range(2):
        logs = np.log(weigh(densities)[1]) * known
        around = NEIGHBOURHOOD**2 * ndimage.uniform_filter(logs, (1, NEIGHBOURHOOD, NEIGHBOURHOOD)) - logs
        belief = np.exp(INDEPENDENCE * (around - around.max(axis=0))) * prior
        belief /= belief.sum(axis=0)
        density = (belief * densities).sum(axis=0)
        # The rates are read mostly from flat places, where impulses cannot be mistaken.
        weight = known / ((belief * spreads).sum(axis=0) + 2) ** 2
        for _ in range(4):
            chance = np.divide(*weigh(density))
            rates = np.bincount(kinds.ravel(), (chance * weight).ravel(), 3) / weight.sum() + RAREST
    common = (kinds != BETWEEN) & (rates[kinds] > COMMON)
    notable = np.abs(errors) > np.where(common, SMALLEST_ERROR / 4, SMALLEST_ERROR)
    return _without_structure(channel.values, (chance > ODDS) & notable & channel.eligible)


def _likelihoods(errors: np.ndarray, spreads: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """The density of each error at each spread; at the range's ends, the chance of being clipped to there."""
    t = errors / spreads
    root = 1 / np.sqrt(1 + t * t / 4)
    result = 0.375 / spreads * root * (root * root) ** 2
    for end, sign in ((kinds == LEAST, 1), (kinds == GREATEST, -1)):
        # A clipped area is predicted at the end itself, though its true values lie beyond.
        u = sign * t[:, end].astype(float) + 5 * (np.abs(errors[end]) < SMALLEST_ERROR / 2)
        u /= np.sqrt(1 + u * u / 4)
        result[:, end] = np.maximum(0.5 + 0.375 * u * (1 - u * u / 12), 1e-15)
    return result


def _in_runs(end: np.ndarray) -> np.ndarray:
    """Those of `end` that crowd along a row or column beyond chance: frames, rules and clipped areas."""
    rate, share = end.mean(), end.astype(np.float32)
    limit = max(0.6, rate + 5 * np.sqrt(rate * (1 - rate) / RUN))
    crowded = np.zeros_like(end)
    for axis in np.flatnonzero(np.array(end.shape) >= RUN):
        far, near = (ndimage.uniform_filter1d(share, size, axis, mode="wrap") for size in (RUN, 7))
        crowded |= (far > limit) & (near > 0.7)
    return end & crowded


def _without_structure(values: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """Drop the marks with two alike marked neighbours, if chance cannot explain them: they are fine lines."""
    rows, columns = np.nonzero(marks)

    def alike(among: np.ndarray, down: int = 0, across: int = 0) -> np.ndarray:
        framed, own = (
            np.pad(np.where(among, values, np.inf), 1, constant_values=np.inf),
            values[rows, columns],
        )
        y, x = (rows + down) % marks.shape[0] + 1, (columns + across) % marks.shape[1] + 1
        return np.sum([np.abs(framed[y + i, x + j] - own) < ALIKE for i, j in NEIGHBOURS], axis=0)

    # The neighbours of an unrelated place show what chance does.
    clumped, by_chance = alike(marks) >= 2, int(np.count_nonzero(alike(marks, 23, 37) >= 2))
    if np.count_nonzero(clumped) > min(5 * by_chance, (len(rows) + by_chance) / 2) + 2:
        lines = np.zeros_like(marks)
        lines[rows[clumped], columns[clumped]] = True
        marks[rows, columns] = alike(lines) == 0
        marks &= ~lines
    return marks
