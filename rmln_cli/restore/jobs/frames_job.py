"""The pictures of a folder, as the frames of one film."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

from rmln_cli import clock
from rmln_cli.errors import InputError
from rmln_cli.extras import need_for_video
from rmln_cli.images.picture import Frame, Picture
from rmln_cli.restore.context import Context
from rmln_cli.restore.fill import film
from rmln_cli.restore.inputs import errors_about
from rmln_cli.restore.jobs import picture_job, remarks
from rmln_cli.restore.jobs.outcomes import Restored
from rmln_cli.restore.jobs.picture_job import Repair
from rmln_cli.restore.jobs.plan import FileJob
from rmln_cli.restore.jobs.request import Request
from rmln_cli.restore.missing.film.still import Still
from rmln_cli.restore.missing.masks import Missing
from rmln_cli.solvers.registry import DEFAULT_METHOD

_Read = tuple[FileJob, Picture, Picture]  # with its truth


def run(jobs: Sequence[FileJob], request: Request, outer: Context) -> Iterator[Restored]:
    """A frame whose output exists is still read, for the others' sake."""
    need_for_video("cv2")
    from rmln_cli.restore.missing.film.locate import in_film

    start, context = (
        clock.now(),
        replace(outer.about(jobs[0].source.path.parent).without_repeats(), progress=None),
    )
    waiting: deque[tuple[_Read, Missing]] = deque()

    def read(job: FileJob, shape: tuple[int, int] | None = None) -> Still[_Read]:
        with errors_about(job.source):
            picture, truth = picture_job.read_with_truth(job, request, outer.about(job.source))
            if len(picture.frames) > 1 or shape not in (None, picture.frames[0].shape):
                raise InputError("--motion needs single pictures of one size")
        return Still((job, picture, truth), lambda: picture)

    def frames() -> Iterator[tuple[Frame, Missing]]:
        for one in in_film(
            request.spec, stills, len(jobs), jobs[0].companions, request.max_megapixels, context
        ):
            waiting.append(one)
            yield one[0][1].frames[0], one[1]

    _warn_of_names(jobs, context)
    first = read(jobs[0])
    rest = (read(job, first.picture().frames[0].shape) for job in jobs[1:])
    stills, solver = chain([first], rest), request.solver.for_film(first.picture())
    is_any = False
    for frame in film.fill_frames(frames(), len(jobs), solver, remarks.minding(request.spec, context)):
        (job, picture, truth), missing = waiting.popleft()
        is_any = is_any or bool(missing.anywhere.any())
        if job.skipped:
            yield Restored(str(job.source), str(job.output), DEFAULT_METHOD, skipped=True)
        else:
            repair = Repair(picture, truth, [missing], replace(picture, frames=(frame,)), DEFAULT_METHOD)
            yield picture_job.deliver(job, request, repair, start, outer)
        start = clock.now()
    if not is_any:
        remarks.tell_share_of_film(0, context)


def _warn_of_names(jobs: Sequence[FileJob], context: Context) -> None:
    """Masks that are named like the frames are probably meant to go by those names."""
    if (masks := jobs[0].companions.mask) and masks.is_folder:
        own, theirs = {job.source.path.stem for job in jobs}, {path.stem for path in masks.path.iterdir()}
        if own & theirs and own - theirs:
            context.warn(f"the masks are taken in their order, though none is named {min(own - theirs)}")
