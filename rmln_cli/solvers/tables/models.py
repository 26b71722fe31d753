"""The models that compete for a table. Each gives one or more estimates of all its standardised values."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from rmln_cli.solvers import rmln
from rmln_cli.solvers.scale import FULL
from rmln_cli.solvers.tables import arrangement, cycle, factors, gaussian, low_rank, neighbours, series
from rmln_cli.solvers.tables.columns import Columns
from rmln_cli.solvers.whole_matrix import Matrix

Model = Callable[[Columns], list[np.ndarray]]
# Covariances and distances between rows take too long for more columns than this.
_WIDEST = 160
# So does the search for columns that help a series, for more than this.
_WIDEST_HELPED = 2000
# RMLN takes a hundred decompositions, so it runs only up to this many cells times the shorter side.
_MOST_FOR_RMLN = 4e7


def suited(columns: Columns, rows: int, centre: np.ndarray, unit: np.ndarray) -> list[Model]:
    """For a table of that many `rows`, of which `columns` is a part. Its values were (x - centre) / unit."""
    width, seen = columns.values.shape[1], columns.known.sum(axis=0).mean()
    others = width + columns.indicators.shape[1] - 1
    models: list[Model] = [_median]
    if columns.ordered.any() or rows < 30:
        models.append(_series)
    if not columns.arrangement.is_plain:
        models.append(partial(_along, -centre / unit))
    if columns.phases is not None:
        models.append(partial(_cycle, -centre / unit))
    if 0 < others < _WIDEST:
        models += [_gaussian, _gaussian_on_scores, _neighbours]
        models += [
            partial(_mixture, count) for count in (3, 8) if seen > count * (others + 8) and others < 40
        ]
    if width > 1 and rows * width * min(rows, width) < _MOST_FOR_RMLN:
        models.append(_rmln)
    if width >= 8 and (columns.known.mean() < 0.6 or others >= _WIDEST or rows < 3 * width):
        # Columns of a like spread are taken to share a unit, as ratings do.
        shared = np.quantile(unit, 0.9) < 3 * np.quantile(unit, 0.1)
        models.append(partial(_factors, *((centre / unit.mean(), unit / unit.mean()) if shared else (0, 1))))
    return models


def _with_indicators(table: np.ndarray, columns: Columns) -> np.ndarray:
    return np.hstack([table, 2 * (columns.indicators - columns.indicators.mean(axis=0))])


def _compressed(columns: Columns) -> tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]:
    """The compressed values standardised anew, and the way back."""
    table = columns.compress(columns.values)
    centre, unit = np.nanmean(table, axis=0), np.nanstd(table, axis=0) + 1e-9
    return (table - centre) / unit, lambda found: columns.expand(found[:, : len(unit)] * unit + centre)


def _median(columns: Columns) -> list[np.ndarray]:
    return [np.broadcast_to(np.nanmedian(columns.values, axis=0), columns.values.shape)]


def _series(columns: Columns) -> list[np.ndarray]:
    table, back = _compressed(columns)
    helped = (False, True) if table.shape[1] < _WIDEST_HELPED else (False,)
    found = (back(series.autoregressive(table, columns.ordered, one)) for one in helped)
    return [series.straight(columns.values), *found]


def _along(zeros: np.ndarray, columns: Columns) -> list[np.ndarray]:
    return _by_column(columns, zeros, partial(arrangement.along, rows=columns.arrangement))


def _cycle(zeros: np.ndarray, columns: Columns) -> list[np.ndarray]:
    assert columns.phases is not None
    return _by_column(columns, zeros, partial(cycle.fills, rows=columns.arrangement, phases=columns.phases))


def _by_column(
    columns: Columns, zeros: np.ndarray, fills: Callable[[np.ndarray, float], list[np.ndarray]]
) -> list[np.ndarray]:
    """Where `fills` has no answer, as in a group with no known value, the other columns give one."""
    found = np.stack([fills(*pair) for pair in zip(columns.values.T, zeros, strict=True)], axis=2)
    if (lacking := ~np.isfinite(found) & ~columns.known).any():
        others = _gaussian_on_scores if 1 < len(zeros) < _WIDEST else _median
        found = np.where(lacking, others(columns)[0], found)
    return list(found)


def _gaussian(columns: Columns) -> list[np.ndarray]:
    """Hardly held back, so that an exact relation, such as a total, stays exact."""
    return [gaussian.fill(_with_indicators(columns.values, columns), 1e-4)[:, : columns.values.shape[1]]]


def _gaussian_on_scores(columns: Columns) -> list[np.ndarray]:
    table = _with_indicators(columns.scores, columns)
    return [columns.from_scores(gaussian.fill(table, table.shape[1] / 2)[:, : columns.values.shape[1]])]


def _mixture(clusters: int, columns: Columns) -> list[np.ndarray]:
    table, back = _compressed(columns)
    return [back(gaussian.fill(_with_indicators(table, columns), 0.3, clusters))]


def _neighbours(columns: Columns) -> list[np.ndarray]:
    values, back = _compressed(columns)
    table = _with_indicators((values.clip(-3, 3) + columns.scores) / 2, columns)
    return list(map(back, neighbours.fill(table, gaussian.fill(table, table.shape[1] / 2), values)))


def _rmln(columns: Columns) -> list[np.ndarray]:
    def complete(table: np.ndarray, settings: dict) -> np.ndarray:
        gain = FULL / (np.ptp(table) or 1.0)
        params = replace(rmln.RmlnParams(**settings), rho=1.12, K=85)
        return rmln.complete(Matrix(table * gain, columns.known, 0.0), params, lambda _: None) / gain

    return [low_rank.fill(columns.values, ~columns.known, ~columns.known, complete, passes=2)]


def _factors(centre: np.ndarray | float, unit: np.ndarray | float, columns: Columns) -> list[np.ndarray]:
    table = columns.values * unit + centre
    base = factors.levels(table)
    found = [base, *(factors.fill(table, base, restraint) for restraint in (0.7, 0.5, 0.25, 0.05))]
    return [(one - centre) / unit for one in found]
