"""Indexed colour and samples of fewer than 8 bits."""

from dataclasses import replace
from typing import Any

import numpy as np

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
        indices[frame.filled] = entries[nearest(frame.pixels[frame.filled], frame.palette.colours[entries])]
    return indices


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
