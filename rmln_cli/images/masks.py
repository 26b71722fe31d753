"""Masks as files: understand whatever people draw, and write plain black and white."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from rmln_cli.errors import InputError
from rmln_cli.images.convert import to_rgb
from rmln_cli.images.draw import dilate
from rmln_cli.images.formats import DEFAULT_MAX_MEGAPIXELS
from rmln_cli.images.picture import Frame, Picture, size_text
from rmln_cli.images.reading import read_picture

_LUMA = (0.299, 0.587, 0.114)
_FAINT = 1 / 16  # of white: less contrast than this is compression noise, or small label numbers


def read_masks(
    source: Path | bytes, max_megapixels: float = DEFAULT_MAX_MEGAPIXELS, like: Frame | None = None
) -> list[np.ndarray]:
    """One (H, W) array for each frame of a mask file, True where it is marked."""
    picture = read_picture(source, max_megapixels)
    return [_marked(frame, picture.lossy) for frame in picture.frames]


def read_mask(source: Path | bytes, max_megapixels: float = DEFAULT_MAX_MEGAPIXELS) -> np.ndarray:
    """The first frame of a mask file."""
    return read_masks(source, max_megapixels)[0]


def _marked(frame: Frame, lossy: bool) -> np.ndarray:
    level = _brightness(frame, lossy)
    if frame.alpha is not None:
        alpha = frame.pixels[..., frame.alpha]
        if not alpha.any():
            return np.zeros(frame.shape, bool) if level.min() == level.max() else _bright(level, frame, lossy)
        drawn = alpha > alpha.max() / 2
        if not drawn.all():
            # Strokes on a clear layer count whatever their colour, unless they are black and white.
            shown = level[drawn]
            has_black = shown.min() <= shown.max() * _FAINT and shown.max() >= frame.opaque / 2
            return drawn & _bright(level, frame, lossy) if has_black else drawn
    return _bright(level, frame, lossy)


def _brightness(frame: Frame, lossy: bool) -> np.ndarray:
    """The strongest channel, so that pure red or blue counts like white."""
    colour = (to_rgb(frame) if frame.model == "cmyk" else frame).colour
    level = colour[..., 0].copy()
    for channel in range(1, colour.shape[2]):
        np.maximum(level, colour[..., channel], out=level)
    if colour.shape[2] == 3 and (lossy or level.min() == level.max()):
        # Lossy formats blur colour but keep luma sharp; cap the ringing at the strokes' own luma.
        luma = sum(np.float32(weight) * colour[..., channel] for channel, weight in enumerate(_LUMA))
        assert isinstance(luma, np.ndarray)
        strokes = luma[level > level.max() * 0.75]
        if lossy and strokes.size:
            return np.minimum(luma / max(np.median(strokes), 1), 1) * level.max()
        return luma
    return np.nan_to_num(level, copy=False)


def _bright(level: np.ndarray, frame: Frame, lossy: bool) -> np.ndarray:
    """Split half way between the darkest and the brightest value, whatever the scale."""
    low, high = float(level.min()), float(level.max())
    faint = frame.peak is not None and high - low < frame.peak * _FAINT
    if faint and lossy:
        return np.full(level.shape, low > frame.opaque / 2)
    if low == high or (faint and low == 0 and high <= 16):
        return level > 0
    return level > (low + high) / 2


def check_mask_size(mask: np.ndarray, shape: tuple[int, int], name: str) -> None:
    if mask.shape != shape:
        hint = (
            "; width and height are swapped, so one of them is rotated" if mask.shape == shape[::-1] else ""
        )
        raise InputError(
            f"the mask {name} is {size_text(mask.shape)} but the picture is {size_text(shape)}{hint}"
        )


def looks_inverted(missing: np.ndarray) -> bool:
    """Whether most of the picture is marked, and solidly: dense random damage has no such interior."""
    marked = np.count_nonzero(missing)
    if marked <= missing.size / 2:
        return False
    interior = missing.size - np.count_nonzero(dilate(~missing, 2))
    # A random mask of this density has an interior too, by chance, once it is nearly full.
    by_chance = (marked / missing.size) ** 25
    return bool(interior > 0.4 * marked and (by_chance > 0.85 or interior > 1.1 * by_chance * missing.size))


def mask_picture(masks: Sequence[np.ndarray]) -> Picture:
    """White on black, 8 bits; one frame unless the frames' masks differ."""
    if all(np.array_equal(mask, masks[0]) for mask in masks[1:]):
        masks = masks[:1]
    return Picture(tuple(_mask_frame(mask) for mask in masks))


def _mask_frame(mask: np.ndarray) -> Frame:
    """A mask for each channel gives a band for each, and never alpha."""
    frame = Frame.of(mask * np.uint8(255), alpha=None)
    return frame if frame.pixels.shape[2] == 3 else replace(frame, model="grey")
