"""From a TIFF's pages to frames."""

import math
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from rmln_cli.errors import InputError
from rmln_cli.images import validity
from rmln_cli.images.colour_spaces import Space
from rmln_cli.images.files.codecs.tiff import lerc, stacks, tags
from rmln_cli.images.files.codecs.tiff.inventory import Page, take_inventory
from rmln_cli.images.files.codecs.tiff.layout import JPEG, PHOTOMETRICS, TiffLayout, layout_of
from rmln_cli.images.files.ledger import Ledger
from rmln_cli.images.files.metadata import gdal, ifd
from rmln_cli.images.palette import indexed_frame
from rmln_cli.images.picture import MODEL_CHANNELS, RASTER_WITH_TABLE, Frame, Model, Picture

_OTHER_SPACES: dict[int, Space] = {
    PHOTOMETRIC.CIELAB: "Lab",
    PHOTOMETRIC.ICCLAB: "Lab",
    PHOTOMETRIC.YCBCR: "YCbCr",
}
_AS_PLAIN_PAGES: dict[str, Any] = {"is_lsm": False, "is_ndpi": False, "is_scanimage": False}


def decode(stream: BinaryIO, ledger: Ledger) -> Picture:
    tree = ifd.Tree(stream)
    pages = take_inventory(tree, ledger)
    count = sum(page.planes for page in pages if not page.is_mask)
    frames: list[Frame] = []
    lossy = measured = has_table = False
    stream.seek(0)
    with tifffile.TiffFile(stream, name="picture.tif", **_AS_PLAIN_PAGES) as tiff:
        for page in pages:
            tiff.filehandle.seek(page.start)
            stored = tifffile.TiffPage(tiff, index=0)
            if page.is_mask:
                frames[-1] = _with_mask(frames[-1], _planes(stored, page, None, tree)[0] == 0)
                continue
            fields = tags.read(tree, page.directory, ledger)
            if stored.imagedepth == 1 and not frames:
                fields = _without_false_promise(fields, stored.size, count, ledger)
            frames += _frames(stored, page, fields, tree)
            lossy |= stored.compression in JPEG
            measured |= tags.is_georeferenced(fields) or frames[-1].nodata is not None
            has_table |= stored.colormap is not None and stored.dtype in (np.uint8, np.uint16)
    # On several bands GDAL calls the first a palette, although the file says that they are grey.
    sign = RASTER_WITH_TABLE if measured and has_table else ""
    return Picture(
        tuple(frames), lossy=lossy, measured=measured or any(map(_has_gaps, frames)), class_sign=sign
    )


def _has_gaps(frame: Frame) -> bool:
    return frame.masked is not None or (frame.pixels.dtype.kind == "f" and bool(np.isnan(frame.pixels.min())))


def _without_false_promise(
    fields: list[ifd.Field], samples: int, count: int, ledger: Ledger
) -> list[ifd.Field]:
    for field in fields:
        if (
            field.code == stacks.DESCRIPTION
            and (planes := stacks.promised_planes(field.values, samples)) > count
        ):
            ledger.dropped(f"the description of a stack of {planes} planes, of which the file has {count}")
            return [other for other in fields if other is not field]
    return fields


def _with_mask(frame: Frame, masked: np.ndarray) -> Frame:
    meta = replace(frame.meta, native=replace(frame.meta.native, has_mask=True))
    return validity.with_masked(replace(frame, meta=meta), masked)


def _planes(stored: tifffile.TiffPage, page: Page, nodata: float | None, tree: ifd.Tree) -> np.ndarray:
    """(N, H, W, C), in the machine's byte order."""
    if stored.dtype is None or stored.dtype.kind not in "buif":
        raise InputError(f"TIFF samples of type {stored.dtype or 'unknown'} are not supported")
    separate, _, height, width, together = stored.shaped
    if (width, height) != page.size:
        raise ValueError("it states its size twice")
    if page.planes > 1:
        stored.parent.filehandle.seek(stored.dataoffsets[0])
        samples = stored.parent.filehandle.read_array(
            tree.order + stored.dtype.char, page.planes * stored.size
        )
        samples = samples.reshape(-1, separate, height, width, together).swapaxes(0, 1)
    else:
        samples = _decoded(stored, nodata, tree).reshape(stored.shaped)
    samples = np.ascontiguousarray(samples[0] if separate == 1 else np.moveaxis(samples[..., 0], 0, 3))
    return samples.astype(np.uint8 if samples.dtype == bool else samples.dtype.newbyteorder("="), copy=False)


