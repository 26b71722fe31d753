"""A cycle in the rows, such as the hours of the day."""

import numpy as np

from rmln_cli.solvers.tables.arrangement import Arrangement, means

_DAY, _SHORTEST_PHASE = 86_400, 300
# In rows, where no dates are given: weeks, years of months, and days of hours and their usual parts.
_PERIODS = (7, 12, 24, 48, 96, 144, 288)
_FEWEST_CYCLES = 3
# The shares of a column's variance that a cycle explains, to be tried and to set limits.
_NOTABLE, _STRONG = 0.1, 0.5
_TRIED, _FEWEST_FOR_LIMITS = 12, 4


def find(table: np.ndarray, rows: Arrangement) -> np.ndarray | None:
    """A number for each row, which is the same at the same phase in the same group."""
    steps = np.diff(rows.times[rows.order])
    step = float(np.median(steps[steps > 0])) if (steps > 0).any() else _DAY
    if rows.is_dated and step < _DAY / 2:
        tried = [np.rint(rows.times % _DAY / max(step, _SHORTEST_PHASE)).astype(int)]
    else:
        tried = [
            np.rint((rows.times - rows.times.min()) / step % period).astype(int) % period
            for period in _PERIODS
        ]
    columns = table.T[np.flatnonzero(np.isnan(table).any(axis=0))[:_TRIED]]
    best, most = None, _NOTABLE
    for phases in tried:
        phases = np.unique(phases + (phases.max() + 1) * rows.groups, return_inverse=True)[1]
        if (phases.max() + 1) * _FEWEST_CYCLES <= len(table):
            explained = max(_explained(column, phases, rows.groups) for column in columns)
            best, most = (phases, explained) if explained > most else (best, most)
    return best


def _explained(column: np.ndarray, phases: np.ndarray, groups: np.ndarray) -> float:
    """Less what as many means might explain by chance."""
    known = ~np.isnan(column)
    free = known.sum() - len(np.unique(phases[known]))
    left, whole = (np.nansum((column - means(column, one)) ** 2) for one in (phases, groups))
    if not whole or free < known.sum() * (1 - 1 / _FEWEST_CYCLES):
        return 0.0
    return float(
        1
        - left
        / free
        / (whole / known.sum())
        * (1 + 4 * np.sqrt(2 * (known.sum() - free) / known.sum() / free))
    )


def fills(column: np.ndarray, zero: float, rows: Arrangement, phases: np.ndarray) -> list[np.ndarray]:
    """The phase's mean, and its value in the cycles beside; also moved, or scaled, to meet a gap's ends."""
    found = []
    for usual in (means(column, phases), Arrangement(phases, rows.times).line(column)):
        height = usual - zero + 0.05
        scaled = (
            rows.line((column - zero + 0.05) / height) * height + zero - 0.05
            if np.nanmin(height, initial=1) > 0
            else usual
        )
        found += [usual, usual + rows.line(column - usual), scaled]
    return found


def kept_to_phase(
    filled: np.ndarray, column: np.ndarray, rows: Arrangement, phases: np.ndarray
) -> np.ndarray:
    """Under a strong cycle, values stay near those that their phase has had: there is no sun at night."""
    if _explained(column / np.nanmax(np.abs(column)), phases, rows.groups) < _STRONG:
        return filled
    low, high = np.full((2, phases.max() + 1), np.nan)
    np.fmin.at(low, phases, column)
    np.fmax.at(high, phases, column)
    is_sure = np.bincount(phases, ~np.isnan(column))[phases] >= _FEWEST_FOR_LIMITS
    return np.where(is_sure, filled.clip((2 * low - high)[phases], (2 * high - low)[phases]), filled)
