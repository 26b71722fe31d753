"""One picture, from its file to its outputs."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rmln_cli import clock
from rmln_cli.detect.infrared import channel
from rmln_cli.errors import InputError
from rmln_cli.extras import need_for_video
from rmln_cli.images import metrics
from rmln_cli.images.files import formats
from rmln_cli.images.files.conversion import takes_class_numbers
from rmln_cli.images.files.formats import Format
from rmln_cli.images.files.reading import as_time_series, read_picture
from rmln_cli.images.files.writing import check_fits, encode_picture
from rmln_cli.images.masks.mask_files import mask_picture
from rmln_cli.images.picture import Encoded, Picture
from rmln_cli.restore.context import Context
from rmln_cli.restore.fill import film
from rmln_cli.restore.fill.expectation import Expectation
from rmln_cli.restore.fill.frames import restore_picture
from rmln_cli.restore.fill.table import restore_table
from rmln_cli.restore.fill.tracing import Tracing
from rmln_cli.restore.inputs import InputFile, errors_about
from rmln_cli.restore.jobs import outputs, remarks, trace_file
from rmln_cli.restore.jobs.outcomes import Restored
from rmln_cli.restore.jobs.plan import FileJob
from rmln_cli.restore.jobs.request import Request
from rmln_cli.restore.missing import nodata
from rmln_cli.restore.missing.film.still import Still
from rmln_cli.restore.missing.locate import locate
from rmln_cli.restore.missing.masks import Missing, share, warn_of_corrections
from rmln_cli.solvers.registry import DEFAULT_METHOD, METHODS

# Of the progress bar, where damage has to be found first.
_SEARCH_SHARE = 0.7


@dataclass(frozen=True)
class Repair:
    picture: Picture
    truth: Picture
    missing: Sequence[Missing]
    restored: Picture
    method: str
    noise: float | None = None
    errors: dict[str, float | None] | None = None
    tracing: Tracing | None = None


def run(job: FileJob, request: Request, outer: Context) -> Restored:
    start, context = clock.now(), outer.about(job.source)
    picture, truth = read_with_truth(job, request, context)
    if request.filling.motion and len(picture.frames) == 1:
        context.warn("--motion does nothing: there is only one frame")
    is_film = request.filling.motion and len(picture.frames) > 1
    repair = (_as_film if is_film else _repair)(job, request, picture, truth, context)
    return deliver(job, request, repair, start, outer)


def read_with_truth(job: FileJob, request: Request, context: Context) -> tuple[Picture, Picture]:
    spec = request.spec
    picture = truth = nodata.declare(read(job.source, request), spec.nodata, context.warn)
    if not job.companions.infrared and any(detector.reads_infrared for detector in spec.detectors):
        picture = truth = channel.declare(picture)
    check_fits(picture, job.format)
    if job.reference:
        with errors_about(f"reference {job.reference}"):
            truth = read(job.reference, request)
        metrics.check_comparable(picture, truth, f"the reference {job.reference}")
    if request.filling.motion and picture.holds_classes:
        raise InputError(f"{picture.holds_classes} holds classes, which --motion would mix")
    return picture, truth


def _repair(job: FileJob, request: Request, picture: Picture, truth: Picture, context: Context) -> Repair:
    spec, solver = request.spec, request.solver.settled(picture)
    searched = _SEARCH_SHARE if spec.is_searched else 0.0
    missing = locate(spec, picture, job.companions, request.max_megapixels, context.part(0, searched))
    nodata.warn_of_codes(picture, missing, context.warn)
    ratio = share([found.marks(spec.per_channel) for found in missing])
    if 0 < ratio < 1:  # none or all gets a message of its own
        context.note(remarks.share_in_words(missing, ratio, spec.per_channel, picture))
    if ratio or solver.noise:
        remarks.explain_defaults(picture, request.solver, solver, ratio, context)
    tracing, method = (
        Tracing(truth if request.has_truth else None) if job.trace else None,
        solver.method_for(table=False),
    )
    if METHODS[method].for_tables and picture.table:
        restored, by_column = restore_table(picture, missing[0], solver.seed, context.part(searched, 1))
        return Repair(picture, truth, missing, restored, method, errors=by_column)
    expected = Expectation()
    filling = expected.listening(remarks.minding(spec, context.part(searched, 1)))
    restored, noise = restore_picture(picture, missing, solver, filling, tracing)
    errors = expected.tell(picture, context)
    if solver.across_frames and picture.measured and len(picture.frames) > 1:
        remarks.warn_of_unseen(remarks.unseen(picture, missing), picture, context)
    if solver.noise == "auto" and noise is not None:
        context.note(f"estimated noise sigma {noise:.4g}")
    return Repair(picture, truth, missing, restored, method, noise, errors, tracing)


def _as_film(job: FileJob, request: Request, picture: Picture, truth: Picture, context: Context) -> Repair:
    need_for_video("cv2")
    from rmln_cli.restore.missing.film.locate import in_film

    frames, context = picture.frames, context.without_repeats()
    if len({frame.shape for frame in frames}) > 1:
        raise InputError("--motion needs frames of one size")
    stills = (Still(one, partial(replace, picture, frames=(one,))) for one in frames)
    marked = list(in_film(request.spec, stills, len(frames), job.companions, request.max_megapixels, context))
    missing, solver = [one for _, one in marked], request.solver.for_film(picture)
    remarks.tell_share_of_film(share([one.anywhere for one in missing]), context)
    restored = film.fill_frames(marked, len(frames), solver, remarks.minding(request.spec, context))
    return Repair(picture, truth, missing, replace(picture, frames=tuple(restored)), DEFAULT_METHOD)


def deliver(job: FileJob, request: Request, repair: Repair, start: float, outer: Context) -> Restored:
    context, masks = outer.about(job.source), [one.marks(request.spec.per_channel) for one in repair.missing]
    encoded, written, scores = _encode_and_score(repair.restored, repair.truth, job.format)
    for message in encoded.warnings:
        context.warn(message)
    if job.trace and repair.tracing:
        trace_file.write(job.trace, {(): repair.tracing.trace.rows})
    if job.save_mask:
        warn_of_corrections(repair.missing, context.warn)
        outputs.save(job.save_mask, mask_picture(masks), outer.warn)
    if job.sheet:
        sheet = draw_sheet(request, repair.picture, masks[0], written, repair.truth, share(masks), scores)
        outputs.save(job.sheet, sheet, outer.warn)
    outputs.deliver_picture(job.output, encoded, context.warn)  # last: its presence means a complete job
    figures = share(masks), scores.psnr, scores.ssim, round(clock.now() - start, 4)
    return Restored(
        str(job.source), str(job.output), repair.method, *figures, repair.noise, False, repair.errors
    )


def read(source: InputFile, request: Request, frames: Sequence[int] | None = None) -> Picture:
    picture = source.read(request.max_megapixels, frames)
    return as_time_series(picture) if request.solver.across_frames else picture


def _encode_and_score(
    restored: Picture, truth: Picture, format: Format
) -> tuple[Encoded, Picture, metrics.Scores]:
    """The file, its pixels and their scores. Most files are exact, so scoring need not wait for them."""
    if format is formats.JPEG:
        encoded = encode_picture(restored, format)
    else:
        with ThreadPoolExecutor(1) as aside:
            encoding = aside.submit(encode_picture, restored, format)
            scores = metrics.score(restored, truth)
            encoded = encoding.result()
        if encoded.exact or takes_class_numbers(restored, format):
            return encoded, restored, scores
    written = read_picture(encoded.data, math.inf, format)
    return encoded, written, metrics.score(written, truth)


def draw_sheet(
    request: Request,
    source: Picture,
    marked: np.ndarray,
    written: Picture,
    truth: Picture,
    ratio: float,
    scores: metrics.Scores,
) -> Picture:
    from rmln_cli.images.sheet import Sheet

    return Sheet(
        source=source.frames[0],
        marked=marked,
        restored=written.frames[0],
        truth=truth.frames[0] if request.has_truth else None,
        share=ratio,
        psnr=scores.psnr,
    ).draw()
