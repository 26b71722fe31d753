"""Draw masks. Each function takes (height, width) and returns True where a pixel is to be filled."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from rmln_cli.errors import InputError
from rmln_cli.images.picture import size_text

Shape = tuple[int, int]


@dataclass(frozen=True)
class Percent:
    """Of the picture's width or height."""

    amount: float

    def __str__(self) -> str:
        return f"{self.amount:g}%"


Length = int | Percent
Block = tuple[Length, Length, Length, Length]  # x, y, width, height
Point = tuple[Length, Length]

_SHUFFLE_AT_ONCE = 1 << 20
# Each kind has its own stream, so adding one kind to a mask does not move the others.
_BLOCK_STREAM, _SCRATCH_STREAM, _CHANNEL_STREAM = 1, 2, 3


def random_pixels(shape: Shape, ratio: float, seed: int | list[int] = 0) -> np.ndarray:
    """Exactly round(ratio × pixels) pixels, chosen at random.

    A large picture is shuffled in runs that each get their share, which needs no picture-sized index.
    """
    if not 0 <= ratio <= 1:
        raise InputError(f"the missing ratio must be between 0 and 1, not {ratio:g}")
    rng = np.random.default_rng(seed)
    missing = np.zeros(shape[0] * shape[1], bool)
    for start in range(0, missing.size, _SHUFFLE_AT_ONCE):
        run = missing[start : start + _SHUFFLE_AT_ONCE]
        count = round(ratio * (start + run.size)) - round(ratio * start)
        run[rng.permutation(run.size)[:count]] = True
    return missing.reshape(shape)


def random_samples(shape: Shape, channels: int, ratio: float, seed: int = 0, first: int = 0) -> np.ndarray:
    """(H, W, C), with other random pixels in each channel. `first` counts the channels of earlier frames."""
    numbers = range(first, first + channels)
    return np.dstack([random_pixels(shape, ratio, [seed, _CHANNEL_STREAM, number]) for number in numbers])


def blocks(shape: Shape, boxes: Sequence[Block]) -> np.ndarray:
    missing = np.zeros(shape, bool)
    for box in boxes:
        missing[window(shape, box)] = True
    return missing


def window(shape: Shape, box: Block) -> tuple[slice, slice]:
    """A rectangle, which must lie on the picture. A negative X or Y counts from the far edge."""
    x, y, width, height = box
    rows, columns = _span(y, height, shape[0]), _span(x, width, shape[1])
    if min(rows.start, columns.start) < 0 or rows.stop > shape[0] or columns.stop > shape[1]:
        raise InputError(f"the block {x},{y},{width},{height} runs off the {size_text(shape)} picture")
    return rows, columns


def place(shape: Shape, point: Point) -> tuple[int, int]:
    """Its x and y in pixels, counted as for a rectangle."""
    x, y = (_span(at, Percent(0), size).start for at, size in zip(point, shape[::-1], strict=True))
    if not (0 <= x < shape[1] and 0 <= y < shape[0]):
        raise InputError(f"the point {point[0]},{point[1]} lies off the {size_text(shape)} picture")
    return x, y


def _span(start: Length, length: Length, size: int) -> slice:
    """Both ends are rounded, so that -20% and 20% end at the very edge. It has at least one pixel."""
    first, count = (one.amount * size / 100 if isinstance(one, Percent) else one for one in (start, length))
    first += size * (first < 0)
    begin, end = (math.floor(at + 0.5 + 1e-9) for at in (first, first + count))
    if isinstance(start, Percent) and begin == size and end <= size + 1:
        begin, end = size - 1, size
    return slice(begin, max(end, begin + 1))


def random_blocks(shape: Shape, count: int, seed: int = 0) -> np.ndarray:
    """Rectangles whose sides are 4 to 10% of the picture's shorter side."""
    rng = np.random.default_rng([seed, _BLOCK_STREAM])
    missing = np.zeros(shape, bool)
    for _ in range(count):
        height, width = np.ceil(rng.uniform(0.04, 0.10, 2) * min(shape)).astype(int)
        top, left = rng.integers(shape[0] - height + 1), rng.integers(shape[1] - width + 1)
        missing[top : top + height, left : left + width] = True
    return missing


def scratches(shape: Shape, count: int, seed: int = 0) -> np.ndarray:
    """Long, thin, gently wandering lines."""
    from PIL import Image, ImageDraw

    rng = np.random.default_rng([seed, _SCRATCH_STREAM])
    canvas = Image.new("1", shape[::-1])
    pen = ImageDraw.Draw(canvas)
    steps = 32
    for _ in range(count):
        heading = rng.uniform(0, 2 * np.pi) + rng.normal(0, 0.07, steps).cumsum()
        stride = rng.uniform(0.4, 0.9) * max(shape) / steps
        path = stride * np.column_stack([np.cos(heading), np.sin(heading)]).cumsum(axis=0)
        path += np.floor(rng.uniform(0.15, 0.85, 2) * shape[::-1]) - path[steps // 2]
        width = max(1, round(rng.uniform(1.5, 3.5) * (min(shape) / 512) ** 0.5))
        pen.line(path.round().ravel().tolist(), fill=1, width=width, joint="curve")
    return np.asarray(canvas) != 0


def text(shape: Shape, words: str) -> np.ndarray:
    """The words, repeated in lines over the whole picture like a watermark."""
    from PIL import Image, ImageDraw, ImageFont

    size = max(10, min(shape) // 16)
    font = ImageFont.load_default(size)
    phrase = " ".join(words.split()) + "   "
    length = max(1, round(font.getlength(phrase)))
    canvas = Image.new("L", shape[::-1])
    pen = ImageDraw.Draw(canvas)
    for top, indent in zip(range(min(size // 2, shape[0] // 8), shape[0], 2 * size), cycle((0, length // 2))):
        for left in range(size // 4 - indent, shape[1], length):
            pen.text((left, top), phrase, fill=255, font=font)
    return np.asarray(canvas) >= 96  # below half, so that the thin strokes of small letters survive


def dilate(missing: np.ndarray, radius: int) -> np.ndarray:
    """Grow a mask by `radius` pixels in every direction, diagonals included. Channels stay apart."""
    if radius == 0:
        return missing
    grown = missing.copy()
    for lines in (grown, grown.swapaxes(0, 1)):
        reach = 0
        while reach < min(radius, len(lines)):
            step = min(reach + 1, radius - reach)  # the reach doubles, so any radius takes a few passes
            lines[step:] |= lines[:-step]
            lines[:-step] |= lines[step:]
            reach += step
    return grown
