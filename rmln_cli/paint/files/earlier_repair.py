"""Go on from the output of an earlier run."""

import numpy as np

from rmln_cli.errors import InputError
from rmln_cli.images import validity
from rmln_cli.images.picture import Frame
from rmln_cli.paint.document.document import Document
from rmln_cli.paint.document.regions import Region
from rmln_cli.paint.files.saving import stamp
from rmln_cli.restore.folders import real
from rmln_cli.restore.inputs import InputFile, errors_about
from rmln_cli.restore.jobs.plan import FileJob


def exists(job: FileJob) -> bool:
    return not job.problem and job.output.is_file() and real(job.output) != real(job.source.path)


def go_on(document: Document, max_megapixels: float) -> None:
    """Take over what it has changed, as one step. Until that is undone, Save replaces it."""
    path, originals = document.job.output, document.picture.frames
    with errors_about(path):
        looked, frames = (
            stamp(path),
            InputFile(path, path, document.job.source.part).read(max_megapixels).frames,
        )
        if list(map(_layout, frames)) != list(map(_layout, originals)):
            raise InputError(
                "has another size, depth or colours than its original; open it as a picture of its own"
            )
    was_untouched, patches = document.last_edit is None, []
    for page, (original, frame) in enumerate(zip(originals, frames, strict=True)):
        region = Region.of(_differs(original, frame))
        if region and document.is_worked_on:  # this run's own strokes stay
            region = region.without(document.mask(page))
        if region:
            patches += document.painting(page, region, frame.pixels[region.box][region.inside], pinned=True)
    document.do(patches, action="earlier repair")
    document.targets["result"], document.earlier_repair = path, looked
    if was_untouched:
        document.saved_edit = document.last_edit


def _layout(frame: Frame) -> tuple[object, ...]:
    return frame.pixels.shape, frame.pixels.dtype, frame.peak, frame.space, frame.premultiplied


def _differs(original: Frame, frame: Frame) -> np.ndarray:
    differs = np.asarray((original.pixels != frame.pixels).any(axis=2))
    still_void = validity.find_nodata(frame)
    return differs if still_void is None else differs & ~still_void.all(axis=2)
