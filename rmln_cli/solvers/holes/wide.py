"""Wide holes: a collage of the surroundings, the least-error fill, or a mix of the two."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rmln_cli import findings
from rmln_cli.parallel.pool import Worker, part
from rmln_cli.solvers.holes.pieces import Piece, cut_pieces, is_crossing
from rmln_cli.solvers.patches.rounds import WorkArea
from rmln_cli.solvers.problem import Problem, Run, Tile, Tries
from rmln_cli.solvers.scale import Scale

# With more than this many holes of at most this area, a collage for each would keep the user waiting.
_MANY, _SMALL = 12, 2000
_HASTY_MARGIN = 56
# Among many holes a few seem to have a rim by chance, so they must make up this share to be warned of.
_RIMMED = 0.1
# A hole is filled from a unique thing if it has this share on it, and always from this many pixels around it.
_ON_UNIQUE, _RIM = 0.5, 4


@dataclass(frozen=True)
class _PieceJob:
    problem: Problem
    tile: Tile
    piece: Piece
    in_haste: bool


@dataclass(frozen=True)
class _Filled:
    values: np.ndarray
    is_copy: bool
    rim: int
    is_starved: bool  # of places to copy from


def fill(problem: Problem, wide: np.ndarray, scale: Scale, texture: float, run: Run) -> np.ndarray:
    """Write the `wide` pixels into `problem.image`, and clear them in `problem.unknown`.

    Returns those that got copied texture.
    """
    copied, rim, rimmed, is_starved = np.zeros_like(wide), 0, 0, False
    pieces = list(cut_pieces(wide, problem.unknown))
    solve, done = partial(_solve, scale, texture, run.quality, run.seed, run.tries), 0
    are_many = (
        bool(texture) and run.quality != "best" and not run.tries and sum(map(_is_small, pieces)) > _MANY
    )
    for turn in range(4):
        these = [piece for piece in pieces if piece.turn == turn]
        jobs = [_job(problem, piece, texture, are_many and _is_small(piece)) for piece in these]
        progress = part(run.progress, done / len(pieces), (done + len(jobs)) / len(pieces))
        for job, filled in run.pool.run(solve, jobs, progress):
            np.copyto(problem.image[job.piece.box], filled.values, where=_written(problem, job.piece))
            copied[job.piece.box] |= job.piece.pixels & filled.is_copy
            rim, is_starved = max(rim, filled.rim), is_starved or filled.is_starved
            rimmed += int(np.count_nonzero(job.piece.pixels)) if filled.rim else 0
        # Only now, so that no job sees what another one of its turn has filled.
        for piece in these:
            problem.unknown[piece.box] &= ~_written(problem, piece)
        done += len(jobs)
    if rimmed > _RIMMED * np.count_nonzero(wide):
        run.report(findings.TightMask(rim))
    if is_starved and problem.avoids:
        run.report(findings.LittleToCopy())
    return copied


def _is_small(piece: Piece) -> bool:
    return bool(np.count_nonzero(piece.pixels) <= _SMALL)


def _job(problem: Problem, piece: Piece, texture: float, in_haste: bool) -> _PieceJob:
    tile = problem.tile(piece.box, _HASTY_MARGIN if in_haste else _margin(piece.depth, texture))
    return _PieceJob(problem.crop(tile.window), tile, piece, in_haste)


def _margin(depth: int, texture: float) -> int:
    """How far around a hole the picture is read."""
    return 48 + min(3 * depth, max(384, depth)) if texture else 32 + min(2 * depth, 512)


def _written(problem: Problem, piece: Piece) -> np.ndarray:
    return problem.wanted[piece.box] & piece.pixels[..., None]


def _without_unique(problem: Problem, hole: np.ndarray) -> Problem:
    """Unless the hole lies on such a thing. Its rim stays known, so that the fill meets it."""
    from scipy import ndimage

    if problem.unique is None or problem.unique[hole].mean() > _ON_UNIQUE:
        return problem
    unknown = problem.unknown | (problem.unique & ~ndimage.maximum_filter(hole, 2 * _RIM + 1)[..., None])
    return problem if unknown.all(axis=(0, 1)).any() else replace(problem, unknown=unknown)


def _solve(
    scale: Scale, texture: float, quality: str, seed: int, tries: Tries | None, job: _PieceJob, worker: Worker
) -> _Filled:
    from rmln_cli.solvers.holes.collage import removal
    from rmln_cli.solvers.holes.least_error import combined

    needed = np.zeros(job.problem.shape, bool)
    needed[job.tile.inner] = job.piece.pixels
    problem = _without_unique(job.problem, needed)
    area = WorkArea(scale.encode(problem), problem.known_planes(), needed)
    rng = np.random.default_rng([seed, *(side.start for side in job.piece.box)])
    is_object = texture and not is_crossing(job.problem, needed)
    collage = removal.fill(area, quality, rng, worker, job.in_haste, tries) if is_object else None
    if collage and texture == 1:
        planes = collage.planes
    else:
        planes = combined.estimate(area, quality, worker)
        if collage:
            planes += np.float32(texture) * (collage.planes - planes)
    is_starved = bool(is_object) and not (
        collage and np.count_nonzero(area.known[0]) > np.count_nonzero(needed)
    )
    values = scale.decode(planes[(slice(None), *job.tile.inner)])
    return _Filled(values, bool(collage), collage.rim if collage else 0, is_starved)
