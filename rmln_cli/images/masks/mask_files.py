"""Masks as files: read whatever people draw, and write plain black and white."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rmln_cli.errors import InputError
from rmln_cli.images import validity
from rmln_cli.images.files import formats
from rmln_cli.images.files.reading import as_time_series
from rmln_cli.images.masks.interpret import InterpretedMask, interpret_mask
from rmln_cli.images.picture import Frame, Picture, VariableInfo, size_text


def masks_of(
    picture: Picture, like: Frame, count: int, invert: bool = False, per_channel: bool = False
) -> list[InterpretedMask]:
    """For each frame of a mask file, which is meant for `count` frames `like` this.

    `per_channel` gives (H, W, C) where it has a band a channel.
    """
    series, is_like = as_time_series(picture), picture.frames[0].shape == like.shape
    is_timed = len(series.frames) == count > 1 and not has_levels_of(picture, like)
    if (is_timed or not is_like) and series.frames[0].shape == like.shape:
        picture = series
    if picture.format == formats.NETCDF.name and picture.variable:
        moved = formats.NETCDF.codec.on_grid_of(picture, like)
        found = [
            _find_in_flags(one, picture.variable, invert, per_channel) for one in (moved or picture).frames
        ]
        doubt = "has other coordinates than the data, and is laid over it cell by cell"
        return found if moved else [replace(one, doubt=doubt) for one in found]
    find = _find_by_band if per_channel else _find_in_array if picture.measured else interpret_mask
    return [find(frame, picture.lossy, like, invert) for frame in picture.frames]


def has_levels_of(picture: Picture, like: Frame) -> bool:
    """As a NetCDF mask of the sea has, whose floor is another at each depth."""
    return (
        picture.format == formats.NETCDF.name
        and picture.frames[0].colour.shape[2] == like.colour.shape[2] > 1
    )


def _find_in_flags(frame: Frame, variable: VariableInfo, invert: bool, per_channel: bool) -> InterpretedMask:
    nodata = validity.find_nodata(frame)
    values, how = frame.colour if nodata is None else np.where(nodata, 0, frame.colour), ""
    marked = values != 0
    if len(levels := np.unique(values)) > 1 and variable.land and np.count_nonzero(levels) > 1:
        marked = (values.astype(np.int64) & variable.land[0] != variable.land[1]) & (
            True if nodata is None else ~nodata
        )
        how = "holds flags, and marks all that is not land"
    elif len(levels) > 1 and marked.all():
        raise InputError(
            "has no 0 and no flag for land, so it would mark everything; give a variable of 0 and 1"
        )
    marked ^= invert
    if per_channel and marked.shape[2] > 1:
        return InterpretedMask(marked, how=how)
    doubt = "differs between its levels, and counts wherever one of them is marked" * bool(
        (marked != marked[..., :1]).any()
    )
    return InterpretedMask(np.asarray(marked.any(axis=2)), how=how, doubt=doubt)


def _find_in_array(frame: Frame, lossy: bool, like: Frame, invert: bool) -> InterpretedMask:
    found, bands = interpret_mask(frame, lossy, like, invert), frame.colour != 0
    if bands.shape == like.colour.shape and (bands != bands[..., :1]).any():
        return replace(
            found, doubt="has bands that differ, and they are joined; --per-channel keeps them apart"
        )
    return found


def _find_by_band(frame: Frame, lossy: bool, like: Frame, invert: bool) -> InterpretedMask:
    bands, channels = frame.colour.shape[2], like.colour.shape[2]
    if bands == 1:
        return interpret_mask(frame, lossy, like, invert)
    if bands != channels:
        raise InputError(f"has {bands} bands, but --per-channel needs one for each of {channels} channels")
    planes = (Frame(frame.colour[..., [band]], peak=frame.peak, nodata=frame.nodata) for band in range(bands))
    return InterpretedMask(np.dstack([interpret_mask(plane, lossy, None, invert).marked for plane in planes]))


def check_mask_size(mask: np.ndarray, shape: tuple[int, int], name: str) -> None:
    if mask.shape[:2] != shape:
        hint = (
            "; width and height are swapped, so one of them is rotated"
            if mask.shape[:2] == shape[::-1]
            else ""
        )
        raise InputError(
            f"the mask {name} is {size_text(mask.shape)} but the picture is {size_text(shape)}{hint}"
        )


def mask_picture(masks: Sequence[np.ndarray]) -> Picture:
    """White on black, 8 bits; one frame unless the frames' masks differ."""
    if all(np.array_equal(mask, masks[0]) for mask in masks[1:]):
        masks = masks[:1]
    return Picture(tuple(_mask_frame(mask) for mask in masks))


def _mask_frame(mask: np.ndarray) -> Frame:
    """A mask for each channel gives a band for each, and never alpha."""
    frame = Frame.of(mask * np.uint8(255), alpha=None)
    return frame if frame.pixels.shape[2] == 3 else replace(frame, model="grey")
