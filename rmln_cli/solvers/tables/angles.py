"""Columns of directions, in which 359 lies beside 0."""

import math

import numpy as np

_TURNS = (360.0, 2 * math.pi)
# Known values reach this near to both ends of a turn, as a share of it.
_NEAR_ENDS = 0.1
# The short way round, steps are under this share of a turn on average, and this share of what they seem.
_STEADY, _SHORTER = 1 / 6, 0.9


def turn_of(column: np.ndarray) -> float | None:
    """A whole turn in the column's unit, if it holds angles."""
    known = column[~np.isnan(column)]
    low, high = known.min(), known.max()
    for turn in _TURNS:
        start = 0 if low >= 0 else -turn / 2
        is_whole_turn = (
            0 <= low - start <= _NEAR_ENDS * turn and -1e-3 <= start + turn - high <= _NEAR_ENDS * turn
        )
        if is_whole_turn and len(np.unique(known)) > 7:
            short, seeming = (np.abs(np.diff(one)).mean() for one in (np.unwrap(known, period=turn), known))
            if short < min(_STEADY * turn, _SHORTER * seeming):
                return turn
    return None


def unwound(column: np.ndarray, turn: float) -> np.ndarray:
    result, known = column.copy(), ~np.isnan(column)
    result[known] = np.unwrap(column[known], period=turn)
    return result


def wound(filled: np.ndarray, known: np.ndarray, turn: float) -> np.ndarray:
    start = 0 if known.min() >= 0 else -turn / 2
    return (filled - start) % turn + start
