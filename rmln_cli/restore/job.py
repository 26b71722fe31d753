"""One picture of `rmln inpaint`, from its file to its outputs."""

import math
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

from rmln_cli.commands import console
from rmln_cli.errors import ClusterError, InputError
from rmln_cli.images import metrics
from rmln_cli.images.formats import JPEG, Format
from rmln_cli.images.masks import mask_picture
from rmln_cli.images.picture import Encoded, Picture
from rmln_cli.images.reading import read_picture
from rmln_cli.images.writing import check_fits, encode_picture
from rmln_cli.parallel.pool import Pool, Progress, part
from rmln_cli.restore.damage import Damage, Missing, share
from rmln_cli.restore.frames import Solver, restore_frame
from rmln_cli.restore.outputs import deliver, save
from rmln_cli.restore.plan import Job
from rmln_cli.restore.sources import blame

_IMPULSE_SEARCH_SHARE = 0.7


@dataclass(frozen=True)
class Recipe:
    """What all the jobs of a run have in common."""

    damage: Damage
    solver: Solver
    max_megapixels: float
    quiet: bool


@dataclass(frozen=True)
class Outcome:
    job: Job
    error: str | None = None
    missing_ratio: float = math.nan
    psnr: float = math.nan
    ssim: float = math.nan
    seconds: float = math.nan
    noise: float | None = None


def run_job(job: Job, recipe: Recipe, pool: Pool, progress: Progress) -> Outcome:
    """Whatever is wrong with this one picture is reported in the outcome, and stops no other."""
    if job.problem or job.skipped:
        return Outcome(job, job.problem)
    try:
        return _run(job, recipe, pool, progress)
    except InputError as error:
        return Outcome(job, str(error))
    except MemoryError:
        return Outcome(job, "not enough memory")
    except (ClusterError, BrokenPipeError):
        raise  # every later picture would fail in the same way
    except Exception as error:
        return Outcome(job, f"unexpected {type(error).__name__}: {error}")


def _run(job: Job, recipe: Recipe, pool: Pool, progress: Progress) -> Outcome:
    def warn(message: str) -> None:
        console.warn(f"{job.source}: {message}")

    def note(message: str) -> None:
        if not recipe.quiet:
            console.note(f"{job.source}: {message}")

    start, damage = time.perf_counter(), recipe.damage
    picture = truth = read_picture(job.source.content, recipe.max_megapixels)
    check_fits(picture, job.format)
    if job.reference:
        with blame(f"reference {job.reference}"):
            truth = read_picture(job.reference.content, recipe.max_megapixels)
        metrics.check_comparable(picture, truth, f"the reference {job.reference}")

    searched = _IMPULSE_SEARCH_SHARE if "impulse" in damage.detect else 0.0
    missing = damage.locate_all(
        picture, job.mask, recipe.max_megapixels, pool, part(progress, 0, searched), warn
    )
    ratio = share([found.anywhere for found in missing])
    if 0 < ratio < 1:  # none or all gets a warning or an error instead
        note(f"{console.percent(ratio)} of the pixels to fill")
    restored, noise = _restore(picture, missing, recipe.solver, pool, part(progress, searched, 1))
    if recipe.solver.noise == "auto" and noise is not None:
        note(f"estimated noise sigma {noise:.4g}")

    encoded, written, scores = _encode_and_score(restored, truth, job.format)
    for message in encoded.warnings:
        warn(message)
    if job.save_mask:
        save(job.save_mask, mask_picture([found.anywhere for found in missing]))
    if job.sheet:
        is_truth = job.reference or not (damage.is_real or recipe.solver.noise)
        save(job.sheet, _sheet(picture, missing[0], written, truth if is_truth else None, ratio, scores))
    deliver(job.output, encoded.data)  # last, so that its presence means that the job is complete
    return Outcome(job, None, ratio, scores.psnr, scores.ssim, time.perf_counter() - start, noise)


def _encode_and_score(
    restored: Picture, truth: Picture, format: Format
) -> tuple[Encoded, Picture, metrics.Scores]:
    """The file, its pixels and their scores. Most files are exact, so scoring need not wait for them."""
    if format is JPEG:
        encoded = encode_picture(restored, format)
    else:
        with ThreadPoolExecutor(1) as aside:
            encoding = aside.submit(encode_picture, restored, format)
            scores = metrics.score(restored, truth)
            encoded = encoding.result()
        if encoded.exact:
            return encoded, restored, scores
    written = read_picture(encoded.data, math.inf)
    return encoded, written, metrics.score(written, truth)


def _restore(
    picture: Picture, missing: Sequence[Missing], solver: Solver, pool: Pool, progress: Progress | None
) -> tuple[Picture, float | None]:
    """The restored picture, and the mean noise level of its frames."""
    frames, levels, count = [], [], len(picture.frames)
    for index, (frame, found) in enumerate(zip(picture.frames, missing, strict=True)):
        try:
            frame, noise = restore_frame(
                frame, found, solver, pool, part(progress, index / count, (index + 1) / count)
            )
        except InputError as error:
            raise InputError(f"frame {index + 1}: {error}" if count > 1 else str(error)) from error
        frames.append(frame)
        if noise is not None:
            levels.append(noise)
    return replace(picture, frames=tuple(frames)), sum(levels) / len(levels) if levels else None


def _sheet(
    source: Picture,
    missing: Missing,
    written: Picture,
    truth: Picture | None,
    ratio: float,
    scores: metrics.Scores,
) -> Picture:
    from rmln_cli.images.sheet import make_sheet

    damaged = f"Damaged, {console.percent(ratio)} missing" if ratio else "Damaged"
    restored = f"Restored, {scores.psnr:.2f} dB" if truth and math.isfinite(scores.psnr) else "Restored"
    first_truth = truth.frames[0] if truth else None
    return make_sheet(source.frames[0], missing.erased, written.frames[0], first_truth, (damaged, restored))
