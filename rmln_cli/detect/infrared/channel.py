"""Where a scan keeps its infrared: in a file beside it, on a page of its own, or as a further sample."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import starmap

import numpy as np

from rmln_cli.images.appearance import visible_channels
from rmln_cli.images.files import formats, orientation
from rmln_cli.images.picture import Frame, Picture

# A preview may come between a picture and its infrared page.
_FARTHEST_PAGE = 2


@dataclass(frozen=True)
class Channel:
    frame: Frame  # the picture that it belongs to
    light: np.ndarray  # (H, W)
    page: int | None = None  # where the infrared is a page of the same file, and displayed alike
    turned: Frame | None = None  # the page that is searched, if it is infrared and had to be turned


def of(frames: Sequence[Frame], index: int, beside: Sequence[Frame] = ()) -> Channel | None:
    """That of a page. An infrared page has its picture's."""
    frame = frames[index]
    if index < len(beside) and beside[index].shape == frame.shape:
        return Channel(frame, beside[index].pixels[..., 0])
    for earlier in range(max(index - _FARTHEST_PAGE, 0), index):
        if earlier >= len(beside) and _infrared_page(frames, earlier) == index:
            alike = orientation.stored_alike(frame, frames[earlier])
            return Channel(frames[earlier], alike.pixels[..., 0], turned=None if alike is frame else alike)
    return own(frames, index)


def own(frames: Sequence[Frame], index: int) -> Channel | None:
    """The infrared that the file itself holds for the picture on this page."""
    frame = frames[index]
    if (page := _infrared_page(frames, index)) is not None:
        alike = orientation.stored_alike(frames[page], frame)
        return Channel(frame, alike.pixels[..., 0], page if alike is frames[page] else None)
    if frame.pixels.shape[2] == visible_channels(frame).stop + 1 and not _is_plain_alpha(frame):
        return Channel(frame, frame.pixels[..., -1])
    return None


def declare(picture: Picture) -> Picture:
    """As if a TIFF had not tagged its infrared as alpha, which another format would show as transparency."""

    def untagged(page: int, frame: Frame) -> Frame:
        is_last = frame.alpha == frame.pixels.shape[2] - 1 == visible_channels(frame).stop
        if not is_last or _is_plain_alpha(frame) or _infrared_page(picture.frames, page) is not None:
            return frame
        return replace(frame, alpha=None, premultiplied=False, has_infrared=True)

    if picture.format != formats.TIFF.name:
        return picture
    return replace(picture, frames=tuple(starmap(untagged, enumerate(picture.frames))))


def _is_plain_alpha(frame: Frame) -> bool:
    """Scanners often tag infrared as alpha. Shadows are mostly partial, and transparency mostly whole."""
    if frame.alpha is None:
        return False
    alpha = frame.pixels[..., frame.alpha]
    clear = np.count_nonzero(alpha == 0)
    return bool(clear >= np.count_nonzero(alpha < frame.opaque) - clear)


def _infrared_page(frames: Sequence[Frame], index: int) -> int | None:
    """The next page of the same size, if it is grey and the file, or the picture's colour, sets it apart."""
    frame = frames[index]
    for later in range(index + 1, min(index + 1 + _FARTHEST_PAGE, len(frames))):
        if frames[later].shape in (frame.shape, orientation.stored_shape(frame)):
            is_grey = frames[later].pixels.shape[2] == 1
            return later if is_grey and (frames[later].auxiliary or frame.model == "rgb") else None
    return None
