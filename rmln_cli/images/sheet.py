"""One labelled picture that shows a job at a glance: input, mask, result and, if known, the error."""

import math
from dataclasses import dataclass, replace

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from rmln_cli.images import depth_and_colour, metrics
from rmln_cli.images.palette import without_palette
from rmln_cli.images.picture import Frame, Picture
from rmln_cli.wording import percent

_SMALLEST_PANEL, _LARGEST_PANEL = 256, 1024
_PAPER, _INK = (255, 255, 255), (30, 30, 30)
_MARK, _DIMMED = (255, 40, 200), 0.45
_CHECKER_SIDE = 8
_ERROR_GAIN = 4
_HEAT = np.array([(0, 0, 0), (90, 20, 120), (220, 60, 60), (255, 180, 30), (255, 255, 220)])


def _thinned(frame: Frame, step: int) -> Frame:
    return replace(without_palette(frame), pixels=frame.pixels[::step, ::step], filled=None)


def for_screen(frame: Frame, shown: tuple[float, float]) -> np.ndarray:
    """8-bit RGB, with a chequerboard behind transparency."""
    if frame.space:
        frame, shown = depth_and_colour.to_rgb(frame), (0, frame.opaque)
    frame = depth_and_colour.to_rgb(
        depth_and_colour.rescale(depth_and_colour.straighten(frame), 255, None if frame.peak else shown)
    )
    if frame.alpha is None:
        return frame.pixels.copy()
    rows, columns = np.indices(frame.shape, sparse=True)
    board = np.where((rows // _CHECKER_SIDE + columns // _CHECKER_SIDE) % 2, 204, 255)[..., None]
    cover = frame.pixels[..., 3:] / np.float32(255)
    return np.rint(frame.colour * cover + board * (1 - cover)).astype(np.uint8)


def _error_map(result: Frame, truth: Frame) -> np.ndarray:
    result, truth = metrics.align(result, truth)
    valid = metrics.valid_samples(result, truth)
    difference = np.zeros(truth.pixels.shape, np.float64)
    np.subtract(
        result.pixels, truth.pixels, out=difference, where=True if valid is None else valid, dtype=np.float64
    )
    heat = np.abs(difference).max(axis=2) * (_ERROR_GAIN / metrics.data_range(truth))
    stops = np.linspace(0, 1, len(_HEAT))
    return np.dstack([np.interp(heat, stops, ramp).astype(np.uint8) for ramp in _HEAT.T])


def _panel(pixels: np.ndarray) -> Image.Image:
    image = Image.fromarray(pixels)
    if (longest := max(image.size)) < _SMALLEST_PANEL:
        zoom = -(-_SMALLEST_PANEL // longest)
        return image.resize((image.width * zoom, image.height * zoom), Image.Resampling.NEAREST)
    image.thumbnail((_LARGEST_PANEL, _LARGEST_PANEL), Image.Resampling.BOX)
    return image


def _lay_out(panels: dict[str, Image.Image]) -> Image.Image:
    width, height = next(iter(panels.values())).size
    size = max(14, width // 24)
    font, gap = ImageFont.load_default(size), size // 2
    cell = max(width, *(round(font.getlength(label)) for label in panels)) + gap
    sheet = Image.new("RGB", (gap + cell * len(panels), 2 * size + height + gap), _PAPER)
    pen = ImageDraw.Draw(sheet)
    for place, (label, panel) in enumerate(panels.items()):
        pen.text((gap + place * cell, size // 3), label, fill=_INK, font=font)
        sheet.paste(panel, (gap + place * cell, 2 * size))
    return sheet


def _marks_over(shown: np.ndarray, marked: np.ndarray, step: int) -> np.ndarray:
    """The marks in a loud colour, on the picture in dim grey. Thinning must not lose a speck."""
    marked = np.asarray(np.atleast_3d(marked).any(axis=2))
    for axis in (0, 1):
        marked = np.logical_or.reduceat(marked, np.arange(0, marked.shape[axis], step), axis)
    grey = (shown.mean(axis=2, keepdims=True) * _DIMMED).astype(np.uint8)
    return np.where(marked[..., None], np.array(_MARK, np.uint8), grey)


@dataclass(frozen=True)
class Sheet:
    """`truth` is None where it is unknown, and `source` itself where the run made the damage."""

    source: Frame
    marked: np.ndarray
    restored: Frame
    truth: Frame | None
    share: float
    psnr: float

    def draw(self) -> Picture:
        step = -(-max(self.source.shape) // (2 * _LARGEST_PANEL))
        source, restored = _thinned(self.source, step), _thinned(self.restored, step)
        shown = depth_and_colour.display_range(source if restored.peak else restored)
        views = {"Input": for_screen(source, shown)}
        if self.truth is self.source:
            removed = np.atleast_3d(self.marked[::step, ::step])
            if removed.shape[2] != 3:
                removed = np.asarray(removed.any(axis=2, keepdims=True))
            views[f"{percent(self.share)} removed"] = views["Input"] * ~removed
        elif self.share:
            views[f"Mask, {percent(self.share)}"] = _marks_over(views["Input"], self.marked, step)
        is_scored = self.truth is not None and math.isfinite(self.psnr)
        views[f"Restored, {self.psnr:.2f} dB" if is_scored else "Restored"] = for_screen(restored, shown)
        if self.truth is not None:
            truth = _thinned(self.truth, step)
            if self.truth is not self.source:
                views["Truth"] = for_screen(truth, shown)
            views[f"Error, {_ERROR_GAIN} times"] = _error_map(restored, truth)
        sheet = _lay_out({label: _panel(pixels) for label, pixels in views.items()})
        return Picture((Frame.of(np.asarray(sheet)),))
