"""NetCDF, classic and 4, through netCDF4. One variable is the picture.

The output is a copy of the input in which the changed values are overwritten, so nothing else can change.
"""

import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from rmln_cli.images.files.codecs import npy
from rmln_cli.images.files.codecs.netcdf import dataset
from rmln_cli.images.files.codecs.netcdf.axes import Axes, Grid, matching
from rmln_cli.images.files.codecs.netcdf.dataset import attribute
from rmln_cli.images.files.codecs.netcdf.packing import Packing
from rmln_cli.images.files.ledger import Ledger
from rmln_cli.images.picture import Encoded, Frame, Metadata, Picture, VariableInfo
from rmln_cli.images.validity import find_nodata, in_type


@dataclass(frozen=True)
class _Source:
    content: Path | bytes
    name: str
    grid: Grid


def measure(path: Path, name: str | None) -> tuple[int, int, int, int]:
    """The variable's frames, height, width and bands."""
    with dataset.opened(path) as file:
        return Axes.of(dataset.choose(file, name)[1]).shape


def decode(
    stream: BinaryIO, ledger: Ledger, name: str | None = None, frames: Sequence[int] | None = None
) -> Picture:
    """With `frames`, only those of a series."""
    content = Path(stream.name) if isinstance(getattr(stream, "name", None), str) else stream.read()
    with dataset.on_disk(content) as path:
        dataset.check_whole(path)
        with dataset.opened(path) as file:
            name, variable = dataset.choose(file, name)
            axes, packing = Axes.of(variable), Packing.of(variable)
            count, height, width, bands = axes.shape
            frames = range(count) if frames is None or count == 1 else [at for at in frames if at < count]
            ledger.admit(width, height, len(frames), bands)
            ledger.kept("the dimensions and attributes", ledger.whole)
            for other in sorted(dataset.variables(file).keys() - {name}):
                ledger.kept(f"the variable {other}")
            values, missing = packing.unpack(_read(variable, axes, frames))
            is_classes = attribute(variable, "flag_meanings") is not None
            info = VariableInfo(
                name,
                str(attribute(variable, "units", "")),
                count,
                axes.has_time,
                axes.times(variable, frames),
                _land(variable),
            )
            meta = Metadata(native=_Source(content, name, axes.grid(variable)))
    return Picture(
        tuple(_frame(*pair, packing, meta) for pair in zip(values, missing, strict=True)),
        measured=True,
        variable=info,
        class_sign="a variable with flag_meanings" * is_classes,
    )


def _read(variable: Any, axes: Axes, frames: Sequence[int]) -> np.ndarray:
    runs = np.split(np.array(frames), np.flatnonzero(np.diff(frames) != 1) + 1)
    stacks = [axes.to_stack(variable[axes.index(range(run[0], run[-1] + 1))]) for run in runs]
    return np.ascontiguousarray(np.concatenate(stacks) if len(stacks) > 1 else stacks[0])


def on_grid_of(picture: Picture, like: Frame) -> Picture | None:
    """With its rows and columns in the order of another variable's; None if they lie elsewhere."""
    own, other = picture.frames[0].meta.native, like.meta.native
    if not isinstance(other, _Source):
        return picture
    rows, columns = map(matching, own.grid, other.grid)
    if rows is None or columns is None:
        return None

    def moved(frame: Frame) -> Frame:
        masked = None if frame.masked is None else frame.masked[rows][:, columns]
        return replace(frame, pixels=frame.pixels[rows][:, columns], masked=masked)

    return replace(picture, frames=tuple(map(moved, picture.frames)))


def _land(variable: Any) -> tuple[int, int] | None:
    meanings = str(attribute(variable, "flag_meanings", "")).lower().split()
    bits, values = (np.atleast_1d(attribute(variable, name, [])) for name in ("flag_masks", "flag_values"))
    if "land" not in meanings or (at := meanings.index("land")) >= max(len(bits), len(values)):
        return None
    return int(bits[at]) if len(bits) > at else -1, int(values[at] if len(values) > at else bits[at])


