"""Choose a fill by a trial, carry it out, and say what error to expect."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from rmln_cli import findings
from rmln_cli.errors import InputError
from rmln_cli.solvers.auto import candidates, landmarks, low_rank, samples, trial
from rmln_cli.solvers.auto.candidates import MEAN, PATCHES, Candidate
from rmln_cli.solvers.auto.settings import AutoParams
from rmln_cli.solvers.factor import channels as factor
from rmln_cli.solvers.factor.settings import FactorParams
from rmln_cli.solvers.problem import Problem, Run
from rmln_cli.solvers.scale import known_sample

# With more values than this, a blend has only one slow candidate, and is tried in haste.
_LARGE = 2**20
# Each slow one must lower the squared error by this factor.
_SLOW = 1.02
# Neighbours tell something if the best error is under this share of the mean's.
_TELLS = 0.8
# A channel's own error counts half once this many samples have tried it.
_FEW = 0.5
# Channels whose values vary within this factor of each other may be of one unit.
_ALIKE = 8
# Of the progress.
_TRYING, _FACTORING = 0.2, 0.3


def restore(problem: Problem, params: AutoParams, run: Run) -> np.ndarray:
    count, rng = problem.image.shape[2], np.random.default_rng(run.seed)
    if count % params.bands:
        raise InputError(f"{count} channels are no whole number of frames of {params.bands} bands")
    bands = params.bands if problem.unknown.shape[2] > 1 else count
    sizes = np.broadcast_to(np.count_nonzero(samples.fillable(problem, bands), axis=(0, 1)), count).tolist()
    if not (drawn := samples.draw(problem, params.bands, rng)):
        run.report(findings.Chosen(((PATCHES.name, 1.0),), (None,) * count, tuple(sizes)))
        return candidates.by_patches(problem, run)
    suited, units = candidates.suited(problem, bands), _units(problem)
    is_large = problem.image.size > _LARGE
    tried = trial.run_on(
        drawn, suited, units, replace(run.part(0, _TRYING), quality="fast" if is_large else "default")
    )
    losses = np.abs(tried.misses) @ tried.weights
    tells = bool(losses.min() <= _TELLS * losses[suited.index(MEAN)])
    shares, misses = trial.blend(tried, _allowed(suited, is_large, tells))
    errors = _errors(tried, misses, units)
    by_factors = low_rank.judge(
        problem, drawn, misses * units[tried.channels], tells, run.part(_TRYING, _FACTORING)
    )
    run, deep = run.part(_FACTORING, 1), float(tried.weights @ trial.deepness(tried.depths))
    if by_factors is None:
        used = [(one, pair) for one, pair in zip(suited, shares.T, strict=True) if pair.any()]
        result = _blended(problem, used, run)
        for one, own in zip(suited, tried.misses, strict=True):
            if one.name == candidates.USUAL:
                landmarks.keep(problem, bands, result, _errors(tried, own, units))
        names = tuple(
            sorted(
                ((one.name, float(np.interp(deep, (0, 1), pair))) for one, pair in used),
                key=lambda pair: -pair[1],
            )
        )
    else:
        result, names = factor.restore(problem, FactorParams(), run), (("rmln-factor", 1.0),)
        errors = by_factors.error / units[by_factors.channel] * units
        if by_factors.noise:
            run.report(findings.LowRankUnderNoise(by_factors.noise))
    stated = tuple(float(error) if tried.is_telling and np.isfinite(error) else None for error in errors)
    run.report(findings.Chosen(names, stated, tuple(sizes)))
    if tried.is_telling and dict(names).get(MEAN.name, 0) > 0.5 and not tells:
        run.report(findings.NothingPredicts())
    return result


def _units(problem: Problem) -> np.ndarray:
    """Each channel's mean distance from its median, so that bands in different units count alike."""
    found = np.zeros(problem.image.shape[2])
    for channel in range(len(found)):
        if (some := known_sample(problem, channel) / 2).size:
            found[channel] = (np.abs(some - np.median(some)) / len(some)).sum()
    found = np.where(found > 0, found, found.max() or 1.0)
    # What little a clouded frame shows varies less than the whole of it.
    clear = np.broadcast_to(np.count_nonzero(~problem.unknown, axis=(0, 1)), found.shape)
    usual, clear = np.average(found, weights=clear**2.0), clear / clear.max()
    return np.where((found < usual) & (_ALIKE * found > usual), clear * found + (1 - clear) * usual, found)


def _allowed(suited: Sequence[Candidate], is_large: bool, tells: bool) -> list[trial.Allowed]:
    slow = [one for one in suited if one.is_slow]
    return [
        trial.Allowed(
            np.array([one in some or not (one.is_slow or (tells and one is MEAN)) for one in suited]),
            _SLOW**count,
        )
        for count in range(2 if is_large else len(slow) + 1)
        for some in combinations(slow, count)
        if count or not tells or len(suited) > len(slow) + 1
    ]


def _errors(tried: trial.Trial, misses: np.ndarray, units: np.ndarray) -> np.ndarray:
    """Each channel's mean absolute error. One that was seldom tried borrows from the others."""
    weights, sums = (
        np.bincount(tried.channels, one, len(units))
        for one in (tried.weights, tried.weights * np.abs(misses))
    )
    borrowed = _FEW / samples.COUNT / len(units)
    return units * (sums + borrowed * sums.sum()) / (weights + borrowed)


def _blended(problem: Problem, used: Sequence[tuple[Candidate, np.ndarray]], run: Run) -> np.ndarray:
    """In place and plane by plane, so that no candidate's fill need be kept. Patch groups come first."""
    ends = np.cumsum([0] + [5 if one.is_slow else 1 for one, _ in used])
    result, done = None, np.zeros(2)
    for (candidate, pair), start, end in zip(used, ends / ends[-1], ends[1:] / ends[-1], strict=False):
        done += pair
        if candidate is PATCHES:
            result = candidates.by_patches(problem, run.part(start, end))
            continue
        result = problem.image.copy() if result is None else result
        for channel, plane in candidate.planes(problem, run.part(start, end), 1):
            one, target = problem.channel(channel), result[..., channel]
            values = plane[wanted := one.wanted[..., 0]]
            if start:
                deep = trial.deepness(samples.depths_of(one.unknown[..., 0])[wanted])
                share = np.interp(deep, (0, 1), pair) / np.interp(deep, (0, 1), done).clip(1e-9)
                values = values * share + target[wanted] * (1 - share)
            target[wanted] = np.rint(values) if values.dtype.kind == "f" != result.dtype.kind else values
    assert result is not None
    return result
