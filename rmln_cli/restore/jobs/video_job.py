"""One video, from its file to its outputs, with only some frames in memory."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import av
import numpy as np

from rmln_cli import clock
from rmln_cli.images.files.atomic import drafting
from rmln_cli.images.masks.mask_files import mask_picture
from rmln_cli.images.picture import Frame, Picture
from rmln_cli.images.sheet import Sheet
from rmln_cli.restore.context import Context
from rmln_cli.restore.fill import film
from rmln_cli.restore.jobs import outputs, remarks
from rmln_cli.restore.jobs.outcomes import Restored
from rmln_cli.restore.jobs.plan import FileJob
from rmln_cli.restore.jobs.request import Request
from rmln_cli.restore.missing.film.locate import in_film
from rmln_cli.restore.missing.film.still import Still
from rmln_cli.solvers.motion.shots import PackedMask, Shot
from rmln_cli.solvers.registry import DEFAULT_METHOD
from rmln_cli.video import containers, read_back, writing
from rmln_cli.video.canvas import VideoCanvas, has_alpha
from rmln_cli.video.reading import Clip, open_clip

# Of the progress bar: for reading, where a detector looks at the frames and where none does.
_SEARCH_SHARE, _READ_SHARE = 0.7, 0.05


@dataclass
class _Marks:
    """What is gathered of them for the report, the mask and the sheet."""

    frames: int = 0
    share: float = 0
    anywhere: np.ndarray | None = None
    differ: bool = False
    first: tuple[VideoCanvas, Frame, np.ndarray] | None = None  # the first marked frame, and how it looked


def run(job: FileJob, request: Request, outer: Context) -> Restored:
    assert job.container
    start, context, marks = clock.now(), outer.about(job.source).without_repeats(), _Marks()
    with (
        open_clip(job.source.content, request.max_megapixels, True) as clip,
        drafting(job.output) as draft,
        ExitStack() as extras,
    ):
        reading, filling = _shared_progress(
            context, _SEARCH_SHARE if request.spec.is_searched else _READ_SHARE
        )
        save = _mask_video(job, clip, extras)
        with writing.open_output(draft, job.output, job.container) as file:
            with writing.explained(job.output):
                writer = writing.Writer(file, clip, job.container, request.writing.lossless)
            shots = _shots(clip, job, request, marks, save, reading)
            for shot in film.fill_shots(
                shots, clip.count, request.solver, remarks.minding(request.spec, filling)
            ):
                assert isinstance(shot.canvas, VideoCanvas)
                with writing.explained(job.output):
                    writer.write(shot.canvas)
            with writing.explained(job.output):
                writer.finish()
        remarks.tell_share_of_film(ratio := marks.share / marks.frames, context)
        _tell_losses(
            clip, writer, [*writer.lost, *read_back.missing_from(draft, clip, job.container)], job, context
        )
        _save_extras(job, marks, ratio, save, outer)
    return Restored(
        str(job.source), str(job.output), DEFAULT_METHOD, ratio, seconds=round(clock.now() - start, 4)
    )


def _shared_progress(context: Context, share: float) -> tuple[Context, Context]:
    """Reading runs ahead of filling, so the bar shows their sum."""
    done = [0.0, 0.0]

    def advance(index: int, fraction: float) -> None:
        done[index] = max(done[index], fraction)
        if context.progress:
            context.progress(share * done[0] + (1 - share) * done[1])

    return replace(context, progress=partial(advance, 0)), replace(context, progress=partial(advance, 1))


def _picture(canvas: VideoCanvas) -> Picture:
    return Picture((Frame.of(canvas.rgb(with_alpha=True)),), lossy=True)


def _shots(
    clip: Clip,
    job: FileJob,
    request: Request,
    marks: _Marks,
    save: Callable[[np.ndarray | None], None] | None,
    context: Context,
) -> Iterator[Shot]:
    stills, last = (Still(one, partial(_picture, one)) for one in clip.canvases()), None
    for canvas, missing in in_film(
        request.spec, stills, None, job.companions, request.max_megapixels, context
    ):
        if missing is not last:
            mask, last = missing.anywhere, missing
            own, hole, barred = (
                PackedMask.of(mask),
                PackedMask.of(canvas.whole_cells(mask)),
                film.barred(missing),
            )
            share = np.count_nonzero(mask) / mask.size
            marks.differ |= marks.anywhere is not None and not np.array_equal(mask, marks.anywhere)
            marks.anywhere = mask if marks.anywhere is None else mask | marks.anywhere
        if own:
            canvas.limit_to(own.bits)
        if job.sheet and (not marks.first or (own and not marks.first[2].any())):
            marks.first = canvas, Frame.of(canvas.rgb()), mask
        if save:
            save(mask)
        marks.frames, marks.share = marks.frames + 1, marks.share + share
        if context.progress:
            context.progress(min(marks.frames / max(clip.count, 1), 1))
        yield Shot(canvas, hole, barred)


def _mask_video(job: FileJob, clip: Clip, stack: ExitStack) -> Callable[[np.ndarray | None], None] | None:
    if not (job.save_mask and (container := containers.by_suffix(job.save_mask))):
        return None
    file = stack.enter_context(
        writing.open_output(stack.enter_context(drafting(job.save_mask)), job.save_mask, container)
    )
    shape = VideoCanvas(clip.first, clip.matrix).shape
    return writing.mask_writer(file, job.save_mask, shape, clip.stream.guessed_rate or Fraction(25))


def _save_extras(
    job: FileJob,
    marks: _Marks,
    ratio: float,
    save: Callable[[np.ndarray | None], None] | None,
    context: Context,
) -> None:
    if save:
        save(None)
    elif job.save_mask and marks.anywhere is not None:
        if marks.differ:
            context.warn(f"{job.save_mask} joins the marks of all frames; a name in .mkv keeps each frame's")
        outputs.save(job.save_mask, mask_picture([marks.anywhere]), context.warn)
    if job.sheet and marks.first:
        canvas, before, mask = marks.first
        sheet = Sheet(
            source=before, marked=mask, restored=Frame.of(canvas.rgb()), truth=None, share=ratio, psnr=np.nan
        )
        outputs.save(job.sheet, sheet.draw(), context.warn)


def _tell_losses(clip: Clip, writer: writing.Writer, lost: list[str], job: FileJob, context: Context) -> None:
    encoder, own = writer.encoder, clip.stream.codec_context.codec.canonical_name
    if not encoder.is_exact:
        instead = f" in the place of {own}" if encoder.codec != own else ""
        context.warn(
            f"encoded again, as {encoder.codec}{instead}: all pixels change a little, unless --lossless"
        )
    if not encoder.holds(clip.first.format):
        lost.append(f"the pixel format {clip.first.format.name} (now {encoder.pixel_format})")
    if has_alpha(clip.first.format) and not has_alpha(av.VideoFormat(encoder.pixel_format)):
        lost.append("the transparency")
    for index in clip.other_videos:
        context.warn(f"only the video stream {clip.stream.index} is filled, and not stream {index}")
    if lost and job.container:
        context.warn(f"not kept in {job.container.label}: {', '.join(lost)}")
