"""Write the mask that a `Damage` gives, and restore nothing."""

from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rmln_cli.errors import InputError
from rmln_cli.images.masks import mask_picture
from rmln_cli.images.picture import Frame, Picture
from rmln_cli.images.reading import read_picture
from rmln_cli.restore import outputs
from rmln_cli.restore.damage import Damage
from rmln_cli.restore.folders import Partners
from rmln_cli.restore.locate import declare_nodata, locate
from rmln_cli.restore.sources import Source, blame, check_one_stdin
from rmln_cli.restore.stage import Stage


@dataclass(frozen=True)
class MaskRequest:
    output: Path
    damage: Damage
    like: str | None
    shape: tuple[int, int] | None
    mask: str | None
    max_megapixels: float

    def __post_init__(self) -> None:
        if (self.like is None) == (self.shape is None):
            raise InputError("give the mask's size with either --like IMAGE or --size WxH")
        if not self.damage.is_stated:
            raise InputError(
                "say what is missing, with --mr, --block, --mask, --detect, --blocks, --scratches or --text"
            )
        if self.damage.detect and self.like is None:
            raise InputError("--detect needs a picture to look at: use --like IMAGE")
        check_one_stdin(self.like, self.mask)
        if not outputs.is_stream(self.output):
            outputs.format_of(self.output)
        outputs.check_writable(self.output)


def write_mask(request: MaskRequest, stage: Stage) -> list[np.ndarray]:
    """Returns the mask of each frame."""
    damage, like = request.damage, request.like
    source = None if like is None else Source.open(like)
    partner = None
    if request.mask:
        partner = Partners("mask", request.mask, False, stage.warn).find(Path(like or request.output.name))
    with blame(source) if source else nullcontext():
        if source:
            picture = declare_nodata(
                read_picture(source.content, request.max_megapixels), damage.nodata, stage.warn
            )
        else:
            channels = 3 if damage.per_channel else 1
            picture = Picture((Frame.of(np.broadcast_to(np.uint8(0), (*(request.shape or ()), channels))),))
        found = locate(damage, picture, partner, request.max_megapixels, stage)
    masks = [missing.marks(damage.per_channel) for missing in found]
    outputs.save(request.output, mask_picture(masks), stage.warn)
    return masks
