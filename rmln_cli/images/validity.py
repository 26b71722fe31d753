"""Which samples of a frame are data, and which are nodata or hidden."""

from dataclasses import replace

import numpy as np

from rmln_cli.images.picture import Frame


def nodata_values(frame: Frame) -> list[np.generic]:
    """The file's nodata value and the user's, in the pixels' own type, where a sample can equal them."""
    values = (in_type(value, frame.pixels.dtype) for value in (frame.nodata, frame.stated_nodata))
    return [value for value in values if value is not None]


def in_type(value: float | None, dtype: np.dtype) -> np.generic | None:
    """A nodata value as a sample, or None if no sample can equal it."""
    if value is None or not np.isfinite(value):
        return None
    if dtype.kind == "f":
        largest = float(np.finfo(dtype).max)  # tags often round it up, past what the type holds
        return dtype.type(min(max(value, -largest), largest))
    limits = np.iinfo(dtype)
    return dtype.type(value) if value == int(value) and limits.min <= value <= limits.max else None


def find_nodata(frame: Frame) -> np.ndarray | None:
    """Which colour samples are NaN, infinite or the nodata value, as (H, W, C); None if none is."""
    if frame.nodata is None and frame.stated_nodata is None and frame.pixels.dtype.kind != "f":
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
    return replace(frame, pixels=pixels, filled=filled if frame.filled is None else filled | frame.filled)
