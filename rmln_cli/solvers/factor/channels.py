"""Complete each channel as one matrix. Only its known values travel, and only its factors come back."""

from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np
from scipy.sparse import csr_array

from rmln_cli import findings
from rmln_cli.parallel.pool import Worker
from rmln_cli.solvers.factor import fit as fitting
from rmln_cli.solvers.factor.fit import Fit
from rmln_cli.solvers.factor.known import residual
from rmln_cli.solvers.factor.settings import FactorParams
from rmln_cli.solvers.factor.uniqueness import is_unique
from rmln_cli.solvers.problem import Problem, Run
from rmln_cli.solvers.scale import Scale, matrix_scale
from rmln_cli.solvers.trace import Step, Steps
from rmln_cli.solvers.whole_matrix import bridge_empty_rows

_BAND = 2**20
# The fill is doubtful if the fit's errors have this share of the known values' deviation.
_UNEXPLAINED = 0.4
_USUAL_ROUNDS = 60


@dataclass(frozen=True)
class _Job:
    known: csr_array  # in `unit`s
    unit: float
    channel: int


def restore(problem: Problem, params: FactorParams, run: Run) -> np.ndarray:
    jobs = [_job(problem.channel(index), index) for index in range(problem.image.shape[2])]
    jobs = [job for job in jobs if problem.channel(job.channel).wanted.any()]
    result = problem.image.copy()
    for job, fits in run.pool.run(partial(_solve, params, run.seed, bool(run.trace)), jobs, run.progress):
        channel = problem.channel(job.channel)
        _write(fits[-1], job, channel, result[..., job.channel, None])
        _judge(fits[-1], job.known, run)
        if run.trace:
            run.trace.add(_steps(fits, job, channel))
    return result


def fit_of(channel: Problem, params: FactorParams, run: Run) -> tuple[Fit, float]:
    """The factors of one channel, and the unit that they are in."""
    ((job, fits),) = run.pool.run(partial(_solve, params, run.seed, False), [_job(channel, 0)], run.progress)
    return fits[-1], job.unit


def _job(channel: Problem, index: int) -> _Job:
    places = np.nonzero(~channel.unknown[..., 0])
    values = channel.image[..., 0][places].astype(float)
    unit = float(np.abs(values).max()) or 1.0
    return _Job(csr_array((values / unit, places), shape=channel.shape), unit, index)


def _solve(params: FactorParams, seed: int, keeps_all: bool, job: _Job, worker: Worker) -> list[Fit]:
    """The last round's fit, or that of every round."""
    if not job.known.data.any():
        return [Fit(np.zeros((job.known.shape[0], 0)), np.zeros((job.known.shape[1], 0)), 0, 0)]
    fits: list[Fit] = []
    for number, fit in enumerate(islice(fitting.rounds(job.known, params.rank, seed), params.K)):
        worker.report(number / (number + _USUAL_ROUNDS))
        fits[len(fits) * keeps_all :] = [fit]
    return fits


def _write(fit: Fit, job: _Job, channel: Problem, target: np.ndarray) -> None:
    """A band of rows at a time, so that no second matrix is needed."""
    left, right, scale = fit.left.copy(), fit.right.copy(), _scale(channel, job.unit)
    bridge_empty_rows(left, np.diff(job.known.indptr) > 0)
    bridge_empty_rows(right, np.isin(np.arange(len(right)), job.known.indices))
    height = _BAND // len(right) + 1
    for top in range(0, len(left), height):
        rows = slice(top, top + height)
        np.copyto(target[rows], scale.decode((left[rows] @ right.T)[None]), where=channel.wanted[rows])


def _scale(channel: Problem, unit: float) -> Scale:
    """Floats have no bounds but their type's: a hidden value may be the only negative one."""
    if (dtype := channel.image.dtype).kind == "f":
        low, high = np.array([[np.finfo(dtype).min], [np.finfo(dtype).max]], dtype)
    else:
        low, high = (usual := matrix_scale(channel)).low, usual.high
    return Scale(np.zeros(1), np.array([unit]), low, high)


def _judge(fit: Fit, known: csr_array, run: Run) -> None:
    deviation = float(known.data.std())
    if deviation and (share := fit.variance**0.5 / deviation) > _UNEXPLAINED:
        run.report(findings.NotOfLowRank(fit.rank, min(share, 1)))
        return
    counts = np.concatenate([np.diff(known.indptr), np.bincount(known.indices, minlength=known.shape[1])])
    if few := int(np.count_nonzero(counts < fit.rank)):
        run.report(findings.TooFewKnown(fit.rank, few))
    elif fit.rank and not is_unique(known, fit.left, fit.right):
        run.report(findings.PatternLeavesOpen(fit.rank))


def _steps(fits: list[Fit], job: _Job, channel: Problem) -> Steps:
    """The constraint here is that the factors meet the known values."""
    steps, before, estimate = [], np.zeros(channel.shape), channel.image.copy()
    for fit in fits:
        product = fit.left @ fit.right.T
        _write(fit, job, channel, estimate)
        primal, dual = (
            np.linalg.norm(one) for one in (residual(job.known, fit.left, fit.right).data, product - before)
        )
        steps.append(Step(float(primal), float(dual), fit.rank, channel.squared_error(estimate)))
        before = product
    return Steps(float(np.linalg.norm(job.known.data)), job.unit, steps)
