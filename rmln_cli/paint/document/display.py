"""Pixels for the page: 8-bit RGBA at a power-of-two reduction. Nothing made here is ever saved."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from io import BytesIO

import numpy as np
from PIL import Image, ImageCms

from rmln_cli.images import depth_and_colour, validity
from rmln_cli.images.masks import draw
from rmln_cli.images.picture import Frame
from rmln_cli.paint.document.regions import crop
from rmln_cli.solvers.problem import Tile, Window

# A screen pixel averages at most this many samples a side, so that no view costs more than a few tiles.
_WIDEST_MEAN = 4
_SAMPLE_PIXELS = 250_000
_OUTLIERS = 0.002
# Data that spans less of its natural range than this is stretched.
_LEAST_SPAN = 0.25
# In screen pixels: the high-contrast view compares each with the mean this far around it.
CONTRAST_REACH = 24
_MODES = {"grey": "L", "rgb": "RGB", "cmyk": "CMYK"}
_TINTS = {
    "avoid": ((255, 176, 0, 60), (255, 176, 0, 230)),
    "mask": ((255, 64, 160, 90), (255, 64, 160, 230)),
    "marks": ((255, 64, 160, 70), (255, 64, 160, 255)),
}


@dataclass(frozen=True)
class Viewport:
    """A rectangle of the picture reduced by `step`, in the reduced picture's pixels."""

    step: int
    box: Window

    def source(self, every: int = 1) -> Window:
        rows, columns = (slice(side.start * self.step, side.stop * self.step, every) for side in self.box)
        return rows, columns

    @property
    def thinning(self) -> int:
        return max(1, self.step // _WIDEST_MEAN)


@dataclass(frozen=True)
class Screen:
    """How one page's values become screen colours."""

    black: float
    white: float
    is_stretched: bool
    to_srgb: ImageCms.ImageCmsTransform | None

    @classmethod
    def of(cls, frame: Frame) -> "Screen":
        natural = 0.0, float(frame.peak or 1)
        black, white = (
            natural if frame.space or (frame.peak and frame.peak <= 255) else _shown_range(frame, natural)
        )
        is_stretched = (black, white) != natural
        return cls(black, white, is_stretched, None if is_stretched else _colour_transform(frame))

    def draw(self, frame: Frame, view: Viewport) -> bytes:
        """`frame` is cut to the view's thinned source. Nodata is clear, like transparency."""
        nodata = validity.find_nodata(frame)
        frame = depth_and_colour.to_rgb(frame) if frame.space else frame
        shown = depth_and_colour.drop_bands(self._eight_bits(depth_and_colour.straighten(frame)))
        colour = shown.colour[..., 0] if shown.model == "grey" else shown.colour
        factor = view.step // view.thinning
        image = Image.frombytes(
            _MODES[shown.model], shown.shape[::-1], np.ascontiguousarray(colour).data
        ).reduce(factor)
        image = (self.to_srgb.apply(image) if self.to_srgb else image).convert("RGBA")
        cover = None if shown.alpha is None else shown.pixels[..., shown.alpha]
        if nodata is not None:
            cover = np.where(nodata.all(axis=2), np.uint8(0), np.uint8(255) if cover is None else cover)
        if cover is not None:
            image.putalpha(Image.fromarray(cover).reduce(factor))
        return image.tobytes()

    def _eight_bits(self, frame: Frame) -> Frame:
        """In single precision where that will do: the first view passes over every pixel."""
        if frame.peak == 255 and frame.pixels.dtype == np.uint8:
            return frame
        with np.errstate(all="ignore"):
            values = frame.pixels.astype(np.result_type(frame.pixels.dtype, np.float32))
            values -= self.black
            values *= 255 / (self.white - self.black)
            if frame.alpha is not None:
                values[..., frame.alpha] = frame.pixels[..., frame.alpha] * (255 / frame.opaque)
            values += 0.5
            return replace(frame, pixels=values.clip(0, 255, out=values).astype(np.uint8), peak=255)


def _shown_range(frame: Frame, natural: tuple[float, float]) -> tuple[float, float]:
    every = slice(None, None, math.isqrt(math.prod(frame.shape) // _SAMPLE_PIXELS) + 1)
    sample = depth_and_colour.drop_bands(crop(frame, (every, every)))
    nodata = validity.find_nodata(sample)
    values = (sample.colour if nodata is None else sample.colour[~nodata]).astype(np.float64)
    if not values.size:
        return natural
    low, high = np.quantile(values, (_OUTLIERS, 1 - _OUTLIERS), method="nearest").tolist()
    if low == high:
        low, high = float(values.min()), float(values.max())
    fits = natural[0] <= low and high <= natural[1]
    if fits and (low == high or high - low >= _LEAST_SPAN * natural[1]):
        return natural
    return (low, high) if low < high else (min(low, 0), max(high, 0))


def _colour_transform(frame: Frame) -> ImageCms.ImageCmsTransform | None:
    """A profile that cannot be used is only left out of the preview."""
    if frame.meta.icc and not frame.space:
        with suppress(ImageCms.PyCMSError, OSError):
            profile = ImageCms.ImageCmsProfile(BytesIO(frame.meta.icc))
            mode = _MODES[depth_and_colour.drop_bands(crop(frame, (slice(1), slice(1)))).model]
            screen, shared = ImageCms.createProfile("sRGB"), ImageCms.Flags.NOCACHE  # threads share it
            return ImageCms.buildTransform(profile, screen, mode, "RGB", flags=shared)
    return None


def draw_contrast(shown: bytes, tile: Tile) -> bytes:
    """From the RGBA of the tile's window: grey, with faint differences from the surroundings made strong."""
    from scipy import ndimage

    pixels = np.frombuffer(shown, np.uint8).reshape(*(side.stop - side.start for side in tile.window), 4)
    light = np.log(pixels[..., :3].sum(axis=2, dtype=np.float32) + 60)
    ground = ndimage.uniform_filter(ndimage.uniform_filter(light, CONTRAST_REACH + 1), CONTRAST_REACH + 1)
    relief = 30 * (ndimage.gaussian_filter(light, 0.7) - ground)[tile.inner]
    grey = (128 + 127 * relief / (1 + np.abs(relief))).astype(np.uint8)
    return np.dstack([grey, grey, grey, pixels[tile.inner][..., 3]]).tobytes()


def draw_marks(
    marked: Callable[[Window], np.ndarray], shape: tuple[int, int], view: Viewport, layer: str
) -> bytes:
    """A tint with a line around it. However far the view is reduced, no speck is lost."""
    tile = Tile.around(view.box, 1, tuple(-(-side // view.step) for side in shape))
    part = marked(Viewport(view.step, tile.window).source())
    for _ in range(2):
        pooled = part[:: view.step].copy()
        for offset in range(1, view.step):
            rows = part[offset :: view.step]
            pooled[: len(rows)] |= rows
        part = pooled.T
    kinds = draw.dilate(part, 1) * np.uint8(2) - part
    return np.array([(0, 0, 0, 0), *_TINTS[layer]], np.uint8).take(kinds[tile.inner], axis=0).tobytes()
