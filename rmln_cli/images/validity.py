"""Which samples of a frame are data, and which are nodata or hidden."""

import math
from dataclasses import replace

import numpy as np

from rmln_cli.images.picture import Frame

_PRINTED = 1e-5


def nodata_values(frame: Frame) -> list[np.generic]:
    """The file's nodata value and the user's, in the pixels' own type, where a sample can equal them."""
    dtype = frame.pixels.dtype
    stated = (in_type(value, dtype) for value in (frame.nodata, *frame.stated_nodata))
    values = [value for value in stated if value is not None]
    if dtype.kind == "f":  # a tag such as -3.40282e38 is the end of the range, printed with too few digits
        ends = (np.finfo(dtype).min, np.finfo(dtype).max)
        values += [
            end for end in ends if any(1 - _PRINTED < value.item() / float(end) < 1 for value in values)
        ]
    return values


def in_type(value: float | None, dtype: np.dtype) -> np.generic | None:
    """A nodata value as a sample, or None if no sample can equal it."""
    if value is None or not math.isfinite(value):
        return None
    if dtype.kind == "f":
        largest = float(np.finfo(dtype).max)  # tags often round it up, past what the type holds
        return dtype.type(min(max(value, -largest), largest))
    limits = np.iinfo(dtype)
    return dtype.type(value) if value == int(value) and limits.min <= value <= limits.max else None


def find_nodata(frame: Frame) -> np.ndarray | None:
    """Which colour samples are masked, NaN, infinite or the nodata value, as (H, W, C); None if none is."""
    marks = (frame.nodata, *frame.stated_nodata, frame.masked)
    if all(mark is None for mark in marks) and frame.pixels.dtype.kind != "f":
        return None
    colour = frame.colour
    if frame.palette:
        found = np.broadcast_to(
            np.isin(frame.palette.indices, nodata_values(frame))[..., None], colour.shape
        ).copy()
        if frame.filled is not None:
            found[frame.filled] = False
    else:
        found = ~np.isfinite(colour)
        for value in nodata_values(frame):
            found |= colour == value
    if frame.masked is not None:
        found |= frame.masked
    return found if found.any() else None


def find_nodata_alpha(frame: Frame) -> np.ndarray | None:
    """Where alpha is NaN or infinite, as (H, W); None if nowhere."""
    if frame.alpha is None or frame.pixels.dtype.kind != "f":
        return None
    found = ~np.isfinite(frame.pixels[..., frame.alpha])
    return found if found.any() else None


def value_range(frame: Frame) -> tuple[float, float]:
    """The smallest and largest real colour sample; (0, 0) if there is none."""
    nodata = find_nodata(frame)
    values = frame.colour if nodata is None else frame.colour[~nodata]
    return (float(values.min()), float(values.max())) if values.size else (0.0, 0.0)


def find_unusable(frame: Frame) -> np.ndarray | None:
    """The colour samples that say nothing about the scene: nodata, and whatever is fully transparent.

    (H, W, C), or (H, W) where that is enough; None if there is none.
    """
    nodata = find_nodata(frame)
    if frame.alpha is None or (alpha := frame.pixels[..., frame.alpha]).all():
        return nodata
    return alpha == 0 if nodata is None else nodata | (alpha == 0)[..., None]


def with_filled(frame: Frame, pixels: np.ndarray, changed: np.ndarray) -> Frame:
    """The frame with new pixels. `changed` is (H, W, 1), or has the shape of `frame.colour`."""
    filled = changed[..., 0] if changed.shape[2] == 1 else np.asarray(changed.any(axis=2))
    masked = frame.masked
    if masked is not None:  # a mask for all bands is lifted only where all of them are filled
        masked = masked & ~(changed if masked.shape[2] > 1 else changed.all(axis=2, keepdims=True))
    filled = filled if frame.filled is None else filled | frame.filled
    return replace(frame, pixels=pixels, filled=filled, masked=masked)


def keep_valid(colour: np.ndarray, changed: np.ndarray, frame: Frame) -> None:
    """Keep new values within the file's depth, and off its nodata value."""
    is_float = colour.dtype.kind == "f"
    if frame.peak is not None and frame.peak < np.iinfo(colour.dtype).max:
        np.minimum(colour, frame.peak, out=colour)
    for nodata in nodata_values(frame) if frame.palette is None else ():
        value = nodata.item()
        if is_float:
            neighbour = np.nextafter(nodata, colour.dtype.type(0 if value else 1))
        else:
            neighbour = value - 1 if value > 0 else value + 1
        colour[changed & (colour == nodata)] = neighbour


def with_masked(frame: Frame, masked: np.ndarray) -> Frame:
    """The frame with further samples that are invalid, whatever their values."""
    return replace(frame, masked=masked if frame.masked is None else masked | frame.masked)


def with_nodata_colour(frame: Frame, colour: list[float]) -> Frame:
    """For values that mean nodata only if all bands have them together."""
    if len(colour) != frame.pixels.shape[2] or frame.palette:
        return frame
    return with_masked(frame, (frame.pixels == np.array(colour)).all(axis=2, keepdims=True))
