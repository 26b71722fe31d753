"""A NetCDF variable, a part at a time, into a copy of its file."""

import shutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from rmln_cli import clock
from rmln_cli.findings import Finding, LeftLost, LostFrames
from rmln_cli.images import metrics, validity
from rmln_cli.images.files import formats
from rmln_cli.images.files.atomic import drafting, explained
from rmln_cli.images.files.reading import identify, measure_series
from rmln_cli.images.masks.mask_files import mask_picture
from rmln_cli.images.picture import Frame, Picture
from rmln_cli.restore.context import Context
from rmln_cli.restore.fill.expectation import Expectation
from rmln_cli.restore.fill.frames import restore_picture
from rmln_cli.restore.inputs import errors_about
from rmln_cli.restore.jobs import outputs, picture_job, remarks, series_parts
from rmln_cli.restore.jobs.outcomes import Restored
from rmln_cli.restore.jobs.plan import FileJob
from rmln_cli.restore.jobs.request import Request
from rmln_cli.restore.missing import nodata
from rmln_cli.restore.missing.companion_files import Part
from rmln_cli.restore.missing.locate import locate
from rmln_cli.restore.missing.masks import Missing, either, share, union
from rmln_cli.wording import counted, percent

# Of the progress.
_SURVEY = 0.05


@dataclass
class _Tally:
    """Over the parts."""

    expected: Expectation = field(default_factory=Expectation)
    rows: list[tuple[int, float, float, float]] = field(default_factory=list)  # frames, ratio, PSNR, SSIM
    noise: list[float] = field(default_factory=list)
    masks: list[np.ndarray] = field(default_factory=list)
    unseen: tuple[np.ndarray, np.ndarray] | None = None
    guessed: np.ndarray | bool = False  # filled in a part that did not know the place
    lost: int = 0
    left: int = 0
    sheet: Picture | None = None

    def listening(self, context: Context) -> Context:
        def advise(own: Context, finding: Finding) -> None:
            if isinstance(finding, LostFrames):
                self.lost += finding.count
            elif isinstance(finding, LeftLost):
                self.left += finding.count
            else:
                context.advise(own, finding)

        return self.expected.listening(replace(context, advise=advise))

    def warn_of_guesses(self, picture: Picture, context: Context) -> None:
        if self.unseen:
            remarks.warn_of_unseen(self.unseen, picture, context)
            if count := int(np.count_nonzero((self.guessed & ~self.unseen[0]).any(axis=2))):
                context.warn(
                    f"the values of {counted(count, 'place')} are so far apart in time that some fills there "
                    "are only a guess from around"
                )


def suits(job: FileJob) -> bool:
    if job.format is not formats.NETCDF or job.source.piped or outputs.is_stream(job.output) or job.trace:
        return False
    return identify(job.source.content) is formats.NETCDF


def run(job: FileJob, request: Request, outer: Context) -> Restored:
    start, context, tally = clock.now(), outer.about(job.source).without_repeats(), _Tally()
    parts, surveyed = series_parts.cut(*measure_series(job.source.path, job.source.part)), 0.0
    reads = [list(one) for one in parts]
    if len(parts) > 1:
        surveyed = _SURVEY
        reads = series_parts.frames_to_read(parts, _survey(job, request, parts, context.part(0, surveyed)))
    with drafting(job.output) as draft:
        for number, (filled, read) in enumerate(zip(parts, reads, strict=True)):
            part = Part(read, parts[-1].stop) if len(parts) > 1 else None
            own = slice(read.index(filled[0]), read.index(filled[-1]) + 1) if part else slice(None)
            step = context.part(surveyed, 1).step(number, len(parts))
            restored = _restore(job, request, part, own, tally, step)
            with explained(job.output, RuntimeError):
                if not number:
                    shutil.copyfile(job.source.path, draft)
                formats.NETCDF.codec.overwrite(draft, restored, filled.start)
        frames, ratios, decibels, similarities = np.array(tally.rows).T
        ratio, similarity = (float(np.average(one, weights=frames)) for one in (ratios, similarities))
        with np.errstate(divide="ignore"):
            psnr = float(-10 * np.log10(np.average(10 ** (-decibels / 10), weights=frames)))
        if ratio:
            context.note(f"{percent(ratio)} of the values filled")
        elif len(parts) > 1 and not tally.noise:
            context.warn("nothing to fill")
        if tally.lost:
            context.report(LostFrames(tally.lost, "frame"))
        if tally.left:
            context.report(LeftLost(tally.left, "frame"))
        errors = tally.expected.tell(restored, context)
        tally.warn_of_guesses(restored, context)
        if job.save_mask:
            outputs.save(job.save_mask, mask_picture(tally.masks), outer.warn)
        if job.sheet and tally.sheet:
            outputs.save(job.sheet, tally.sheet, outer.warn)
    method, seconds = request.solver.settled(restored).method_for(table=False), round(clock.now() - start, 4)
    noise = float(np.mean(tally.noise)) if tally.noise else None
    return Restored(
        str(job.source), str(job.output), method, ratio, psnr, similarity, seconds, noise, False, errors
    )


