"""What is to be filled in a frame, once it has been found."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rmln_cli.detect.search import Correction
from rmln_cli.images import validity
from rmln_cli.images.picture import Frame


@dataclass(frozen=True)
class Missing:
    pixels: np.ndarray  # (H, W): in every channel, alpha too
    samples: np.ndarray | None = None  # (H, W, C): single colour values besides
    skipped: np.ndarray | None = None  # (H, W) or (H, W, C): holes that are neither filled nor read
    kept: np.ndarray | None = None  # (H, W) or (H, W, C): never changed, not even by denoising
    avoided: np.ndarray | None = None  # (H, W): never read either
    correctable: np.ndarray | None = None  # (H, W): where `corrections` take the place of a fill
    corrections: tuple[Correction, ...] = ()
    unique: np.ndarray | None = None  # (H, W): not copied into a hole elsewhere

    @property
    def corrected(self) -> np.ndarray | None:
        """The pixels that are corrected and not filled, if there are any."""
        if self.correctable is None or not (where := self.pixels & self.correctable).any():
            return None
        return where

    @property
    def anywhere(self) -> np.ndarray:
        return self.pixels if self.samples is None else self.pixels | self.samples.any(axis=2)

    def for_one_band(self) -> "Missing":
        """For a palette's indices, which stand for all channels."""
        samples, skipped = (
            None if mask is None else np.atleast_3d(np.atleast_3d(mask).any(axis=2))
            for mask in (self.samples, self.skipped)
        )
        return replace(self, samples=samples, skipped=skipped, correctable=None, corrections=())

    def unknown(self, frame: Frame) -> np.ndarray:
        """The values that tell nothing of the picture, as (H, W, 1) or (H, W, C)."""
        unread = either(validity.find_unusable(frame), self.skipped)
        return np.atleast_3d(union(union(self.pixels, self.samples), unread))

    def marks(self, per_channel: bool) -> np.ndarray:
        """What is counted, shown and saved: whole pixels, unless each channel has a mask of its own."""
        return union(self.pixels, self.samples) if per_channel else self.anywhere


def union(first: np.ndarray, second: np.ndarray | None) -> np.ndarray:
    """Of masks that are each (H, W) or (H, W, C)."""
    if second is None:
        return first
    return first | second if first.ndim == second.ndim else np.atleast_3d(first) | np.atleast_3d(second)


def either(first: np.ndarray | None, second: np.ndarray | None) -> np.ndarray | None:
    """The union of two masks of which both may be absent."""
    return second if first is None else union(first, second)


def share(found: Sequence[np.ndarray]) -> float:
    """Of all the frames' pixels."""
    return sum(int(np.count_nonzero(mask)) for mask in found) / sum(mask.size for mask in found)


def warn_of_corrections(found: Iterable[Missing], warn: Callable[[str], None]) -> None:
    """For when the marks are written to a mask file, which cannot tell them from holes."""
    if any(missing.corrected is not None for missing in found):
        warn("the mask holds stains or spots, under which the picture survives; --mask would fill them")
