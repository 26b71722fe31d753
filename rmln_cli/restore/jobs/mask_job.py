"""Write the mask that a `MissingSpec` gives, and restore nothing."""

from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rmln_cli.errors import InputError
from rmln_cli.images.masks.mask_files import mask_picture
from rmln_cli.images.picture import Frame, Picture
from rmln_cli.restore.context import Context
from rmln_cli.restore.inputs import InputFile, check_one_stdin, errors_about
from rmln_cli.restore.jobs import outputs
from rmln_cli.restore.missing import nodata
from rmln_cli.restore.missing.companion_files import CompanionFinder
from rmln_cli.restore.missing.locate import locate
from rmln_cli.restore.missing.masks import warn_of_corrections
from rmln_cli.restore.missing.spec import MissingSpec


@dataclass(frozen=True)
class MaskRequest:
    output: Path
    spec: MissingSpec
    like: str | None
    shape: tuple[int, int] | None
    max_megapixels: float

    def __post_init__(self) -> None:
        if (self.like is None) == (self.shape is None):
            raise InputError("give the mask's size with either --like IMAGE or --size WxH")
        if not self.spec.is_stated:
            raise InputError(
                "say what is missing, with --mr, --block, --mask, --detect, --blocks, --scratches or --text"
            )
        if (self.spec.detect or self.spec.objects) and self.like is None:
            flag = "--detect" if self.spec.detect else "--object"
            raise InputError(f"{flag} needs a picture to look at: use --like IMAGE")
        check_one_stdin(self.like, self.spec.mask, *self.spec.area_files)
        if not outputs.is_stream(self.output):
            outputs.format_of(self.output)
        outputs.check_writable(self.output)


def write_mask(request: MaskRequest, context: Context) -> list[np.ndarray]:
    """Returns the mask of each frame."""
    spec, like = request.spec, request.like
    source = None if like is None else InputFile.open(like)
    files = CompanionFinder(spec, False, context.warn).find(
        source, source.path if source else Path(request.output.name)
    )
    with errors_about(source) if source else nullcontext():
        if source:
            picture = nodata.declare(source.read(request.max_megapixels), spec.nodata, context.warn)
        else:
            channels = 3 if spec.per_channel else 1
            picture = Picture((Frame.of(np.broadcast_to(np.uint8(0), (*(request.shape or ()), channels))),))
        found = locate(spec, picture, files, request.max_megapixels, context)
    warn_of_corrections(found, context.warn)
    masks = [missing.marks(spec.per_channel) for missing in found]
    outputs.save(request.output, mask_picture(masks), context.warn)
    return masks
