"""Indexed colour and samples of fewer than 8 bits."""

from dataclasses import replace
from typing import Any

import numpy as np

from rmln_cli.images import validity
from rmln_cli.images.picture import Frame, Palette

_DISTANCES_AT_ONCE = 1 << 21


def indexed_frame(indices: np.ndarray, colours: np.ndarray, **fields: Any) -> Frame:
    """A frame of expanded colours that remembers its palette."""
    pixels = colours.take(indices, axis=0, mode="clip")
    return Frame.of(pixels, palette=Palette(colours, indices), **fields)


def nearest(values: np.ndarray, colours: np.ndarray) -> np.ndarray:
    """For each row of 8-bit `values`, the index of the closest row of `colours`."""
    channels = values.shape[1]
    codes = np.pad(values, ((0, 0), (0, 4 - channels))).view(np.uint32).ravel()
    distinct = np.unique(codes)  # far fewer than the pixels
    found = _search(distinct.view(np.uint8).reshape(-1, 4)[:, :channels], colours)
    return found[distinct.searchsorted(codes)]


def _search(values: np.ndarray, colours: np.ndarray) -> np.ndarray:
    table = _comparable(colours)
    lengths = (table**2).sum(axis=1)
    found = np.empty(len(values), np.min_scalar_type(len(colours)))
    step = max(1, _DISTANCES_AT_ONCE // len(colours))
    for start in range(0, len(values), step):
        part = _comparable(values[start : start + step])
        found[start : start + step] = (lengths - 2 * part @ table.T).argmin(axis=1)
    return found


def _comparable(colours: np.ndarray) -> np.ndarray:
    """Coordinates in which distance follows appearance: colour counts only as far as it is visible."""
    points = colours.astype(np.float64)
    if points.shape[1] == 4:
        points[:, :3] *= points[:, 3:] / 255
        points[:, 3] *= 2
    return points


def palette_indices(frame: Frame) -> np.ndarray:
    """The source's indices, with each filled pixel given the closest entry that is not nodata."""
    assert frame.palette is not None
    indices = frame.palette.indices.copy()
    if frame.filled is not None:
        entries = np.flatnonzero(np.arange(len(frame.palette.colours)) != frame.nodata)
        # Of equal colours, a pixel keeps its own entry, and else takes one that is in use.
        entries = entries[np.argsort(~np.isin(entries, indices[~frame.filled]), kind="stable")]
        own, values = indices[frame.filled], frame.pixels[frame.filled]
        fits = np.isin(own, entries) & (frame.palette.colours.take(own, axis=0, mode="clip") == values).all(
            axis=1
        )
        indices[frame.filled] = np.where(fits, own, entries[nearest(values, frame.palette.colours[entries])])
    return indices


def as_indices(frame: Frame) -> Frame:
    """A frame of one band, which holds the palette's indices. What is transparent is masked."""
    assert frame.palette is not None
    masked = frame.masked if frame.masked is None else np.atleast_3d(frame.masked.any(axis=2))
    if frame.alpha is not None:
        masked = (frame.pixels[..., frame.alpha, None] == 0) | (False if masked is None else masked)
    indices = palette_indices(frame)[..., None]
    return Frame(indices, nodata=frame.nodata, stated_nodata=frame.stated_nodata, masked=masked)


def with_indices(frame: Frame, restored: Frame) -> Frame:
    """The reverse of `as_indices`, after a fill."""
    assert frame.palette is not None
    if restored.filled is None:
        return frame
    coloured = indexed_frame(restored.pixels[..., 0], frame.palette.colours)
    return validity.with_filled(
        replace(frame, palette=coloured.palette), coloured.pixels, restored.filled[..., None]
    )


def without_palette(frame: Frame) -> Frame:
    """A plain colour frame. Its nodata value was an index, so that goes too."""
    return replace(frame, palette=None, nodata=None) if frame.palette else frame


def pack_rows(samples: np.ndarray, bits: int) -> np.ndarray:
    """Pack (H, W) samples of 1, 2, 4 or 8 bits into bytes, high bits first, each row on its own."""
    per_byte = 8 // bits
    packed = np.zeros((samples.shape[0], -(-samples.shape[1] // per_byte)), np.uint8)
    for place in range(per_byte):
        part = samples[:, place::per_byte].astype(np.uint8)
        packed[:, : part.shape[1]] |= part << (8 - bits * (place + 1))
    return packed
