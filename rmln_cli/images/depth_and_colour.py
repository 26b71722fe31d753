"""Other depths and colour models of a frame."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import DTypeLike

from rmln_cli.images import colour_spaces
from rmln_cli.images.picture import MODEL_CHANNELS, Frame
from rmln_cli.images.validity import value_range

_STRIP_VALUES = 1 << 20


def _in_strips(frame: Frame, dtype: DTypeLike, change: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Apply `change` to float copies of a few rows at a time, so that large pictures stay lean."""
    pixels = frame.pixels
    step = max(1, _STRIP_VALUES // pixels[0].size)
    strips = []
    for top in range(0, len(pixels), step):
        strip = change(pixels[top : top + step].astype(np.float64))
        strips.append((strip if np.dtype(dtype).kind == "f" else np.rint(strip)).astype(dtype))
    return np.concatenate(strips)


def display_range(frame: Frame) -> tuple[float, float]:
    """The values shown as black and white: the format's own, else 0..1 or the range of the data."""
    if frame.peak is not None:
        return 0, frame.peak
    low, high = value_range(frame)
    if low >= 0 and 0.1 < high <= 1:
        return 0, 1
    return (low, high) if high > low else (min(low, 0), max(high, 1))


def rescale(frame: Frame, peak: int, shown: tuple[float, float] | None = None) -> Frame:
    """Map the range `shown` onto the whole numbers 0..peak."""
    if frame.peak == peak and shown in (None, (0, peak)):
        return frame
    low, high = (np.full(frame.pixels.shape[2], float(end)) for end in shown or display_range(frame))
    if frame.alpha is not None:
        low[frame.alpha], high[frame.alpha] = 0, frame.opaque

    def stretch(strip: np.ndarray) -> np.ndarray:
        return np.nan_to_num(((strip - low) / (high - low)).clip(0, 1)) * peak

    return replace(
        frame,
        pixels=_in_strips(frame, np.min_scalar_type(peak), stretch),
        peak=peak,
        nodata=None,
        stated_nodata=(),
    )


def straighten(frame: Frame) -> Frame:
    """Undo premultiplied alpha."""
    if not frame.premultiplied:
        return frame

    def divide(strip: np.ndarray) -> np.ndarray:
        cover = strip[..., frame.alpha, None] / frame.opaque
        colour = strip[..., frame.colour_channels] / np.where(cover > 0, cover, 1)
        is_float = frame.pixels.dtype.kind == "f"
        strip[..., frame.colour_channels] = colour if is_float else colour.clip(max=frame.opaque)
        return strip

    return replace(frame, pixels=_in_strips(frame, frame.pixels.dtype, divide), premultiplied=False)


def with_colour(frame: Frame, colour: np.ndarray) -> Frame:
    if frame.alpha is None:
        return replace(frame, pixels=colour)
    return replace(frame, pixels=np.dstack([colour, frame.pixels[..., frame.alpha]]), alpha=colour.shape[2])


def drop_bands(frame: Frame) -> Frame:
    """Keep the model's channels and alpha. Three or more grey bands are taken as red, green and blue."""
    bands = frame.pixels.shape[2] - (frame.alpha is not None)
    if bands == MODEL_CHANNELS[frame.model]:
        return frame
    model = "rgb" if frame.model == "grey" and bands >= 3 else frame.model
    return replace(with_colour(frame, frame.colour[..., : MODEL_CHANNELS[model]]), model=model)


def to_rgb(frame: Frame) -> Frame:
    """RGB or RGBA at the same depth. CMYK is converted by formula, without its profile."""
    frame = drop_bands(frame)
    if frame.model == "rgb" and not frame.space:
        return frame

    def convert(strip: np.ndarray) -> np.ndarray:
        if not frame.space:
            return colour_spaces.inks_to_rgb(strip[..., :4] / frame.opaque) * frame.opaque
        return colour_spaces.to_rgb(_shares(strip[..., :3], frame), frame.space).clip(0, 1) * frame.opaque

    colour = (
        frame.colour.repeat(3, axis=2)
        if frame.model == "grey"
        else _in_strips(frame, frame.pixels.dtype, convert)
    )
    return replace(with_colour(frame, colour), model="rgb", space=None, meta=replace(frame.meta, icc=None))


def _axes(frame: Frame) -> tuple[np.ndarray, np.ndarray]:
    """The stored values at which the three axes of the frame's space have the share 0, and their spans."""
    if frame.space == "Lab" and frame.pixels.dtype.kind == "f":
        return np.array([0, -128, -128]), np.array([100, 255, 255])
    chroma = (frame.peak + 1) * 255 / 256 if frame.peak else frame.opaque
    return np.zeros(3), np.array([frame.opaque, chroma, chroma])


def _shares(samples: np.ndarray, frame: Frame) -> np.ndarray:
    start, span = _axes(frame)
    return (samples - start) / span


def from_shares(shares: np.ndarray, frame: Frame) -> np.ndarray:
    """The samples for what `colour_spaces` gives."""
    start, span = _axes(frame)
    return start + shares * span


def flatten(frame: Frame) -> Frame:
    """Lay a frame on white paper."""
    if frame.alpha is None:
        return frame
    paper = 0 if frame.model == "cmyk" else frame.opaque

    def blend(strip: np.ndarray) -> np.ndarray:
        cover = strip[..., frame.alpha, None] / frame.opaque
        return strip[..., frame.colour_channels] * cover + paper * (1 - cover)

    return replace(frame, pixels=_in_strips(frame, frame.pixels.dtype, blend), alpha=None)