def _survey(
    job: FileJob, request: Request, parts: Sequence[range], context: Context
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """What is known and what is wanted in each frame. Whatever it has to say, the fill will say."""
    context = replace(context, warn=lambda _: None, note=lambda _: None)
    for number, frames in enumerate(parts):
        picture, found = _located(
            job, request, Part(frames, parts[-1].stop), context.step(number, len(parts))
        )
        for frame, one in zip(picture.frames, found, strict=True):
            known = np.broadcast_to(~one.unknown(frame), frame.colour.shape)
            yield known, np.atleast_3d(one.marks(per_channel=True))


def _located(
    job: FileJob, request: Request, part: Part | None, context: Context
) -> tuple[Picture, list[Missing]]:
    read = picture_job.read(job.source, request, part.frames if part else None)
    picture, files = (
        nodata.declare(read, request.spec.nodata, context.warn),
        replace(job.companions, part=part),
    )
    return picture, locate(request.spec, picture, files, request.max_megapixels, context)


def _restore(
    job: FileJob, request: Request, part: Part | None, own: slice, tally: _Tally, context: Context
) -> Picture:
    """The `own` frames of the part."""
    spec, frames = request.spec, part.frames if part else None
    picture, found = _located(job, request, part, context.part(0, 0.05))
    truth = picture
    if job.reference:
        with errors_about(f"reference {job.reference}"):
            truth = picture_job.read(job.reference, request, frames)
        if part and len(truth.frames) == part.total:
            truth = replace(truth, frames=tuple(truth.frames[at] for at in part.frames))
        metrics.check_comparable(picture, truth, f"the reference {job.reference}")
    nodata.warn_of_codes(picture, found, context.warn)
    missing = [_only_read(one) for one in found]
    missing[own] = found[own]
    masks, solver = [one.marks(spec.per_channel) for one in found[own]], request.solver.settled(picture)
    remarks.explain_defaults(picture, request.solver, solver, share(masks), context)
    restored, noise = restore_picture(picture, missing, solver, tally.listening(context.part(0.05, 1)))
    if solver.across_frames and len(picture.frames) > 1:
        never, filled = remarks.unseen(picture, missing)
        tally.guessed = tally.guessed | (never & filled)
        tally.unseen = (
            (never & tally.unseen[0], filled | tally.unseen[1]) if tally.unseen else (never, filled)
        )
    picture, restored, truth = (_cut(one, own) for one in (picture, restored, truth))
    scores, ratio = metrics.score(restored, truth), share(list(map(_filled, restored.frames, found[own])))
    tally.rows.append((len(masks), ratio, scores.psnr, scores.ssim))
    tally.noise += [] if noise is None else [noise]
    tally.masks += masks if job.save_mask else []
    if job.sheet and not tally.sheet:
        tally.sheet = picture_job.draw_sheet(request, picture, masks[0], restored, truth, ratio, scores)
    return restored


def _filled(restored: Frame, missing: Missing) -> np.ndarray:
    wanted = np.broadcast_to(np.atleast_3d(missing.marks(per_channel=True)), restored.colour.shape)
    return wanted if (left := validity.find_nodata(restored)) is None else wanted & ~left


def _only_read(missing: Missing) -> Missing:
    unread = either(union(missing.pixels, missing.samples), missing.skipped)
    return Missing(np.zeros_like(missing.pixels), skipped=unread, avoided=missing.avoided)


def _cut(picture: Picture, frames: slice) -> Picture:
    return replace(picture, frames=picture.frames[frames])
