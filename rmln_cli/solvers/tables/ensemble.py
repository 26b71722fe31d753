"""`rmln-table`: try several models on hidden cells of the table itself, and blend them column by column."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rmln_cli.findings import GroupWithoutValues
from rmln_cli.parallel.pool import Worker, part
from rmln_cli.solvers.problem import Problem, Run
from rmln_cli.solvers.tables import angles, arrangement, cycle, limits, models, validation
from rmln_cli.solvers.tables.arrangement import Arrangement
from rmln_cli.solvers.tables.columns import Columns

# Models are tried on about this many known cells in all, in up to this many folds.
_TRIED_CELLS, _FOLDS = 80_000, 10
# A longer table is tried on this many stretches of it, of this many rows in all.
_STRETCHES, _TRIED_ROWS = 6, 4500
# On such a table, a model is left out if the error rises by less than this share without it.
_WORTH_RUNNING = 0.01
# In a wide table, a column with fewer hidden cells than this borrows the others' errors.
_FEWEST_TRIED = 10
# A column of words helps if it has at most this many levels, and this many rows for each.
_LEVELS, _ROWS_A_LEVEL = 20, 4
# An arrangement counts under this roughness. Under this share of the rows' own, they are sorted by it.
_SMOOTH, _SMOOTHER = 0.7, 0.6


@dataclass(frozen=True)
class Completion:
    values: np.ndarray
    errors: np.ndarray  # each column's mean absolute error on hidden cells; NaN if none was tried
    guessed: np.ndarray | None = None  # the cells whose group of rows has no value in their column

    def guesses(self, names: Sequence[str], wanted: np.ndarray) -> list[GroupWithoutValues]:
        """Among the `wanted` cells."""
        columns = [] if self.guessed is None else (self.guessed & wanted).T
        return [
            GroupWithoutValues(name, int(cells.sum()), int(cells.argmax()))
            for name, cells in zip(names, columns, strict=False)
            if cells.any()
        ]


@dataclass(frozen=True)
class _Trial:
    """What the estimates gave for hidden cells."""

    truth: np.ndarray
    groups: np.ndarray
    estimates: np.ndarray  # (estimates, cells)
    owners: np.ndarray  # the model of each estimate


def restore(problem: Problem, run: Run) -> np.ndarray:
    """Each channel as a table."""
    result, count = problem.image.copy(), problem.image.shape[2]
    for index in range(count):
        one, stage = problem.channel(index), part(run.progress, index / count, (index + 1) / count)
        table = np.where(one.unknown, np.nan, one.image.astype(float))[..., 0]
        values = complete(table, [], replace(run, progress=stage)).values
        filled = one.wanted[..., 0] & ~np.isnan(values)
        result[filled, index] = cast(values[filled], result.dtype)
    return result


def cast(values: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """A trend may lead beyond what the type can hold."""
    if dtype.kind == "f":
        return values.clip(np.finfo(dtype).min, np.finfo(dtype).max)
    least, most = np.iinfo(dtype).min, np.iinfo(dtype).max
    # float64 cannot hold the largest 64-bit integers.
    result = np.where(values < most, values, 0).clip(least).astype(dtype)
    result[values >= most] = most
    return result


def complete(
    table: np.ndarray, words: list[np.ndarray], run: Run, dates: Sequence[np.ndarray] = ()
) -> Completion:
    """Fill the NaN of a float64 table. `words` are its other columns, each cell as a number for its text.

    `dates` are those of them that hold times, in seconds. A column with no known value is
    estimated from its neighbours.
    """
    low, high = np.fmin.reduce(table), np.fmax.reduce(table)
    varied, empty = low < high, np.isnan(low)
    is_constant = (low == high) & (np.count_nonzero(~np.isnan(table), axis=0) > 1)
    values, errors = np.where(np.isnan(table), low, table), np.where(is_constant, 0.0, np.nan)
    guessed = np.zeros(table.shape, bool)
    if np.isnan(table[:, varied]).any():
        found = _complete_arranged(table[:, varied], words, dates, run)
        values[:, varied], errors[varied] = found.values, found.errors
        guessed[:, varied] = False if found.guessed is None else found.guessed
    for row in values if empty.any() and not empty.all() else ():
        row[empty] = np.interp(np.flatnonzero(empty), np.flatnonzero(~empty), row[~empty])
    return Completion(values, errors, guessed)


def _indicators(words: list[np.ndarray], rows: int) -> np.ndarray:
    found = [np.zeros((rows, 0))]
    for codes in words:
        firsts = np.sort(np.unique(codes, return_index=True)[1])
        if 1 < len(firsts) <= min(_LEVELS, rows / _ROWS_A_LEVEL):
            found.append(codes[:, None] == codes[firsts[1:]])
    return np.hstack(found)[:, : 2 * _LEVELS]


def _complete_arranged(
    table: np.ndarray, words: list[np.ndarray], dates: Sequence[np.ndarray], run: Run
) -> Completion:
    """In the order that suits the rows, and with angles unwound."""
    indicators, plain = _indicators(words, len(table)), Arrangement.plain(len(table))
    tried = table[:, np.flatnonzero(np.isnan(table).any(axis=0))[: arrangement.TRIED]]
    rows, roughness, usual = arrangement.find(table, Columns(tried, indicators, plain).scores, words, dates)
    rows = rows if roughness < _SMOOTH or rows.is_dated else plain
    order = rows.order if rows is not plain and roughness < _SMOOTHER * usual else plain.order
    given = table[order]
    turns = {at: turn for at, column in enumerate(given.T) if (turn := angles.turn_of(column))}
    unwound = given.copy() if turns else given
    for at, turn in turns.items():
        unwound[:, at] = angles.unwound(given[:, at], turn)
    found = _complete_varied(unwound, indicators[order], rows.of_rows(order), run)
    for at, turn in turns.items():
        known = given[~np.isnan(given[:, at]), at]
        filled = limits.plausible(angles.wound(found.values[:, at], known, turn), known, np.inf)
        found.values[:, at] = np.where(np.isnan(given[:, at]), filled, given[:, at])
        found.errors[at] = np.minimum(found.errors[at], turn / 4)
    return Completion(found.values[np.argsort(order)], found.errors, _without_values(table, rows))


def _without_values(table: np.ndarray, rows: Arrangement) -> np.ndarray | None:
    if not rows.groups.any():
        return None
    return np.column_stack([np.isnan(arrangement.means(column, rows.groups)) for column in table.T])


def _complete_varied(table: np.ndarray, indicators: np.ndarray, rows: Arrangement, run: Run) -> Completion:
    size = np.fmax.reduce(np.abs(table))  # so that no square overflows
    centre, unit = np.nanmean(table / size, axis=0) * size, np.nanstd(table / size, axis=0) * size
    standard, width = table / unit - centre / unit, table.shape[1]
    whole = Columns(standard, indicators, rows, cycle.find(standard, rows))
    sample = _sample(whole)
    chosen = models.suited(sample, len(table), centre, unit)
    trial = _try(chosen, whole, sample, run.part(0, 0.7))
    which = trial.groups % width
    guesses = whole.compress(trial.estimates, which)
    misses = guesses - whole.compress(trial.truth, which)
    if len(which):
        used = np.ones(len(misses), bool) if sample is whole else _worth_running(misses, trial, width)
        weights = validation.weigh(misses[used], trial.groups, width)
    else:  # too few cells to hide any
        used, weights = trial.owners == 0, np.ones((1, 2 * width))
    hidden = whole.expand((guesses[used] * weights[:, trial.groups]).sum(axis=0), which)
    with np.errstate(invalid="ignore"):
        counts, sums = (np.bincount(which, one, width) for one in (None, np.abs(hidden - trial.truth)))
        borrowed = (_FEWEST_TRIED - counts).clip(0) * (counts > 0) * (width > _FEWEST_TRIED)
        errors = (sums + borrowed * sums.sum() / counts.sum()) / (counts + borrowed)

    gaps = np.nonzero(~whole.known)
    jobs = [(chosen[owner], whole, ~whole.known) for owner in np.unique(trial.owners[used])]
    estimates = np.concatenate(_run(jobs, run.part(0.7, 1)))
    blend = (whole.compress(estimates, gaps[1]) * weights[:, validation.groups_of(whole.known)[gaps]]).sum(
        axis=0
    )
    values = table.copy()
    values[gaps] = whole.expand(blend, gaps[1]) * unit[gaps[1]] + centre[gaps[1]]
    for column in np.unique(gaps[1]):
        known = whole.known[:, column]
        if whole.phases is not None:
            kept = cycle.kept_to_phase(values[:, column], table[:, column], rows, whole.phases)
            values[~known, column] = kept[~known]
        values[~known, column] = limits.plausible(
            values[~known, column], table[known, column], errors[column]
        )
    return Completion(values, errors * unit)


def _sample(whole: Columns) -> Columns:
    """The table, or stretches of a long one in which every column has a known value."""
    rows = len(whole.values)
    if rows <= _TRIED_ROWS:
        return whole
    length = _TRIED_ROWS // _STRETCHES
    starts = np.linspace(0, rows - length, _STRETCHES).astype(int)
    taken = np.union1d(starts[:, None] + np.arange(length), whole.known.argmax(axis=0))
    return whole.of_rows(taken)


def _try(chosen: list[models.Model], whole: Columns, sample: Columns, run: Run) -> _Trial:
    rng, count = np.random.default_rng(run.seed), int(np.clip(_TRIED_CELLS // sample.known.sum(), 1, _FOLDS))
    folds = [validation.hide(whole.known, sample.known, rng) for _ in range(count)]
    tables = [replace(sample, values=np.where(fold, np.nan, sample.values)) for fold in folds]
    found = _run([(model, *fold) for model in chosen for fold in zip(tables, folds, strict=True)], run)
    by_model = [np.hstack(found[start : start + count]) for start in range(0, len(found), count)]
    return _Trial(
        np.concatenate([sample.values[fold] for fold in folds]),
        np.concatenate(
            [validation.groups_of(one.known)[fold] for one, fold in zip(tables, folds, strict=True)]
        ),
        np.concatenate(by_model),
        np.arange(len(chosen)).repeat([len(estimates) for estimates in by_model]),
    )


def _worth_running(misses: np.ndarray, trial: _Trial, width: int) -> np.ndarray:
    """Which estimates to keep. The slowest models come last, and are the first to go."""

    def losses(used: np.ndarray) -> np.ndarray:
        weights = validation.weigh(misses[used], trial.groups, width)[:, trial.groups]
        sums = np.bincount(trial.groups, np.abs((misses[used] * weights).sum(axis=0)))
        return sums[np.unique(trial.groups)] + 1e-6

    used = np.ones(len(misses), bool)
    least = losses(used)
    for owner in range(trial.owners.max(), 0, -1):
        fewer = used & (trial.owners != owner)
        if (losses(fewer) / least).mean() < 1 + _WORTH_RUNNING:
            used = fewer
    return used


def _run(jobs: list[tuple[models.Model, Columns, np.ndarray]], run: Run) -> list[np.ndarray]:
    """Each model's (estimates, cells) for its cells."""
    found = {id(job): estimates for job, estimates in run.pool.run(_estimate, jobs, run.progress)}
    return [found[id(job)] for job in jobs]


def _estimate(job: tuple[models.Model, Columns, np.ndarray], worker: Worker) -> np.ndarray:
    model, columns, cells = job
    low, high = np.fmin.reduce(columns.values), np.fmax.reduce(columns.values)
    # An estimate that runs away would spoil the blend, however little it counts.
    return np.array([one.clip(2 * low - high, 2 * high - low)[cells] for one in model(columns)])
