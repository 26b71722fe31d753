"""A NetCDF variable, a part at a time, into a copy of its file."""

import shutil
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from rmln_cli import clock
from rmln_cli.images import metrics
from rmln_cli.images.files import formats
from rmln_cli.images.files.atomic import drafting, explained
from rmln_cli.images.files.reading import identify, measure_series
from rmln_cli.images.masks.mask_files import mask_picture
from rmln_cli.images.picture import Picture
from rmln_cli.restore.context import Context
from rmln_cli.restore.fill.expectation import Expectation
from rmln_cli.restore.fill.frames import restore_picture
from rmln_cli.restore.inputs import errors_about
from rmln_cli.restore.jobs import outputs, picture_job, remarks
from rmln_cli.restore.jobs.outcomes import Restored
from rmln_cli.restore.jobs.plan import FileJob
from rmln_cli.restore.jobs.request import Request
from rmln_cli.restore.missing import nodata
from rmln_cli.restore.missing.companion_files import Part
from rmln_cli.restore.missing.locate import locate
from rmln_cli.restore.missing.masks import Missing, either, share, union
from rmln_cli.wording import percent

# A part has about this many values, but a number of frames within these limits.
PART_VALUES, PART_FRAMES = 8_000_000, (6, 96)
# This many frames on each side of a part are read, and not filled.
_BESIDE = 3


@dataclass
class _Tally:
    """Over the parts."""

    expected: Expectation = field(default_factory=Expectation)
    rows: list[tuple[int, float, float, float]] = field(default_factory=list)  # frames, ratio, PSNR, SSIM
    noise: list[float] = field(default_factory=list)
    masks: list[np.ndarray] = field(default_factory=list)
    unseen: tuple[np.ndarray, np.ndarray] | None = None
    sheet: Picture | None = None


def suits(job: FileJob) -> bool:
    if job.format is not formats.NETCDF or job.source.piped or outputs.is_stream(job.output) or job.trace:
        return False
    return identify(job.source.content) is formats.NETCDF


def run(job: FileJob, request: Request, outer: Context) -> Restored:
    start, context, tally = clock.now(), outer.about(job.source).without_repeats(), _Tally()
    count, *sides = measure_series(job.source.path, job.source.part)
    length = int(np.clip(PART_VALUES // max(np.prod(sides, dtype=float), 1), *PART_FRAMES))
    ends = np.linspace(0, count, -(-count // length) + 1).astype(int).tolist()
    with drafting(job.output) as draft:
        for number, (first, stop) in enumerate(pairwise(ends)):
            read = range(max(first - _BESIDE, 0), min(stop + _BESIDE, count))
            part = Part(read, count) if len(ends) > 2 else None
            own = slice(first - read.start, stop - read.start) if part else slice(None)
            restored = _restore(job, request, part, own, tally, context.step(number, len(ends) - 1))
            with explained(job.output, RuntimeError):
                if not number:
                    shutil.copyfile(job.source.path, draft)
                formats.NETCDF.codec.overwrite(draft, restored, first)
        frames, ratios, decibels, similarities = np.array(tally.rows).T
        ratio, similarity = (float(np.average(one, weights=frames)) for one in (ratios, similarities))
        with np.errstate(divide="ignore"):
            psnr = float(-10 * np.log10(np.average(10 ** (-decibels / 10), weights=frames)))
        if ratio:
            context.note(f"{percent(ratio)} of the values filled")
        elif len(ends) > 2 and not tally.noise:
            context.warn("nothing to fill")
        errors = tally.expected.tell(restored, context)
        if tally.unseen:
            remarks.warn_of_unseen(tally.unseen, restored, context)
        if job.save_mask:
            outputs.save(job.save_mask, mask_picture(tally.masks), outer.warn)
        if job.sheet and tally.sheet:
            outputs.save(job.sheet, tally.sheet, outer.warn)
    method, seconds = request.solver.settled(restored).method_for(table=False), round(clock.now() - start, 4)
    noise = float(np.mean(tally.noise)) if tally.noise else None
    return Restored(
        str(job.source), str(job.output), method, ratio, psnr, similarity, seconds, noise, False, errors
    )


def _restore(
    job: FileJob, request: Request, part: Part | None, own: slice, tally: _Tally, context: Context
) -> Picture:
    """The `own` frames of the part."""
    spec, frames = request.spec, part.frames if part else None
    picture = truth = nodata.declare(picture_job.read(job.source, request, frames), spec.nodata, context.warn)
    if job.reference:
        with errors_about(f"reference {job.reference}"):
            truth = picture_job.read(job.reference, request, frames)
        truth = (
            _cut(truth, slice(part.frames.start, part.frames.stop))
            if part and len(truth.frames) == part.total
            else truth
        )
        metrics.check_comparable(picture, truth, f"the reference {job.reference}")
    found = locate(
        spec, picture, replace(job.companions, part=part), request.max_megapixels, context.part(0, 0.05)
    )
    nodata.warn_of_codes(picture, found, context.warn)
    missing = [_only_read(one) for one in found]
    missing[own] = found[own]
    masks, solver = [one.marks(spec.per_channel) for one in found[own]], request.solver.settled(picture)
    shape = picture.frames[0].colour.shape
    ratio = share([np.broadcast_to(np.atleast_3d(one.marks(per_channel=True)), shape) for one in found[own]])
    remarks.explain_defaults(picture, request.solver, solver, ratio, context)
    restored, noise = restore_picture(
        picture, missing, solver, tally.expected.listening(context.part(0.05, 1))
    )
    if solver.across_frames and len(picture.frames) > 1:
        never, filled = remarks.unseen(picture, missing)
        tally.unseen = (
            (never & tally.unseen[0], filled | tally.unseen[1]) if tally.unseen else (never, filled)
        )
    picture, restored, truth = (_cut(one, own) for one in (picture, restored, truth))
    scores = metrics.score(restored, truth)
    tally.rows.append((len(masks), ratio, scores.psnr, scores.ssim))
    tally.noise += [] if noise is None else [noise]
    tally.masks += masks if job.save_mask else []
    if job.sheet and not tally.sheet:
        tally.sheet = picture_job.draw_sheet(request, picture, masks[0], restored, truth, ratio, scores)
    return restored


def _only_read(missing: Missing) -> Missing:
    unread = either(union(missing.pixels, missing.samples), missing.skipped)
    return Missing(np.zeros_like(missing.pixels), skipped=unread, avoided=missing.avoided)


def _cut(picture: Picture, frames: slice) -> Picture:
    return replace(picture, frames=picture.frames[frames])