def _frame(values: np.ndarray, missing: np.ndarray, packing: Packing, meta: Metadata) -> Frame:
    if values.dtype.kind == "f":
        return Frame(values, meta=meta)
    nodata = packing.codes[0].item() if packing.codes and missing.any() else None
    others = missing if nodata is None else missing & (values != nodata)
    return Frame.of(
        values, model="grey", alpha=None, nodata=nodata, masked=missing if others.any() else None, meta=meta
    )


def overwrite(path: Path, picture: Picture, first: int = 0) -> None:
    """Put what has changed into a copy of the picture's file, from the frame `first` on."""
    with dataset.opened(path, "r+") as file:
        variable = dataset.variables(file)[picture.frames[0].meta.native.name]
        axes, packing = Axes.of(variable), Packing.of(variable)
        new = npy.stacked(picture)
        if len(new) > axes.shape[0]:  # bands that were taken for time
            new = np.moveaxis(new[..., 0], 0, 2)[None]
        index = axes.index(range(first, first + len(new)))
        stored = np.array(axes.to_stack(variable[index]), variable.dtype.newbyteorder("="))
        changed = (new != packing.unpack(stored)[0]) & np.isfinite(new)
        if changed.any():
            stored[changed] = packing.pack(new[changed]).view(stored.dtype)
            if dataset.rounds(variable):
                _write_runs(variable, index, axes.to_stored(stored), axes.to_stored(changed))
            else:
                variable[index] = axes.to_stored(stored)


def _write_runs(variable: Any, index: tuple[slice, ...], values: np.ndarray, changed: np.ndarray) -> None:
    """Only the changed values, which is slower, but the others are not rounded a second time."""
    corner = [one.start or 0 for one in index]
    edges = np.argwhere(np.diff(changed, prepend=False, append=False)).tolist()
    for (*row, start), (*_, stop) in zip(edges[::2], edges[1::2], strict=True):
        *at, left = np.add([*row, start], corner).tolist()
        variable[(*at, slice(left, left + stop - start))] = values[tuple(row)][start:stop]


def encode(picture: Picture) -> Encoded:
    source: _Source | None = picture.frames[0].meta.native
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "out.nc")
        if source is None:
            _create(path, picture)
        else:
            with dataset.on_disk(source.content) as original:
                shutil.copyfile(original, path)
            overwrite(path, picture)
        return Encoded(path.read_bytes(), exact=False)


def _create(path: Path, picture: Picture) -> None:
    stack, first = npy.stacked(picture).transpose(0, 3, 1, 2), picture.frames[0]
    stack = stack.astype(np.float32) if stack.dtype == np.float16 else stack
    sizes = dict(zip(("time", "band", "y", "x"), stack.shape, strict=True))
    sizes = {name: size for name, size in sizes.items() if size > 1 or name in "yx"}
    fill: Any = in_type(first.nodata, stack.dtype)
    if (
        fill is None
        and stack.dtype.kind == "f"
        and any(find_nodata(one) is not None for one in picture.frames)
    ):
        fill = np.nan
    with dataset.opened(path, "w") as file:
        for name, size in sizes.items():
            file.createDimension(name, size)
        variable = file.createVariable("values", stack.dtype, tuple(sizes), "zlib", fill_value=fill)
        variable.set_auto_maskandscale(False)
        variable[:] = stack.reshape(tuple(sizes.values()))


def as_time_series(picture: Picture) -> Picture:
    """With its bands as frames, if no dimension says that it is time."""
    first = picture.frames[0]
    if len(picture.frames) > 1 or (picture.variable and picture.variable.is_series):
        return picture
    bands = [np.s_[..., [band]] for band in range(first.pixels.shape[2])]
    masks = [None if first.masked is None else first.masked[band] for band in bands]
    frames = (
        replace(first, pixels=first.pixels[band], masked=mask)
        for band, mask in zip(bands, masks, strict=True)
    )
    return replace(picture, frames=tuple(frames))
