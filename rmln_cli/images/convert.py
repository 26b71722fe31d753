"""Change a picture as little as another format demands, and name each loss."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rmln_cli.images.formats import Format
from rmln_cli.images.orientation import upright
from rmln_cli.images.palette import without_palette
from rmln_cli.images.picture import MODEL_CHANNELS, Frame, Metadata, Picture
from rmln_cli.images.validity import find_nodata, value_range

_STRIP_VALUES = 1 << 20
_METADATA_NAMES = {
    "icc": "the ICC profile",
    "exif": "EXIF",
    "xmp": "XMP",
    "dpi": "DPI",
    "comment": "the comment",
}


def _in_strips(
    frame: Frame, dtype: np.typing.DTypeLike, change: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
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
        stated_nodata=None,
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


def _with_colour(frame: Frame, colour: np.ndarray) -> Frame:
    if frame.alpha is None:
        return replace(frame, pixels=colour)
    return replace(frame, pixels=np.dstack([colour, frame.pixels[..., frame.alpha]]), alpha=colour.shape[2])


def drop_bands(frame: Frame) -> Frame:
    """Keep the model's channels and alpha. Three or more grey bands are taken as red, green and blue."""
    bands = frame.pixels.shape[2] - (frame.alpha is not None)
    if bands == MODEL_CHANNELS[frame.model]:
        return frame
    model = "rgb" if frame.model == "grey" and bands >= 3 else frame.model
    return replace(_with_colour(frame, frame.colour[..., : MODEL_CHANNELS[model]]), model=model)


def to_rgb(frame: Frame) -> Frame:
    """RGB or RGBA at the same depth. CMYK is converted by formula, without its profile."""
    frame = drop_bands(frame)
    if frame.model == "rgb":
        return frame
    if frame.model == "grey":
        colour = frame.colour.repeat(3, axis=2)
    else:
        full = frame.opaque
        colour = _in_strips(
            frame, frame.pixels.dtype, lambda inks: (full - inks[..., :3]) * (full - inks[..., 3:4]) / full
        )
    return replace(_with_colour(frame, colour), model="rgb", meta=replace(frame.meta, icc=None))


def flatten(frame: Frame) -> Frame:
    """Lay a frame on white paper."""
    if frame.alpha is None:
        return frame
    paper = 0 if frame.model == "cmyk" else frame.opaque

    def blend(strip: np.ndarray) -> np.ndarray:
        cover = strip[..., frame.alpha, None] / frame.opaque
        return strip[..., frame.colour_channels] * cover + paper * (1 - cover)

    return replace(frame, pixels=_in_strips(frame, frame.pixels.dtype, blend), alpha=None)


def _fit_depth(frame: Frame, format: Format, shown: tuple[float, float], lost: list[str]) -> Frame:
    deep = "16-bit" in format.holds
    bilevel = frame.peak == 1 and frame.pixels.shape[2] == 1 and "1-bit" in format.holds
    if bilevel or frame.peak == 255 or (frame.peak == 65535 and deep):
        return frame
    if frame.peak is None and "raster" in format.holds:
        return frame
    if frame.peak is not None and "any-peak" in format.holds:
        return frame
    peak = 65535 if deep and (frame.peak is None or frame.peak > 255) else 255
    if frame.peak is None:
        lost.append(f"{frame.pixels.dtype.name} values ({shown[0]:g}..{shown[1]:g} became 0..{peak})")
        if find_nodata(frame) is not None:
            lost.append("NaN and nodata pixels")
        return rescale(frame, peak, shown)
    lost.append(f"{frame.peak.bit_length()}-bit values (0..{frame.peak} became 0..{peak})")
    return rescale(frame, peak)


def _fit_pixels(frame: Frame, format: Format, shown: tuple[float, float], lost: list[str]) -> Frame:
    frame = without_palette(frame)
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
    return frame


def _fit_metadata(meta: Metadata, format: Format, lost: list[str]) -> Metadata:
    dropped = [field for field in _METADATA_NAMES if getattr(meta, field) and field not in format.holds]
    lost.extend([*(_METADATA_NAMES[field] for field in dropped), *meta.native_names])
    return replace(upright(meta), native=None, native_names=(), **dict.fromkeys(dropped))  # type: ignore[arg-type]


def fit(picture: Picture, format: Format) -> tuple[Picture, list[str]]:
    """The picture as `format` can hold it, upright, and what was lost on the way."""
    lost: list[str] = []
    ranges = np.array([display_range(frame) for frame in picture.frames])
    shown = (ranges[:, 0].min(), ranges[:, 1].max())  # one scale for all pages
    frames = [_fit_pixels(frame, format, shown, lost) for frame in picture.frames]
    frames = [replace(frame, meta=_fit_metadata(frame.meta, format, lost)) for frame in frames]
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
    return replace(picture, frames=tuple(frames)), list(dict.fromkeys(lost))
