"""Which rows belong together, such as those of one country, and when each was measured."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

# Keys and times are sought among this many first columns, and judged on as many that have gaps.
TRIED = 6
# A group has this many rows on average, and at most this share of the rows repeat a time in their group.
_ROWS_A_GROUP, _REPEATED = 3, 0.1


@dataclass(frozen=True, eq=False)
class Arrangement:
    groups: np.ndarray  # a number for each row
    times: np.ndarray
    is_dated: bool = False  # the times are in seconds

    @classmethod
    def plain(cls, rows: int) -> "Arrangement":
        return cls(np.zeros(rows, int), np.arange(rows, dtype=float))

    @property
    def is_plain(self) -> bool:
        """One series, with even steps."""
        steps = np.diff(self.times)
        return not self.groups.any() and bool((steps == steps[:1]).all())

    def of_rows(self, rows: np.ndarray) -> "Arrangement":
        return Arrangement(self.groups[rows], self.times[rows], self.is_dated)

    @cached_property
    def order(self) -> np.ndarray:
        return np.lexsort((self.times, self.groups))

    def line(self, column: np.ndarray) -> np.ndarray:
        """Each row on the line between the nearest other known rows of its group, or level with the one.

        NaN where its group has none.
        """
        values, times, groups = (one[self.order] for one in (column, self.times, self.groups))
        if not len(known := np.flatnonzero(~np.isnan(values))):
            return column
        rows = np.arange(len(values))
        before, after = (
            known[at.clip(0, len(known) - 1)]
            for at in (known.searchsorted(rows) - 1, known.searchsorted(rows, "right"))
        )
        has_before, has_after = (
            (before < rows) & (groups[before] == groups),
            (after > rows) & (groups[after] == groups),
        )
        before, after = np.where(has_before, before, after), np.where(has_after, after, before)
        span = times[after] - times[before]
        share = np.divide(times - times[before], span, out=np.full(len(rows), 0.5), where=span > 0)
        result = np.empty(len(rows))
        result[self.order] = np.where(
            has_before | has_after, (1 - share) * values[before] + share * values[after], np.nan
        )
        return result

    def roughness(self, scores: np.ndarray) -> float:
        """How far known values lie from that line. It is about 1 for normal scores in no order."""
        misses = [np.abs(self.line(column) - column)[~np.isnan(column)] for column in scores.T]
        return float(np.mean([np.nan_to_num(one, nan=1).mean() for one in misses]))


def find(
    table: np.ndarray, scores: np.ndarray, words: Sequence[np.ndarray], dates: Sequence[np.ndarray]
) -> tuple[Arrangement, float, float]:
    """The smoothest arrangement, its roughness, and that of the rows as they stand, judged on `scores`."""
    rows, has_gaps = len(table), np.isnan(table).any(axis=0)
    whole = list(table.T[:TRIED][~has_gaps[:TRIED]])
    keys = [codes for one in (*words[:TRIED], *whole) if _is_key(codes := _codes(one))]
    named = [one for one in words[:TRIED] if _is_key(_codes(one))]
    if len(named) > 1 and _is_key(joint := _codes(np.column_stack(named))):
        keys.append(joint)
    plain = Arrangement.plain(rows)
    best, usual = plain, plain.roughness(scores)
    least = usual
    for groups in (plain.groups, *keys):
        for times in (*dates, plain.times, *whole):
            one = Arrangement(groups, times, any(times is date for date in dates))
            repeats = np.mean((np.diff(times[one.order]) == 0) & (np.diff(groups[one.order]) == 0))
            # Dates win a tie, since they also tell the time of day.
            if (
                repeats <= _REPEATED
                and (found := one.roughness(scores) * (0.98 if one.is_dated else 1)) < least
            ):
                best, least = one, found
    # Ranks cannot tell the times of a column that only rises, so the values choose among those in one order.
    values = table[:, np.flatnonzero(has_gaps)[:TRIED]] / np.nanmax(
        np.abs(table[:, np.flatnonzero(has_gaps)[:TRIED]]), axis=0
    )
    values /= np.nanstd(values, axis=0)
    alike = [*(replace(best, times=times, is_dated=True) for times in dates), best]
    alike += [replace(best, times=times, is_dated=False) for times in whole]
    alike = [one for one in alike if np.array_equal(one.order, best.order)]
    return min(alike, key=lambda one: round(one.roughness(values), 6)), least, usual


def _codes(values: np.ndarray) -> np.ndarray:
    return np.unique(values, return_inverse=True, axis=0 if values.ndim > 1 else None)[1].ravel()


def _is_key(codes: np.ndarray) -> bool:
    return bool(0 < codes.max() < len(codes) / _ROWS_A_GROUP)


def means(column: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """For each row, the mean of its group's known values; NaN if it has none."""
    known = ~np.isnan(column)
    sums, counts = (np.bincount(groups[known], one, groups.max() + 1) for one in (column[known], None))
    return np.divide(sums, counts, out=np.full(len(sums), np.nan), where=counts > 0)[groups]


def along(column: np.ndarray, zero: float, rows: Arrangement) -> list[np.ndarray]:
    """A line in time, and its group's level; also by factors, and beside what all groups do at that time."""
    is_positive = np.nanmin(column) > zero
    level = np.log(column - zero) if is_positive else column
    moments, common = _codes(rows.times), np.zeros(len(column))
    if moments.max() < len(column) / _ROWS_A_GROUP:
        for _ in range(3):
            common = np.nan_to_num(means(level - means(level - common, rows.groups), moments))
    found = rows.line(level), rows.line(level - common) + common, means(level - common, rows.groups) + common
    return [rows.line(column), *(np.exp(one) + zero if is_positive else one for one in found)]
