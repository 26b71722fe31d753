"""A table's columns on the scales that the models work on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from rmln_cli.solvers.tables.arrangement import Arrangement

# Rows count as being in order where neighbours are at least this much alike, and not by chance.
_ORDERED = 0.25
# A column is heavy-tailed if its standard deviation is this many times its quartiles' distance.
_HEAVY = 1.5
# Ranks are looked up among at most this many values: more would be slower, and no better.
_KNOTS = 512


@dataclass(frozen=True, eq=False)
class Columns:
    values: np.ndarray  # (rows, columns), standardised, with NaN in the gaps
    indicators: np.ndarray  # (rows, levels): one column of 0 and 1 for each level of a column of words
    arrangement: Arrangement
    phases: np.ndarray | None = None  # of each row, in a cycle

    def of_rows(self, rows: np.ndarray) -> "Columns":
        phases = None if self.phases is None else self.phases[rows]
        return Columns(self.values[rows], self.indicators[rows], self.arrangement.of_rows(rows), phases)

    @cached_property
    def known(self) -> np.ndarray:
        return ~np.isnan(self.values)

    @cached_property
    def _ranks(self) -> list[tuple[np.ndarray, np.ndarray]]:
        ranks = []
        for column, known in zip(self.values.T, self.known.T, strict=True):
            levels, counts = np.unique(column[known], return_counts=True)
            scores = ndtri((counts.cumsum() - counts / 2) / counts.sum())
            knots = np.unique(np.searchsorted(scores, np.linspace(scores[0], scores[-1], _KNOTS)))
            ranks.append((levels[knots], scores[knots]))
        return ranks

    @cached_property
    def scores(self) -> np.ndarray:
        """Normal scores by rank, which take the skew out."""
        scores = [np.interp(column, *ranks) for column, ranks in zip(self.values.T, self._ranks, strict=True)]
        return np.where(self.known, np.column_stack(scores), np.nan)

    def from_scores(self, scores: np.ndarray) -> np.ndarray:
        pairs = zip(scores.T, self._ranks, strict=True)
        return np.column_stack([np.interp(column, *ranks[::-1]) for column, ranks in pairs])

    @cached_property
    def quartiles(self) -> np.ndarray:
        return np.array([np.interp((-0.674, 0, 0.674), *ranks[::-1]) for ranks in self._ranks]).T

    @cached_property
    def _tail(self) -> np.ndarray:
        """Where each column's compression sets in; so far out as to do nothing, unless it is heavy-tailed."""
        width = self.quartiles[2] - self.quartiles[0]
        is_varied = np.array([len(levels) > 20 for levels, _ in self._ranks])
        return np.where(is_varied & (width > 0) & (width * _HEAVY < 1), width, 1e4)

    def compress(self, values: np.ndarray, which: np.ndarray | slice = np.s_[:]) -> np.ndarray:
        """With heavy tails drawn in, so that a few huge values do not decide a mean."""
        return np.arcsinh((values - self.quartiles[1, which]) / self._tail[which]) * self._tail[which]

    def expand(self, compressed: np.ndarray, which: np.ndarray | slice = np.s_[:]) -> np.ndarray:
        tail = self._tail[which]
        return np.sinh((compressed / tail).clip(-40, 40)) * tail + self.quartiles[1, which]

    @cached_property
    def ordered(self) -> np.ndarray:
        """Which columns resemble their own last few values."""
        scores, found = np.nan_to_num(self.scores), np.zeros(self.values.shape[1], bool)
        for lag in (1, 2, 7, 12, 24):
            now, then = scores[lag:] * self.known[:-lag], scores[:-lag] * self.known[lag:]
            pairs = (self.known[lag:] & self.known[:-lag]).sum(axis=0)
            likeness = 2 * (now * then).sum(axis=0) / ((now**2 + then**2).sum(axis=0) + 1e-9)
            found |= likeness > np.maximum(_ORDERED, (1 if lag == 1 else 4) / np.sqrt(pairs + 1))
        return found
