"""Fill a film of any length, with only some of its frames in memory."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import pairwise
from typing import TypeVar

import numpy as np
from scipy import ndimage

from rmln_cli import findings
from rmln_cli.parallel import pool
from rmln_cli.solvers.motion import estimate, ground
from rmln_cli.solvers.motion.part import Hole, Part
from rmln_cli.solvers.motion.shots import Shot
from rmln_cli.solvers.patches.settings import PatchParams
from rmln_cli.solvers.problem import Run, Tile, Window, by_cells

# A part with the frames that help it has at most this many, and this many bytes; and at least the last.
MOST_FRAMES, MOST_BYTES, FEWEST_FRAMES = 96, 420e6, 10
# Of those, these shares lie before and after it. What lies further back is carried along.
_BEFORE, _AFTER = 0.08, 0.34
# The picture is read this far around the holes, in pixels or as a share of its long side.
_AROUND, _AROUND_SHARE, _CELL = 64, 0.05, 8
# On a cluster, this many parts are under way at most.
_MOST_AHEAD = 4
# For a missing pixel's guesses, on the mean over a part; and for each pixel between the holes.
_HOLE_BYTES, _BOX_BYTES = 32, 8
_ESTIMATING = 0.7  # of the progress
# A cut changes the thumbnail by this many levels or its histograms by this many, and this many times as much
# as the steps beside it do.
_CUT, _SUDDEN = (12, 6), 3

AnyShot = TypeVar("AnyShot", bound=Shot)


@dataclass(frozen=True)
class _Started:
    shots: Sequence[Shot]
    own: range
    windows: list[Window]
    parts: list[Part]
    estimates: Future[list[estimate.Estimates]]


def restore(shots: Iterable[AnyShot], params: PatchParams, run: Run, count: int = 0) -> Iterator[AnyShot]:
    """Each shot once it is filled. `count` is about how many there are, for the progress."""
    done, last, quiet = 0.0, None, replace(run, progress=None, report=cache(run.report))

    def advance(frames: float) -> None:
        if run.progress:
            run.progress(min((done + frames) / max(count, 1), 1))

    for started in _under_way(iter(shots), quiet, lambda frames: advance(_ESTIMATING * frames)):
        done += _ESTIMATING * len(started.own)
        _finish(started, last, params, quiet)
        for index in started.own:
            yield (last := started.shots[index])  # type: ignore[misc]
            done += 1 - _ESTIMATING
            advance(0)
        del started


def _under_way(shots: Iterator[Shot], run: Run, advance: Callable[[float], None]) -> Iterator[_Started]:
    """One part at a time uses all of this machine. A cluster gets the next ones meanwhile."""
    if not run.pool.remote:
        for held, own in _windows(shots):
            yield _start(held, own, replace(run, progress=pool.part(advance, 0, len(own))), None)
            del held  # before the next frames are read
        return
    waiting, ahead = deque[_Started](), min(run.pool.size, _MOST_AHEAD)
    threads = ThreadPoolExecutor(ahead + 1)
    try:
        for held, own in _windows(shots):
            waiting.append(_start(held, own, run, threads))
            if len(waiting) > ahead:
                yield waiting.popleft()
        while waiting:
            yield waiting.popleft()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)


def _windows(shots: Iterator[Shot]) -> Iterator[tuple[list[Shot], range]]:
    """The shots of each part, and which of them are its own."""
    held, first = list[Shot](), 0
    while True:
        size = sum(map(_bytes_for, held))
        while len(held) < FEWEST_FRAMES or (len(held) < MOST_FRAMES and size < MOST_BYTES):
            if not (shot := next(shots, None)):
                if len(held) > first:
                    yield held, range(first, len(held))
                return
            held.append(shot)
            size += _bytes_for(shot)
        stop, before = (
            max(len(held) - round(_AFTER * len(held)), first + 1),
            max(round(_BEFORE * len(held)), 1),
        )
        yield held, range(first, stop)
        held, first = held[stop - before :], before


def _bytes_for(shot: Shot) -> int:
    hole = shot.hole
    return shot.canvas.bytes_in_full + (_HOLE_BYTES * hole.count + _BOX_BYTES * hole.extent if hole else 0)


def _start(shots: Sequence[Shot], own: range, run: Run, threads: ThreadPoolExecutor | None) -> _Started:
    windows = _surroundings(shots[own.start : own.stop])
    black, level = shots[own.start].levels() if windows else (0, 1)
    cuts = _cuts(shots, level) if windows else frozenset[int]()
    parts = [_part(shots, window, own, cuts, level, black) for window in windows]

    def work() -> list[estimate.Estimates]:
        found = {
            id(part): one
            for part, one in run.pool.run(partial(estimate.of, run.quality), parts, run.progress)
        }
        return [found[id(part)] for part in parts]

    estimates = threads.submit(work) if threads else Future()
    if not threads:
        estimates.set_result(work())
    return _Started(shots, own, windows, parts, estimates)


def _surroundings(shots: Sequence[Shot]) -> list[Window]:
    """Windows that hold all the holes, and do not overlap."""
    shape, masks = shots[0].canvas.shape, {id(shot.hole): shot.hole for shot in shots if shot.hole}
    cells = np.zeros([-(-side // _CELL) for side in shape], bool)
    for mask in masks.values():
        cells |= by_cells(mask.unpacked(), _CELL, np.logical_or)
    if not cells.any():
        return []
    cells = ndimage.maximum_filter(cells, 2 * int(max(_AROUND, _AROUND_SHARE * max(shape)) / _CELL) + 1)
    while True:
        boxes, area = ndimage.find_objects(ndimage.label(cells)[0]), np.count_nonzero(cells)
        for box in boxes:
            cells[box] = True
        if np.count_nonzero(cells) == area:
            break
    found = (
        (slice(rows.start * _CELL, rows.stop * _CELL), slice(columns.start * _CELL, columns.stop * _CELL))
        for rows, columns in boxes
    )
    return [Tile.around(box, 0, shape).window for box in found]


def _cuts(shots: Sequence[Shot], level: float) -> frozenset[int]:
    """Those that the whole picture shows. The surroundings of a hole may look alike across one."""
    steps = (
        np.array([_changes(*pair) for pair in pairwise(shot.thumbnail() for shot in shots)]).reshape(-1, 2)
        / level
    )
    padded = np.pad(steps, ((1, 1), (0, 0)))
    is_cut = (steps > _CUT) & (steps > _SUDDEN * np.maximum(padded[:-2], padded[2:]))
    return frozenset((1 + np.flatnonzero(is_cut.any(axis=1))).tolist())


def _changes(one: np.ndarray, other: np.ndarray) -> tuple[float, float]:
    """The mean one of the pixels; and that of their histograms, which a fast pan hardly moves."""
    if not (known := np.isfinite(one - other).all(axis=2)).any():
        return 0, 0
    one, other = one[known], other[known]
    return np.abs(one - other).mean(), np.abs(np.sort(one, axis=0) - np.sort(other, axis=0)).mean()


def _part(
    shots: Sequence[Shot], window: Window, own: range, cuts: frozenset[int], level: float, black: float
) -> Part:
    masks = {id(mask): mask for shot in shots for mask in (shot.hole, shot.barred) if mask}
    holes = {key: Hole.of(mask.unpacked(window)) for key, mask in masks.items()}
    return Part(
        [shot.values(window) for shot in shots],
        [holes.get(id(shot.hole)) for shot in shots],
        [holes.get(id(shot.barred)) for shot in shots],
        own,
        cuts,
        level,
        black,
        shots[0].canvas.shape,
    )


def _finish(started: _Started, last: Shot | None, params: PatchParams, run: Run) -> None:
    for window, part, estimates in zip(
        started.windows, started.parts, started.estimates.result(), strict=True
    ):
        if estimates.is_tight:
            run.report(findings.TightMask(estimate.RIM))
        part = replace(part, holes=estimates.holes)
        for frame in ground.finish(part, estimates, last.values(window) if last else None, params, run):
            started.shots[frame].write(window, part.frames[frame])
