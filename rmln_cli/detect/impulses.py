"""Find wrong values at unknown places, as the sparse part of a low-rank-plus-sparse model.

The two parts are estimated in turn: patch groups give the picture from the values that are not suspect,
and sparse.py picks the suspects from the errors. A group's filter would keep an impulse that it had seen,
so each pass also hides a quarter of the pixels, and only hidden values have their errors measured.
"""

import math
from functools import partial

import numpy as np
from scipy import ndimage

from rmln_cli.detect import fine_detail, sparse
from rmln_cli.detect.search import Marker, Marks, Search, always
from rmln_cli.images import mosaic
from rmln_cli.parallel.pool import Worker
from rmln_cli.solvers.arrays import as_problem
from rmln_cli.solvers.patches.plans import IMPULSES
from rmln_cli.solvers.patches.rounds import WorkArea, refine
from rmln_cli.solvers.patches.smooth import smooth_fill
from rmln_cli.solvers.patches.thin import MARGIN, tile_side
from rmln_cli.solvers.problem import Problem, Run, Tile, TileJob, split
from rmln_cli.solvers.scale import FULL, Scale, picture_scale

# The pixel of each 2x2 block that is hidden in each pass.
PASSES = ((0, 0), (1, 1), (0, 1), (1, 0)) * 2
# The picture is estimated as if under this noise, which absorbs the impulses that are still trusted.
NOISE = 8.0
FIRST_ERROR = 20.0
SPAN = 0.8 * FULL
# In a picture of little but noise, such as a dark frame, the working values are scaled to this much noise.
MOST_NOISE = 10.0
# This share of the differences between neighbours lies under this many deviations of normal noise.
QUIET_SHARE, QUIET_DEVIATIONS = 0.2, 0.358


def prepare(search: Search) -> Marker:
    """An impulse is one stored value, so each is judged, in the tones that the eye would see."""
    frame, unread = search.frame, np.broadcast_to(search.unread(), search.frame.colour.shape)
    if frame.mosaic:
        samples = _in_mosaic(frame.colour, unread, frame.mosaic, search.run)
    elif frame.space or frame.model == "cmyk":
        return always(Marks(np.asarray(find(search.problem(), search.run).any(axis=2))))
    else:
        is_picture = not search.picture.measured and search.shown.shape == unread.shape
        samples = _in_bands(search.shown if is_picture else frame.colour, unread, search.run)
    return always(Marks(np.zeros(frame.shape, bool), samples))


def _in_bands(values: np.ndarray, unread: np.ndarray, run: Run) -> np.ndarray:
    found, live = np.zeros(values.shape, bool), ~unread.all(axis=(0, 1))
    bands = slice(None) if live.all() else live
    found[..., bands] = find(as_problem(values[..., bands], unread[..., bands], None), run)
    return found


def _in_mosaic(plane: np.ndarray, unread: np.ndarray, pattern: str, run: Run) -> np.ndarray:
    planes = _in_bands(mosaic.split(plane, pattern), mosaic.split(unread, pattern, True), run)
    found = mosaic.joined(planes, plane.shape)
    values = np.where(unread, 0, plane).astype(np.float32)
    found[found] = ~fine_detail.stars_in_mosaic(values[..., 0], found[..., 0], math.isqrt(len(pattern)))
    return found


def find(problem: Problem, run: Run) -> np.ndarray:
    """True at each wrong value, as (H, W, C)."""
    found = np.zeros(problem.image.shape, bool)
    side = tile_side(problem.image.shape[2], IMPULSES.patch, IMPULSES.stride)
    tiles = [Tile.around(core, MARGIN, problem.shape) for core in split(problem.shape, side)]
    jobs = [
        TileJob(problem.crop(tile.window), tile) for tile in tiles if not problem.unknown[tile.core].all()
    ]
    scale = picture_scale(problem, _ends, SPAN)
    for job, marks in run.pool.run(partial(_solve, scale), jobs, run.progress):
        found[job.tile.core] = marks
    return found


def _ends(sample: np.ndarray, low: float, high: float) -> np.ndarray | None:
    """The range of running medians, which impulses far outside it do not move; wider under noise."""
    inner = sample[(sample > low) & (sample < high)]
    if inner.size < 2:
        return None
    least, most = np.quantile(ndimage.median_filter(inner, 15), (0.005, 0.995), method="nearest")
    return np.array([least, max(most, least + SPAN * _noise(inner) / MOST_NOISE)])


def _noise(values: np.ndarray) -> float:
    """From the smallest differences, which impulses and detail hardly move. Rounding counts as noise too."""
    steps = np.abs(np.diff(values))
    finest = steps[steps > 0].min() if steps.any() else 0
    return max(np.quantile(steps, QUIET_SHARE) / QUIET_DEVIATIONS, finest * 2)


def _solve(scale: Scale, job: TileJob, worker: Worker) -> np.ndarray:
    values = scale.encode(job.problem)
    known = np.broadcast_to(job.problem.known_planes(), values.shape)
    ends = ((job.problem.image == end).transpose(2, 0, 1) for end in (scale.low, scale.high))
    channels = list(map(sparse.Channel.of, values, known, *ends))
    suspect = np.stack([sparse.scattered_ends(channel) for channel in channels])
    picture = ndimage.median_filter(smooth_fill(values, known & ~suspect), (1, 3, 3))
    errors = values - picture
    suspect |= known & (np.abs(errors) > FIRST_ERROR)

    def judge(index: int) -> None:
        suspect[index] = sparse.judge(channels[index], errors[index], picture[index], suspect[index])

    worker.parallel_for(judge, len(channels))
    for number, (down, across) in enumerate(PASSES):
        worker.report(number / len(PASSES))
        trusted = known & ~suspect
        trusted[:, down::2, across::2] = False
        # The suspects start from their last estimate, which had not seen them either.
        start = smooth_fill(np.where(suspect, picture, values), trusted | suspect, steps=10)
        picture = refine(
            WorkArea(values * trusted, trusted, np.any(known, axis=0), NOISE), start, IMPULSES, worker
        )
        np.copyto(errors, values - picture, where=~trusted)
        worker.parallel_for(judge, len(channels))
    return suspect[(slice(None), *job.tile.inner)].transpose(1, 2, 0)
