"""Hide known cells in gaps like the real ones, and weigh the models by how well they guess them."""

from collections.abc import Callable

import numpy as np

# The share of the known cells that one fold hides. More would leave the models too little to go by.
_HIDDEN = 0.1
# A column's estimate counts by (least error / its error) to this power, less so while few cells were hidden.
_SHARPNESS, _FEW = 8, 40
_PICKS = 16
# Pairs of columns take memory by the square of their number.
_WIDEST_PAIRED = 2000


def groups_of(known: np.ndarray) -> np.ndarray:
    """Each cell's column, counted apart where its whole row is lost, since other models win there."""
    return np.arange(known.shape[1]) + known.shape[1] * ~known.any(axis=1, keepdims=True)


def hide(known: np.ndarray, part: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Cells to hide among those that are known in `part`, which is some rows of the table."""
    gaps, (height, width) = ~known, part.shape
    edges = np.diff(gaps.T.astype(np.int8), prepend=0, append=0)
    (columns, starts), (_, stops) = np.nonzero(edges == 1), np.nonzero(edges == -1)
    lengths, is_lost = np.minimum(stops - starts, max(height // 10, 1)), np.asarray(gaps.all(axis=1))
    if gaps.mean() > 0.5:  # long runs are then mere chance
        lengths = np.minimum(lengths, 3)
    together, partners = _together(gaps)
    # Every column with gaps is tried equally often, however few they are.
    cover = lengths * np.where(is_lost[starts], width, partners[columns])
    chances = 1 / np.bincount(columns, cover)[columns]
    chances /= chances.sum()
    count = max(round(_HIDDEN * height * len(np.unique(columns)) / (chances @ cover)), 1)
    runs = rng.choice(len(columns), count, p=chances)
    places = 1 + (rng.random(count) * (height - 1 - lengths[runs])).astype(int)
    # A gap at an end is tried at that end, where a line cannot be drawn through it.
    places = np.where(stops[runs] == len(known), height - 2 * lengths[runs], places).clip(0)
    places = np.where(starts[runs] == 0, lengths[runs], places)
    steps = np.concatenate([np.arange(length) for length in lengths[runs]])
    runs, places = runs.repeat(lengths[runs]), np.minimum(places.repeat(lengths[runs]) + steps, height - 1)
    hidden = np.zeros_like(part)
    for at in np.array_split(np.arange(len(runs)), len(runs) * width // 2**22 + 1):
        real = starts[runs[at]] + steps[at]
        events, lost = np.nonzero(gaps[real] & (together(columns[runs[at]]) | is_lost[real, None]))
        hidden[places[at][events], lost] = True
    return hidden & part & (part & ~hidden).any(axis=0)


def _together(gaps: np.ndarray) -> tuple[Callable[[np.ndarray], np.ndarray], np.ndarray]:
    """Gives, for some columns, which others tend to be lost with each; and for each, how many those are."""
    width = gaps.shape[1]
    if width > _WIDEST_PAIRED:
        return lambda columns: columns[:, None] == np.arange(width), np.ones(width, int)
    counts = gaps.T.astype(np.float32) @ gaps.astype(np.float32)
    pairs = (counts / np.maximum(gaps.sum(axis=0), 1)[:, None] - gaps.mean(axis=0) > 0.3) | np.eye(
        width, dtype=bool
    )
    return pairs.__getitem__, pairs.sum(axis=1)


def weigh(errors: np.ndarray, groups: np.ndarray, width: int) -> np.ndarray:
    """(estimates, groups) weights, from each estimate's (estimates, cells) errors."""
    columns = groups % width
    sizes = [np.bincount(columns, row, width) for row in np.abs(errors)]
    errors = (
        errors
        / (np.median(sizes, axis=0) / np.maximum(np.bincount(columns, minlength=width), 1) + 1e-12)[columns]
    )
    weights, order = np.empty((len(errors), 2 * width)), np.argsort(columns, kind="stable")
    cells = np.split(order, columns[order].searchsorted(np.arange(1, width)))
    for kind in range(2):
        pool = groups // width == kind
        pool = pool if pool.any() else ~pool
        common = _select(errors[:, pool])
        for column in range(width):
            own = errors[:, cells[column][pool[cells[column]]]]
            if (count := own.shape[1]) <= _FEW / 10 * (width > _WIDEST_PAIRED):
                weights[:, kind * width + column] = common
                continue
            trust, losses = count / (count + _FEW), _loss(own) + 1e-9
            merit = (common + 0.01) * (losses.min() / losses) ** (2 + _SHARPNESS * trust)
            weights[:, kind * width + column] = (1 - trust / 2) * merit / merit.sum() + trust / 2 * _select(
                own
            )
    return weights


def _loss(errors: np.ndarray) -> np.ndarray:
    """Between the mean absolute error and the root of the mean squared one."""
    return 2 * np.abs(errors).mean(axis=-1) + np.sqrt((errors**2).mean(axis=-1))


def _select(errors: np.ndarray) -> np.ndarray:
    """Add whichever estimate helps the mean most, again and again (Caruana and others, 2004)."""
    total, picks = np.zeros(errors.shape[1]), np.zeros(len(errors))
    for _ in range(_PICKS):
        best = _loss(total + errors).argmin()
        total += errors[best]
        picks[best] += 1
    return picks / _PICKS
