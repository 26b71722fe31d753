"""A frame as the eye would see it, which is what the detectors look at; and the way back for a correction."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from rmln_cli.images import colour_spaces, depth_and_colour, mosaic, tones, validity
from rmln_cli.images.picture import MODEL_CHANNELS, Frame

# change(shown, where) returns a copy of the (H, W, C) `shown`, changed within the (H, W) `where`.
Change = Callable[[np.ndarray, np.ndarray], np.ndarray]
_PEAK = 65535
_SAMPLE_PIXELS, _STRIP_PIXELS = 60_000, 1 << 19


def visible_channels(frame: Frame) -> slice:
    """Those of `frame.colour` that a viewer sees: not a scanner's infrared or further bands."""
    is_bands = frame.model == "grey" and frame.colour.shape[2] >= 3
    return slice(3 if is_bands else MODEL_CHANNELS[frame.model])


def visible(frame: Frame) -> np.ndarray:
    """(H, W, 1 or 3): grey or RGB, in the frame's own range and tones."""
    frame = depth_and_colour.straighten(frame)
    if frame.space or frame.model == "cmyk":
        return depth_and_colour.to_rgb(frame).colour
    colour = frame.colour[..., visible_channels(frame)]
    return colour.astype(np.float32) if colour.dtype == np.float16 else colour


@dataclass(frozen=True)
class Appearance:
    """How the tones of one frame are shown. It holds for that frame after a fill too."""

    white: float | None = None  # None where the values are fit to be seen as they are
    is_linear: bool = False
    black: float = 0
    gains: np.ndarray | None = None  # for each letter of a mosaic
    colours: np.ndarray | None = None  # likewise

    @classmethod
    def of(cls, frame: Frame, unread: np.ndarray | None = None) -> "Appearance":
        """`unread`, of (H, W, 1 or C), has values that must not count."""
        if frame.space or frame.model == "cmyk":
            return cls()
        known = _known(frame, unread)
        rows = slice(None, None, (known.size // _SAMPLE_PIXELS) | 1)
        colour = frame.colour[..., visible_channels(frame)]
        sample = colour[rows][known[rows, :, 0]]
        sample = sample.astype(float) if sample.dtype.kind == "f" else sample.astype(np.int64)
        if (
            colour.dtype == np.int16 and sample.size and sample.min() < -_PEAK / 8
        ):  # a picture over its whole range
            return cls(_PEAK // 2, black=-(_PEAK // 2) - 1)
        is_linear = tones.is_linear(frame, sample)
        white = None if frame.peak else tones.white_under_glare(sample, is_linear)
        if frame.mosaic:
            gains = mosaic.gains(colour, known, frame.mosaic)
            white = 1.2 * float(np.quantile(colour[known], 0.995)) if known.any() else 0
            return cls(white if white > 0 else 1, True, 0, gains, mosaic.colours(colour, frame.mosaic))
        if is_linear and not white:
            white = frame.peak or depth_and_colour.display_range(frame)[1]
        return cls(white, is_linear) if white and white > 0 else cls()

    def shown(self, frame: Frame, unread: np.ndarray | None = None) -> np.ndarray:
        """(H, W, 1 or 3). It is the frame's own memory where nothing has to change."""
        colour = visible(frame)
        if self.white is None:
            return colour
        if self.gains is not None and self.colours is not None:
            balanced = (colour * mosaic.tiled(self.gains, frame.shape)).astype(np.float32)
            # In linear light, the sharp edge of a bright speck would get a dark fringe.
            roots = mosaic.in_colour(np.sqrt(balanced.clip(0)), _known(frame, unread), self.colours)
            colour = np.square(roots.clip(0))
        result, step = np.empty(colour.shape, np.uint16), _STRIP_PIXELS // colour.shape[1] + 1
        for top in range(0, len(result), step):
            shares = np.nan_to_num(
                ((colour[top : top + step] - np.float64(self.black)) / (self.white - self.black))
                .clip(0, 1)
                .astype(np.float32)
            )
            result[top : top + step] = np.rint(
                _PEAK * (colour_spaces.encoded(shares) if self.is_linear else shares)
            )
        return result

    def as_frame(self, frame: Frame) -> Frame:
        """With the frame's alpha, for what needs to know which value is white."""
        if self.white is None:
            bits = int(frame.colour.max()).bit_length() if frame.peak == _PEAK and frame.alpha is None else 16
            # Cameras and scanners store 10, 12 or 14 bits as they are.
            return (
                replace(frame, peak=2 ** max(bits + bits % 2, 8) - 1)
                if bits <= 14 and not frame.space
                else frame
            )
        pixels = self.shown(frame)
        if frame.alpha is not None:
            pixels = np.dstack([pixels, depth_and_colour.rescale(frame, _PEAK).pixels[..., frame.alpha]])
        return Frame.of(pixels)

    def corrected(self, change: Change, frame: Frame, where: np.ndarray) -> np.ndarray:
        """The frame's pixels, with what `change` does to their look."""
        before = self.shown(frame)
        after, pixels = change(before, where), frame.pixels.copy()
        channels = np.arange(pixels.shape[2])[frame.colour_channels][visible_channels(frame)]
        step, rng = _STRIP_PIXELS // frame.shape[1] + 1, np.random.default_rng(0)
        for top in range(0, len(pixels), step):
            y, x = np.nonzero(where[top : top + step])
            y += top
            place = y[:, None], x[:, None], channels
            stored = pixels[place].astype(float)
            # Only the difference is taken back, so that what the view has clipped or rounded stays.
            old, new = (
                self._stored(one[y, x].astype(float), stored, frame, (y, x)) for one in (before, after)
            )
            values = stored + (new - old)
            if pixels.dtype.kind != "f":
                # Plain rounding would leave a ring at each level.
                values = np.floor(values + rng.random((len(y), 1))).clip(
                    np.iinfo(pixels.dtype).min, frame.opaque
                )
            pixels[place] = values
        return pixels

    def _stored(
        self, shown: np.ndarray, near: np.ndarray, frame: Frame, places: tuple[np.ndarray, np.ndarray]
    ) -> np.ndarray:
        """The (N, C) samples that are shown so."""
        if frame.space:
            shown = depth_and_colour.from_shares(
                colour_spaces.from_rgb(shown / frame.opaque, frame.space), frame
            )
        elif frame.model == "cmyk":
            shown = colour_spaces.inks_for(shown / frame.opaque, near / frame.opaque) * frame.opaque
        elif self.white:
            shown = self.black + (self.white - self.black) * (
                colour_spaces.linear(shown / _PEAK) if self.is_linear else shown / _PEAK
            )
        if self.gains is not None and self.colours is not None:
            letters = mosaic.letters_at(*places, len(self.gains))
            shown = np.take_along_axis(shown, self.colours[letters, None], 1) / self.gains[letters, None]
        return (
            shown * frame.pixels[*places, frame.alpha, None] / frame.opaque if frame.premultiplied else shown
        )


def _known(frame: Frame, unread: np.ndarray | None) -> np.ndarray:
    """(H, W, 1)."""
    known = np.ones((*frame.shape, 1), bool)
    for mask in (unread, validity.find_unusable(frame)):
        if mask is not None:
            known &= ~np.atleast_3d(mask)[..., visible_channels(frame)].any(axis=2, keepdims=True)
    return known
