"""Change a picture as little as another format demands, and name each loss."""

from dataclasses import replace

import numpy as np

from rmln_cli.images.depth_and_colour import (
    display_range,
    drop_bands,
    flatten,
    rescale,
    straighten,
    to_rgb,
    with_colour,
)
from rmln_cli.images.files.formats import TIFF, Format
from rmln_cli.images.files.orientation import upright
from rmln_cli.images.palette import as_indices, without_palette
from rmln_cli.images.picture import Frame, Metadata, Picture
from rmln_cli.images.validity import find_nodata

_METADATA_NAMES = {
    "icc": "the ICC profile",
    "exif": "EXIF",
    "xmp": "XMP",
    "dpi": "DPI",
    "comment": "the comment",
    "colours": "the colour space (wide gamut or HDR), so the colours will look different",
}


def _fit_depth(frame: Frame, format: Format, shown: tuple[float, float], lost: list[str]) -> Frame:
    deep = "16-bit" in format.holds
    bilevel = frame.peak == 1 and frame.pixels.shape[2] == 1 and "1-bit" in format.holds
    if bilevel or frame.peak == 255 or (frame.peak == 65535 and deep):
        return frame
    if frame.peak in (1023, 4095) and "12-bit" in format.holds:
        return frame
    if frame.pixels.dtype in (np.float16, np.float32) and "float" in format.holds:
        return frame
    if frame.peak is None and "raster" in format.holds:
        return frame
    if frame.peak is not None and "any-peak" in format.holds:
        return frame
    deepest = 65535 if deep else 4095 if "12-bit" in format.holds else 255
    peak = deepest if frame.peak is None or frame.peak > 255 else 255
    if frame.peak is None:
        lost.append(f"{frame.pixels.dtype.name} values ({shown[0]:g}..{shown[1]:g} became 0..{peak})")
        if find_nodata(replace(frame, masked=None)) is not None:
            lost.append("NaN and nodata pixels")
        return rescale(frame, peak, shown)
    lost.append(f"{frame.peak.bit_length()}-bit values (0..{frame.peak} became 0..{peak})")
    return rescale(frame, peak)


def _fit_pixels(frame: Frame, format: Format, shown: tuple[float, float], lost: list[str]) -> Frame:
    frame = without_palette(frame)
    if frame.space and "raster" in format.holds:
        lost.append(f"that the bands are {frame.space} colour")
    elif frame.space:
        lost.append(f"{frame.space} colour (converted to RGB)")
        lost += [_METADATA_NAMES["icc"]] if frame.meta.icc else []
        rgb = to_rgb(straighten(frame))
        if rgb.pixels.shape[2] < frame.pixels.shape[2]:
            lost.append(f"{frame.pixels.shape[2]} bands (kept {rgb.pixels.shape[2]})")
        frame, shown = rgb, (0, rgb.opaque)
    if "raster" not in format.holds:
        if frame.premultiplied:
            lost.append("premultiplied alpha (now straight)")
        fewer = drop_bands(straighten(frame))
        if fewer.pixels.shape[2] < frame.pixels.shape[2]:
            lost.append(f"{frame.pixels.shape[2]} bands (kept {fewer.pixels.shape[2]})")
        frame = fewer
    frame = _fit_depth(frame, format, shown, lost)
    if frame.model != "rgb" and frame.model not in format.holds:
        lost.append("CMYK (converted to RGB)" if frame.model == "cmyk" else "grey (stored as RGB)")
        if frame.meta.icc:
            lost.append(_METADATA_NAMES["icc"])
        frame = to_rgb(frame)
    if frame.alpha is not None and "alpha" not in format.holds:
        lost.append("alpha transparency (laid on white)")
        frame = flatten(frame)
    return _fit_mask(frame, format, lost)


def _fit_mask(frame: Frame, format: Format, lost: list[str]) -> Frame:
    if frame.masked is None:
        return frame
    if frame.masked.shape[2] not in (1, frame.colour.shape[2]):
        frame = replace(frame, masked=np.atleast_3d(frame.masked.any(axis=2)))
    if "sidecars" in format.holds or not np.any(frame.masked):
        return frame
    if frame.pixels.dtype.kind != "f":
        lost.append("the mask of valid pixels")
        return frame
    return with_colour(frame, np.where(np.asarray(frame.masked), np.nan, frame.colour))


def _fit_metadata(meta: Metadata, format: Format, lost: list[str]) -> Metadata:
    dropped = [field for field in _METADATA_NAMES if getattr(meta, field) and field not in format.holds]
    lost.extend([*(_METADATA_NAMES[field] for field in dropped), *meta.native_names])
    return replace(meta, native=None, native_names=(), **dict.fromkeys(dropped))  # type: ignore[arg-type]


def takes_class_numbers(picture: Picture, format: Format) -> bool:
    """In a format for measurements, the numbers matter and not their colours."""
    return picture.has_class_palette and "raster" in format.holds and format is not TIFF


def convert_for(picture: Picture, format: Format) -> tuple[Picture, list[str]]:
    """The picture as `format` can hold it, upright, and what was lost on the way."""
    lost: list[str] = []
    if takes_class_numbers(picture, format):
        lost.append("the colour table")
        picture = replace(
            picture, frames=tuple(replace(as_indices(one), meta=one.meta) for one in picture.frames)
        )
    elif picture.has_class_palette:
        lost.append("the numbers of the classes (now their colours)")
    ranges = np.array([display_range(frame) for frame in picture.frames])
    shown = (ranges[:, 0].min(), ranges[:, 1].max())  # one scale for all pages
    frames = [_fit_pixels(frame, format, shown, lost) for frame in picture.frames]
    frames = [replace(frame, meta=_fit_metadata(upright(frame), format, lost)) for frame in frames]
    lost += picture.native_names
    if len(frames) > 1:
        alike = len({(frame.pixels.shape, frame.peak) for frame in frames}) == 1
        if "pages" in format.holds:
            if any(frame.duration for frame in frames):
                lost.append("the timing of the frames")
        elif not (alike and "animation" in format.holds):
            kind = "frames" if alike else "frames of different sizes or depths"
            lost.append(f"{len(frames)} {kind} (kept the first)")
            frames = frames[:1]
    if format is not TIFF and any(frame.masked is not None and frame.masked.any() for frame in frames[1:]):
        lost.append("the masks of valid pixels of later pages")
    return replace(picture, frames=tuple(frames)), list(dict.fromkeys(lost))
