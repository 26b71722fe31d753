"""Whether `rmln-factor` beats the other fills. A sample is too small to show a matrix's rank."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from rmln_cli.solvers.auto.samples import Sample, window_around
from rmln_cli.solvers.factor import channels
from rmln_cli.solvers.factor.fit import MOST_USED, Fit
from rmln_cli.solvers.factor.settings import FactorParams
from rmln_cli.solvers.problem import Problem, Run, Window

# A first glance takes about this many known values, and these settings. A full trial takes at most the last.
_GLANCE, _HASTY, _MOST_KNOWN = 20_000, FactorParams(rank=15, K=50), 500_000
# The factors' error must be below these shares of the others': at a glance, and in full.
_PROMISING, _BETTER = 0.5, 0.9
# More hidden values than this share could take a matrix below what recovers it.
_HIDDEN = 0.03
# Factors know nothing of an empty row or column, so at most this share of the gaps may lie in one.
_IN_EMPTY_LINES = 0.1
# The rest is noise if the weakest factor is this far above it, and theory foresees the misses this closely.
_CLEAR, _FORESEEN = 4, 0.12
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Verdict:
    channel: int
    error: float  # the mean absolute one; under white noise, from the noiseless value
    noise: float
    ratio: float  # of its misses to the others'


@dataclass(frozen=True)
class _Rival:
    """One sample's hidden values, by their places in the whole, and how far the others missed them."""

    rows: np.ndarray
    columns: np.ndarray
    misses: np.ndarray
    window: Window


def judge(
    problem: Problem, samples: Sequence[Sample], misses: np.ndarray, is_smooth: bool, run: Run
) -> Verdict | None:
    """None unless its error is clearly less than the `misses` of the samples' hidden values."""
    channel = int(samples[0].channels[0])
    one, rivals = problem.channel(channel), _rivals(samples, misses, channel)
    empty_rows, empty_columns = (one.unknown.all(axis=(axis, 2)) for axis in (1, 0))
    in_empty = np.count_nonzero(one.wanted[empty_rows]) + np.count_nonzero(one.wanted[:, empty_columns])
    if min(one.shape) < 4 or in_empty > _IN_EMPTY_LINES * np.count_nonzero(one.wanted):
        return None
    known, first = one.unknown.size - np.count_nonzero(one.unknown), rivals[0]

    def holding(count: int) -> Window:
        side = math.ceil(math.sqrt(count * one.unknown.size / known)) if known > count else max(one.shape)
        return window_around((int(np.median(first.rows)), int(np.median(first.columns))), side, 1, one.shape)

    if is_smooth or known > _MOST_KNOWN:
        window = first.window if first.window[0].step > 1 else holding(_GLANCE * (1 if is_smooth else 5))
        glance = _verdict(one, window, rivals, _HASTY, run.part(0, 0.2))
        if not glance or glance.ratio > (_PROMISING if is_smooth else _BETTER):
            return None
    found = _verdict(one, holding(_MOST_KNOWN), rivals, FactorParams(), run.part(0.2, 1))
    return replace(found, channel=channel) if found and found.ratio < _BETTER else None


def _rivals(samples: Sequence[Sample], misses: np.ndarray, channel: int) -> list[_Rival]:
    found = []
    for sample, own in zip(
        samples, np.split(misses, np.cumsum([len(one.depths) for one in samples])), strict=False
    ):
        if (chosen := sample.channels == channel).any():
            places = zip(sample.window, np.nonzero(sample.problem.wanted), strict=False)
            rows, columns = (side.start + side.step * at[chosen] for side, at in places)
            found.append(_Rival(rows, columns, np.abs(own[chosen]), sample.window))
    return found


def _verdict(
    whole: Problem, window: Window, rivals: Sequence[_Rival], params: FactorParams, run: Run
) -> Verdict | None:
    part, step = whole.crop(window), window[0].step
    theirs, unknown = np.full(part.shape, np.nan), part.unknown[..., 0].copy()
    fewest = (1 - _HIDDEN) * np.count_nonzero(~unknown)
    for rival in rivals[: None if step == 1 else 1]:
        rows, columns = (rival.rows - window[0].start) // step, (rival.columns - window[1].start) // step
        inside = (rows >= 0) & (rows < part.shape[0]) & (columns >= 0) & (columns < part.shape[1])
        own = np.zeros_like(unknown)
        own[rows[inside], columns[inside]] = True
        theirs[rows[inside], columns[inside]] = rival.misses[inside]
        unknown |= ndimage.maximum_filter(
            own, rival.window[0].step // step
        )  # with the pixels that it skipped
        if np.count_nonzero(~unknown) < fewest:
            break
    hidden, known = np.nonzero(theirs >= 0), int(np.count_nonzero(~unknown))
    if not (theirs[hidden].any() and known):
        return None
    fit, size = channels.fit_of(Problem(part.image, unknown[..., None], unknown[..., None]), params, run)
    guesses = (fit.left[hidden[0]] * fit.right[hidden[1]]).sum(axis=1)
    miss = float(np.abs(guesses - part.image[..., 0][hidden] / size).mean())
    noise = _white_noise(fit, known, miss)
    error = noise * _own_error(fit, int(np.count_nonzero(~whole.unknown)), whole.shape) if noise else miss
    return Verdict(0, error * size, noise * size, miss / float((theirs[hidden] / size).mean()))


def _own_error(fit: Fit, known: int, shape: tuple[int, int]) -> float:
    """That of least squares, as a share of the noise."""
    used = min(fit.rank * (sum(shape) - fit.rank) / known, MOST_USED)
    return math.sqrt(used / (1 - used))


def _white_noise(fit: Fit, known: int, miss: float) -> float:
    """Its mean size, if the matrix is plainly a low rank plus noise; else 0."""
    shape, deviation = (len(fit.left), len(fit.right)), math.sqrt(fit.variance)
    if not fit.rank or deviation < _ROUNDING:
        return 0.0
    floor = deviation * np.sqrt(shape).sum() * math.sqrt(math.prod(shape) / known)
    size = deviation * math.sqrt(2 / math.pi)
    is_foreseen = abs(miss / (size * math.hypot(1, _own_error(fit, known, shape))) - 1) < _FORESEEN
    return size if is_foreseen and (fit.left**2).sum(axis=0).min() > _CLEAR * floor else 0.0
