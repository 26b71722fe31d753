"""What the candidates make of the hidden values, and the blend that follows from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from rmln_cli.parallel.pool import InlinePool, Worker
from rmln_cli.solvers.auto.candidates import Candidate
from rmln_cli.solvers.auto.samples import Sample
from rmln_cli.solvers.problem import Run

# A blend is made of this many equal shares.
_SHARES = 10
# There is one for values this near a known one and one for those this deep. In between, they are mixed.
_SHALLOW, _DEEP = 2, 32
# It replaces the first candidate if it does this much better on samples that it was not fitted to.
_BETTER = 0.98
# With fewer hidden values, or with this share of the gap over twice as deep as any, no error is stated.
_FEWEST, _BEYOND = 20, 0.4
# A rare depth counts at most this many times as much as it would by its number.
_MOST_WEIGHT = 8


@dataclass(frozen=True)
class Trial:
    """Each has a column for each hidden value."""

    misses: np.ndarray  # a row for each candidate, in the units of the value's channel
    weights: np.ndarray  # so that deep and shallow values count as they do in the real gaps
    samples: np.ndarray
    channels: np.ndarray
    depths: np.ndarray
    is_telling: bool


@dataclass(frozen=True)
class Allowed:
    candidates: np.ndarray  # whether each may be in the blend
    handicap: float  # a factor on its squared error, for its time


def run_on(samples: Sequence[Sample], candidates: Sequence[Candidate], units: np.ndarray, run: Run) -> Trial:
    guess = partial(_guess, candidates, run.quality, run.seed)
    found = {id(sample): guesses for sample, guesses in run.pool.run(guess, samples, run.progress)}
    channels = np.concatenate([sample.channels for sample in samples])
    with np.errstate(over="ignore", invalid="ignore"):
        truth = np.concatenate([sample.truth for sample in samples]) / units[channels]
        misses = np.hstack([found[id(sample)] for sample in samples]) / units[channels] - truth
    weights, beyond = _weights(samples)
    numbers = np.arange(len(samples)).repeat([len(sample.depths) for sample in samples])
    depths = np.concatenate([sample.depths for sample in samples])
    is_telling = len(channels) >= _FEWEST and beyond < _BEYOND
    return Trial(np.nan_to_num(misses).clip(-1e9, 1e9), weights, numbers, channels, depths, is_telling)


def _guess(
    candidates: Sequence[Candidate], quality: str, seed: int, sample: Sample, worker: Worker
) -> np.ndarray:
    problem, run = sample.problem, Run(InlinePool(), quality, seed)
    guesses, values = [], np.zeros(problem.image.shape)
    for number, candidate in enumerate(candidates):
        worker.report(number / len(candidates))
        for channel, plane in candidate.planes(problem, run, sample.step):
            values[..., channel] = plane
        guesses.append(values[problem.wanted])
    return np.array(guesses)


def _weights(samples: Sequence[Sample]) -> tuple[np.ndarray, float]:
    """Also the share of the real gaps that is deeper than the trial can tell of."""

    def classes(depths: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        shares = np.concatenate([np.full(len(one), 1 / len(one) / len(depths)) for one in depths])
        return (1.5 * np.log2(np.concatenate(depths))).astype(int), shares

    (tried, weights), (real, shares) = (
        classes([one.depths for one in samples]),
        classes([one.real_depths for one in samples if len(one.real_depths)]),
    )
    wanted, have = (
        np.bincount(real.clip(0, tried.max()), shares, tried.max() + 1),
        np.bincount(tried, weights),
    )
    weights = weights * ((wanted + 1e-6) / have.clip(1e-12)).clip(0, _MOST_WEIGHT)[tried]
    return weights / weights.sum(), float(shares[real > tried.max() + 2].sum())


def deepness(depths: np.ndarray) -> np.ndarray:
    """From 0 to 1: how much the blend for deep values counts."""
    return (np.log(depths / _SHALLOW, dtype=np.float32) / np.log(np.float32(_DEEP / _SHALLOW))).clip(0, 1)


def blend(trial: Trial, allowed: Sequence[Allowed]) -> tuple[np.ndarray, np.ndarray]:
    """Each candidate's share of the shallow and of the deep blend, and the misses to expect.

    One of the `allowed` sets holds all that they use.
    """
    sides = np.array([1 - (deep := deepness(trial.depths)), deep])
    owns = [trial.samples == number for number in np.unique(trial.samples)]
    weighted = trial.misses * trial.weights
    products = np.array(
        [[weighted[:, own] * side[own] @ trial.misses[:, own].T for side in sides] for own in owns]
    )
    unseen = np.zeros(len(trial.weights))
    for own, product in zip(owns, products, strict=True):
        shares = _best(products.sum(axis=0) - product * (len(owns) > 1), allowed)
        unseen[own] = (shares @ trial.misses[:, own] * sides[:, own]).sum(axis=0)
    if trial.weights @ unseen**2 >= _BETTER**2 * (trial.weights @ trial.misses[0] ** 2):
        return np.eye(len(trial.misses))[[0, 0]], trial.misses[0]
    return _best(products.sum(axis=0), allowed), unseen


def _best(products: np.ndarray, allowed: Sequence[Allowed]) -> np.ndarray:
    products = products + 0.01 * products.sum(axis=0)  # for a side with few values, or none
    found = [np.array([_greedy(side, own.candidates) for side in products]) for own in allowed]
    losses = [
        own.handicap * np.einsum("si,sij,sj->", one, products, one)
        for own, one in zip(allowed, found, strict=True)
    ]
    return found[int(np.argmin(losses))]


def _greedy(products: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """Add whichever candidate lowers the squared error most, again and again (Caruana and others, 2004)."""
    picks = np.zeros(len(products))
    for _ in range(_SHARES):
        picks[np.where(allowed, 2 * products @ picks + products.diagonal(), np.inf).argmin()] += 1
    return picks / _SHARES