def _decoded(stored: tifffile.TiffPage, nodata: float | None, tree: ifd.Tree) -> np.ndarray:
    assert stored.dtype is not None
    if min(len(stored.dataoffsets), len(stored.databytecounts)) < math.prod(stored.chunked):
        raise ValueError("it lacks some of its strips or tiles")
    is_not_finite = nodata is not None and stored.dtype.kind == "f" and not math.isfinite(nodata)
    blank = nodata if is_not_finite or stored.dtype == bool else validity.in_type(nodata, stored.dtype)
    stored.nodata = blank or 0  # type: ignore[assignment]  # what a sparse file's absent tiles hold
    return lerc.decode(stored, tree) if stored.compression == COMPRESSION.LERC else stored.asarray()


def _frames(stored: tifffile.TiffPage, page: Page, fields: list[ifd.Field], tree: ifd.Tree) -> list[Frame]:
    nodata = tags.nodata(fields)
    planes = _planes(stored, page, nodata, tree)
    layout = layout_of(stored, fields)
    meta = replace(tags.metadata_of(fields, tree.order), dpi=layout.dpi, native=layout)
    frames = [_frame(planes[0], stored, layout, nodata=nodata, meta=meta, auxiliary=page.is_auxiliary)]
    if len(planes) > 1:  # what describes the stack stands on its first page alone
        shared = [field for field in fields if field.code not in stacks.OF_THE_STACK]
        meta = replace(meta, comment=None, native=replace(layout, fields=shared))
        frames += [_frame(plane, stored, layout, nodata=nodata, meta=meta) for plane in planes[1:]]
    colour = gdal.nodata_colour(tags.value(fields, tags.GDAL_METADATA))
    return [validity.with_nodata_colour(frame, colour) for frame in frames] if colour else frames


def _frame(pixels: np.ndarray, stored: tifffile.TiffPage, layout: TiffLayout, **fields: Any) -> Frame:
    photometric = layout.options["photometric"]
    if photometric == PHOTOMETRIC.PALETTE:
        if pixels.shape[2] > 1 or pixels.dtype.kind != "u" or pixels.itemsize > 2:
            raise InputError(
                "a palette TIFF with extra samples, or with signed or wide ones, is not supported"
            )
        table = layout.options["colormap"][:, : 2**stored.bitspersample]
        return indexed_frame(
            pixels[..., 0], (table >> 8 if table.max() > 255 else table).T.astype(np.uint8), **fields
        )
    if layout.bits is None:  # such as RGB565, which tifffile spreads over the whole type
        peak = int(np.iinfo(pixels.dtype).max)
    else:
        peak = 2**layout.bits - 1 if pixels.dtype.kind == "u" and layout.bits <= 16 else 0
    if photometric == PHOTOMETRIC.MINISWHITE and peak and fields["nodata"] is not None:
        fields["nodata"] = peak - fields["nodata"]
    model: Model = next((name for name, code in PHOTOMETRICS.items() if code == photometric), "grey")
    if pixels.shape[2] < MODEL_CHANNELS[model]:
        model = "grey"
    for place, kind in enumerate(stored.extrasamples, pixels.shape[2] - len(stored.extrasamples)):
        if kind != EXTRASAMPLE.UNSPECIFIED and place >= MODEL_CHANNELS[model]:
            fields |= {"alpha": place, "premultiplied": kind == EXTRASAMPLE.ASSOCALPHA}
            break
    if pixels.shape[2] - ("alpha" in fields) >= 3:
        fields["space"] = _OTHER_SPACES.get(photometric)
    is_rgb_and_one = model == "rgb" and pixels.shape[2] == 4 and "alpha" not in fields
    fields["has_infrared"] = is_rgb_and_one and not tags.is_georeferenced(layout.fields or [])
    return Frame(layout.as_shown(pixels, peak), model, peak or None, **fields)
