"""What is missing: from the options that say so to a mask for each frame."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rmln_cli.detect import painted
from rmln_cli.errors import InputError
from rmln_cli.images import convert, draw, masks, validity
from rmln_cli.images.picture import Frame, Picture
from rmln_cli.parallel.pool import Pool, Progress, part
from rmln_cli.restore.sources import Source, blame

_KINDS = ("alpha", "nodata", "impulse")
_COLOUR = re.compile(r"#?([0-9a-f]{6})|#([0-9a-f]{3})")

Warn = Callable[[str], None]


def parse_block(text: str) -> draw.Block:
    try:
        x, y, width, height = map(int, text.split(","))
    except ValueError:
        raise InputError(f"--block takes X,Y,W,H as four whole numbers, not {text!r}") from None
    if min(x, y) < 0 or min(width, height) < 1:
        raise InputError(f"--block {text}: X and Y must be at least 0, and W and H at least 1")
    return x, y, width, height


def parse_detect(text: str) -> str:
    """One of the kinds, or a colour as #rrggbb."""
    if text.lower() in _KINDS:
        return text.lower()
    if colour := _COLOUR.fullmatch(text.lower()):
        return "#" + (colour[1] or "".join(2 * digit for digit in colour[2]))
    raise InputError(f"--detect takes {', '.join(_KINDS)} or a colour such as '#ff00ff', not {text!r}")


def read_mask_file(source: Source, frames: Sequence[Frame], max_megapixels: float) -> list[np.ndarray]:
    """One mask a frame, from a file that has one for all or one for each."""
    with blame(f"mask {source}"):
        marked = masks.read_masks(source.content, max_megapixels)
    if len(marked) == 1:
        marked *= len(frames)
    if len(marked) != len(frames):
        raise InputError(f"the mask {source} has {len(marked)} frames but the picture has {len(frames)}")
    for mask, frame in zip(marked, frames, strict=True):
        masks.check_mask_size(mask, frame.shape, str(source))
    return marked


@dataclass(frozen=True)
class Missing:
    """What to fill in one frame."""

    pixels: np.ndarray  # (H, W): in every channel, alpha too
    samples: np.ndarray | None  # (H, W, C): single colour values besides
    erased: np.ndarray  # (H, W): named by the user, not visible in the picture itself

    @property
    def anywhere(self) -> np.ndarray:
        return self.pixels if self.samples is None else self.pixels | self.samples.any(axis=2)


@dataclass(frozen=True)
class Damage:
    """The ways of saying what is missing. The mask is their union."""

    ratio: float | None = None
    blocks: tuple[draw.Block, ...] = ()
    detect: tuple[str, ...] = ()
    random_blocks: int = 0
    scratches: int = 0
    text: str | None = None
    has_file: bool = False
    invert_file: bool = False
    dilate: int = 0
    seed: int = 0

    def __post_init__(self) -> None:
        if self.ratio is not None and not 0 <= self.ratio <= 1:
            raise InputError(f"--mr must be between 0 and 1, not {self.ratio:g}")
        if self.invert_file and not self.has_file:
            raise InputError("--invert-mask needs a --mask to invert")
        if self.text is not None and not self.text.strip():
            raise InputError("--text needs something to write")

    @property
    def is_real(self) -> bool:
        """Whether the picture is presumably damaged already, so that it is no truth to compare with."""
        return self.has_file or bool(self.detect)

    @property
    def is_stated(self) -> bool:
        drawn = self.blocks or self.random_blocks or self.scratches or self.text
        return self.is_real or self.ratio is not None or bool(drawn)

    def locate_all(
        self,
        picture: Picture,
        mask: Source | None,
        max_megapixels: float,
        pool: Pool,
        progress: Progress | None,
        warn: Warn,
    ) -> list[Missing]:
        """What to fill in each frame."""
        from_file, count = self._read_file(mask, picture.frames, max_megapixels, warn), len(picture.frames)
        found = [
            self._locate(
                picture, frame, from_file[index], pool, part(progress, index / count, (index + 1) / count)
            )
            for index, frame in enumerate(picture.frames)
        ]
        if self.detect and not any(missing.anywhere.any() for missing in found):
            warn(f"--detect {', '.join(self.detect)} found nothing to fill")
        return found

    def _read_file(
        self, source: Source | None, frames: Sequence[Frame], max_megapixels: float, warn: Warn
    ) -> Sequence[np.ndarray | None]:
        """The mask file's part of each frame's mask."""
        if source is None:
            return [None] * len(frames)
        marked = read_mask_file(source, frames, max_megapixels)
        if self.invert_file:
            marked = [~mask for mask in marked]
        if not any(mask.any() for mask in marked):
            warn(f"the mask {source} is empty: it marks no pixel to fill")
        elif masks.looks_inverted(marked[0]) and not marked[0].all():
            advice = "leave out" if self.invert_file else "white is filled, so try"
            warn(f"the mask {source} marks most of the picture and may be inverted; {advice} --invert-mask")
        return marked

    def _locate(
        self,
        picture: Picture,
        frame: Frame,
        from_file: np.ndarray | None,
        pool: Pool,
        progress: Progress | None,
    ) -> Missing:
        pixels = erased = self._draw(frame.shape, from_file)
        samples = None
        for kind in self.detect:
            if kind == "alpha":
                pixels = pixels | painted.find_transparent(frame)
            elif kind == "nodata":
                pixels, samples = (
                    union(pixels, validity.find_nodata_alpha(frame)),
                    validity.find_nodata(frame),
                )
            elif kind != "impulse":
                red, green, blue = bytes.fromhex(kind[1:])
                shown = convert.to_rgb(convert.rescale(convert.straighten(frame), 255))
                pixels = pixels | painted.find_colour(shown, (red, green, blue), picture.lossy)
        if "impulse" in self.detect:
            from rmln_cli import api

            unknown = union(pixels, validity.find_unusable(frame))
            wrong = api.find_impulses(frame.colour, unknown, pool=pool, progress=progress)
            samples = union(wrong, samples)
        if samples is not None:
            samples = draw.dilate(samples, self.dilate)
        return Missing(draw.dilate(pixels, self.dilate), samples, erased)

    def _draw(self, shape: draw.Shape, from_file: np.ndarray | None) -> np.ndarray:
        missing = draw.blocks(shape, self.blocks)
        if from_file is not None:
            missing |= from_file
        if self.ratio:
            missing |= draw.random_pixels(shape, self.ratio, self.seed)
        if self.random_blocks:
            missing |= draw.random_blocks(shape, self.random_blocks, self.seed)
        if self.scratches:
            missing |= draw.scratches(shape, self.scratches, self.seed)
        if self.text:
            missing |= draw.text(shape, self.text)
        return missing


def union(first: np.ndarray, second: np.ndarray | None) -> np.ndarray:
    """Of masks that are each (H, W) or (H, W, C)."""
    if second is None:
        return first
    return first | second if first.ndim == second.ndim else np.atleast_3d(first) | np.atleast_3d(second)


def share(found: Sequence[np.ndarray]) -> float:
    """Of all the frames' pixels."""
    return sum(int(np.count_nonzero(mask)) for mask in found) / sum(mask.size for mask in found)
