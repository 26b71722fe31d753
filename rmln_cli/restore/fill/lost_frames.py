"""Frames and bands of a series that have no known value. They lie on a straight line in time."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from rmln_cli.errors import InputError
from rmln_cli.findings import Chosen, LeftLost, LostFrames
from rmln_cli.images import validity
from rmln_cli.images.picture import Frame
from rmln_cli.restore.context import Context
from rmln_cli.restore.fill.solver import Solver
from rmln_cli.restore.missing.masks import Missing, either, union

# From a place in the series to its values, and to which of them may be read.
Series = Callable[[int], tuple[np.ndarray, np.ndarray]]


def bands_are_frames(frames: Sequence[Frame]) -> bool:
    """As in a raster that has a band for each day."""
    first = frames[0]
    return len(frames) == 1 and first.model == "grey" and not first.space and first.colour.shape[2] > 1


def fill(
    frames: Sequence[Frame],
    missing: Sequence[Missing],
    lost: Mapping[int, np.ndarray],
    solver: Solver,
    times: Sequence[float],
    context: Context,
) -> list[Frame]:
    """`lost` has the values that are still wanted, as (H, W, C), by frame. `times` may be empty."""
    labels = solver.labels

    def readable(index: int) -> np.ndarray:
        unread = either(
            either(validity.find_unusable(frames[index]), missing[index].skipped), missing[index].avoided
        )
        return ~union(lost.get(index, np.zeros(frames[index].colour.shape, bool)), unread)

    if bands_are_frames(frames):
        colour, known, bands = (
            frames[0].colour,
            readable(0),
            np.flatnonzero(lost[0].any(axis=(0, 1))).tolist(),
        )
        values, found = colour.copy(), np.zeros_like(known)
        series, places = lambda band: (colour[..., band], known[..., band]), bands
        by_band = _between(series, moments := np.arange(colour.shape[2]), bands, labels)
        for band, (plane, is_found) in by_band.items():
            values[..., band], found[..., band] = plane, is_found
        estimates, kind, count = {0: (values, found)}, "band", len(bands)
    else:
        series, places = lambda index: (frames[index].colour, readable(index)), list(lost)
        estimates = _between(series, moments := np.array(times or range(len(frames))), lost, labels)
        kind, count = "frame", sum(bool((lost[at] & found).any()) for at, (_, found) in estimates.items())
    if not any(found.any() for _, found in estimates.values()):
        raise InputError(f"no {kind} has a known value, so nothing is left to restore from")

    result, alphas, left = list(frames), _alphas(frames, missing, labels), 0
    for index, (values, found) in estimates.items():
        frame, changed = frames[index], lost[index] & found
        colour, pixels = np.where(changed, values, frame.colour), frame.pixels.copy()
        validity.keep_valid(colour, changed, frame)
        pixels[..., frame.colour_channels] = colour
        if index in alphas:
            pixels[..., frame.alpha] = alphas[index]
        result[index] = validity.with_filled(frame, pixels, changed)
        left += int(np.count_nonzero(lost[index] & ~found))
    if count:
        context.report(LostFrames(count, kind))
    if count and solver.chooses:
        counts = np.sum(
            [np.count_nonzero(lost[at] & found, axis=(0, 1)) for at, (_, found) in estimates.items()], axis=0
        )
        errors = [
            None if np.isnan(one) else float(one)
            for one in np.broadcast_to(_error(series, moments, places), counts.shape)
        ]
        context.report(Chosen((("a line in time", 1.0),), tuple(errors), tuple(counts.tolist())))
    if left:
        context.report(LeftLost(left, kind))
    return result


def _error(series: Series, times: np.ndarray, lost: Sequence[int]) -> np.ndarray:
    """The mean absolute one of each band, when as long a time beside each gap is hidden."""
    sums, counts = np.zeros(1), np.zeros(1)
    for hidden in _beside_gaps(series, times, lost):

        def without(place: int, hidden: set[int] = hidden) -> tuple[np.ndarray, np.ndarray]:
            values, readable = series(place)
            return values, readable & (place not in hidden)

        for place, (values, found) in _between(without, times, hidden, False).items():
            truth, readable = series(place)
            misses = np.abs(
                np.subtract(values, truth, out=np.zeros(truth.shape), where=found & readable, dtype=float)
            )
            sums, counts = sums + misses.sum(axis=(0, 1)), counts + (found & readable).sum(axis=(0, 1))
    return np.divide(sums, counts, out=np.full(len(sums), np.nan), where=counts > 0)


def _beside_gaps(series: Series, times: np.ndarray, lost: Sequence[int]) -> tuple[set[int], set[int]]:
    """The places before the gaps and those after, where the frames that were read reach that far."""
    live = [place for place in range(len(times)) if place not in lost and series(place)[1].any()]
    known, sides = np.sort(times[live]), (set[int](), set[int]())
    for after in np.unique(known.searchsorted(times[list(lost)])).tolist() if live else ():
        start = known[after - 1] if after else 2 * times[list(lost)].min() - known[0]
        stop = known[after] if after < len(known) else 2 * times[list(lost)].max() - known[-1]
        for side, low, high in zip(sides, (2 * start - stop, stop), (start, 2 * stop - start), strict=True):
            inside = [place for place in live if low < times[place] < high]
            if inside and np.ptp(times[inside]) >= (stop - start) / 2 - np.diff(known).min():
                side.update(inside)
    return sides


def _alphas(frames: Sequence[Frame], missing: Sequence[Missing], labels: bool) -> dict[int, np.ndarray]:
    """Of the frames that are masked whole."""
    whole = [index for index, one in enumerate(missing) if one.pixels.all()]
    if any(frame.alpha is None for frame in frames):
        return {}

    def series(index: int) -> tuple[np.ndarray, np.ndarray]:
        return frames[index].pixels[..., frames[index].alpha], np.full(
            frames[index].shape, index not in whole
        )

    return {
        index: alpha for index, (alpha, _) in _between(series, np.arange(len(frames)), whole, labels).items()
    }


def _between(
    series: Series, times: np.ndarray, lost: Iterable[int], labels: bool
) -> dict[int, tuple[np.ndarray, np.ndarray]]:
    """For each lost place its values, and which were found. At the ends, and for classes, the nearest."""
    places, result = set(lost), {}
    before, after = (_latest(series, times, times.argsort()[::way].tolist(), places) for way in (1, -1))
    for place in sorted(places):
        (early, since), (late, until) = before[place], after[place]
        values = np.where(since <= until, early, late)
        if not labels:
            both = np.isfinite(since + until) & (since + until > 0)
            share = since[both] / (since + until)[both]
            line = (1 - share) * early[both] + share * late[both]
            values[both] = line if values.dtype.kind == "f" else np.rint(line)
        result[place] = values, np.isfinite(np.minimum(since, until))
    return result


def _latest(
    series: Series, times: np.ndarray, order: Sequence[int], places: set[int]
) -> dict[int, tuple[np.ndarray, np.ndarray]]:
    """At each of `places`: the last values that could be read on the way, and how long ago."""
    latest = series(order[0])[0]
    when, found = np.full(latest.shape, np.inf), {}
    for place in order:
        values, readable = series(place)
        latest, when = np.where(readable, values, latest), np.where(readable, times[place], when)
        if place in places:
            found[place] = latest, np.abs(when - times[place])
    return found
