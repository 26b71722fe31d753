"""PNG and animated PNG.

imagecodecs does the compression, since Pillow cuts 16-bit colour to 8 bits. It sees
bare samples only; palettes, transparency, frames and metadata are handled here, chunk by chunk.
"""

import struct
from dataclasses import dataclass, replace
from fractions import Fraction
from io import BytesIO
from typing import BinaryIO

import imagecodecs
import numpy as np

from rmln_cli.images.codecs import png_chunks
from rmln_cli.images.codecs.png_chunks import Chunk
from rmln_cli.images.ledger import Ledger
from rmln_cli.images.palette import indexed_frame, pack_rows, palette_indices
from rmln_cli.images.picture import Encoded, Frame, Picture

_HEADER = struct.Struct(">IIBBBBB")  # width, height, depth, colour type, 0, 0, interlace
_FRAME_CONTROL = struct.Struct(">IIIIIHHBB")  # number, width, height, x, y, delay n/d, dispose, blend
_GREY, _RGB, _INDEXED = 0, 2, 3
_COLOUR_TYPE = {1: _GREY, 2: 4, 3: _RGB, 4: 6}  # by number of channels
_CLEAR, _RESTORE = 1, 2
_FILTER_UP = 2
_CHUNK_BYTES = 1 << 24
_QUICK_FROM_BYTES = 1 << 20
_DEFAULT_DURATION = 100


@dataclass(frozen=True)
class _Layout:
    depth: int
    colour_type: int
    chunks: list[Chunk]  # carried over as they are
    poster: bool = False  # the first frame is a still for viewers that cannot animate

    def chunk(self, kind: bytes) -> bytes:
        return dict(self.chunks).get(kind, b"")

    @property
    def key(self) -> np.ndarray | None:
        """The one colour that stands for transparent."""
        samples = {_GREY: 1, _RGB: 3}.get(self.colour_type)
        if samples is None or len(self.chunk(b"tRNS")) != 2 * samples:
            return None
        return np.frombuffer(self.chunk(b"tRNS"), ">u2") & (2**self.depth - 1)

    @property
    def colours(self) -> np.ndarray:
        colours = np.frombuffer(self.chunk(b"PLTE"), np.uint8).reshape(-1, 3)[: 2**self.depth]
        if alphas := self.chunk(b"tRNS")[: len(colours)]:
            return np.column_stack([colours, np.frombuffer(alphas.ljust(len(colours), b"\xff"), np.uint8)])
        return colours


def decode(stream: BinaryIO, ledger: Ledger) -> Picture:
    check_size = ledger.check_size
    ledger.rebuilt(ledger.whole)
    chunks = png_chunks.read_chunks(stream)
    width, height, depth, colour_type, _, _, interlace = _HEADER.unpack(next(chunks)[1])
    check_size(width, height, width * height)
    carried: list[Chunk] = []
    parts: list[tuple[bytes | None, list[Chunk]]] = [(None, [])]  # frame control, data
    plays = None
    for kind, content in chunks:
        if kind == b"acTL":
            count, plays = struct.unpack(">II", content)
            check_size(width, height, width * height * count)
        elif kind == b"fcTL" and plays is not None:
            parts.append((content, []))
            check_size(width, height, width * height * (len(parts) - 1))
        elif kind == b"IDAT" or (kind == b"fdAT" and plays is not None):
            parts[-1][1].append((b"IDAT", content if kind == b"IDAT" else content[4:]))
        elif png_chunks.is_carried(kind):
            carried.append((kind, content))
    layout = _Layout(depth, colour_type, carried, poster=len(parts) > 1 and bool(parts[0][1]))
    frames = [_decode_frame(parts[0][1], width, height, layout, interlace)] if parts[0][1] else []
    frames += _play(
        [(control, data) for control, data in parts if control], (height, width), layout, interlace
    )
    if not frames:
        raise ValueError("no pixel data")
    meta = png_chunks.metadata_of(carried, layout)
    return Picture(tuple(replace(frame, meta=meta) for frame in frames), plays=plays or 0)


def _decode_frame(data: list[Chunk], width: int, height: int, layout: _Layout, interlace: int) -> Frame:
    indexed = layout.colour_type == _INDEXED
    header = _HEADER.pack(
        width, height, layout.depth, _GREY if indexed else layout.colour_type, 0, 0, interlace
    )
    samples = imagecodecs.png_decode(png_chunks.join_chunks([(b"IHDR", header), *data]))
    peak = 2**layout.depth - 1
    if layout.depth < 8:
        samples //= 255 // peak
    if indexed:
        return indexed_frame(samples, layout.colours)
    if layout.key is not None:
        shown = (np.atleast_3d(samples) != layout.key).any(axis=2)
        samples = np.dstack([samples, shown * samples.dtype.type(peak)])
    return Frame.of(samples, peak=peak)


def _play(
    parts: list[tuple[bytes, list[Chunk]]], shape: tuple[int, int], layout: _Layout, interlace: int
) -> list[Frame]:
    """Compose the frames of an animation as a viewer does."""
    frames: list[Frame] = []
    canvas = None
    for control, data in parts:
        _, width, height, x, y, delay, unit, dispose, blend = _FRAME_CONTROL.unpack(control)
        if x + width > shape[1] or y + height > shape[0]:
            raise ValueError("a frame lies off the picture")
        patch = _decode_frame(data, width, height, layout, interlace)
        if canvas is None:
            canvas = np.zeros((*shape, patch.pixels.shape[2]), patch.pixels.dtype)
        region = np.s_[y : y + height, x : x + width]
        shown = canvas.copy()
        shown[region] = _over(patch, canvas[region]) if blend and patch.alpha else patch.pixels
        frames.append(Frame.of(shown, peak=patch.peak, duration=1000 * delay / (unit or 100)))
        if dispose != _RESTORE:
            canvas = shown.copy()
        if dispose == _CLEAR:
            canvas[region] = 0
    return frames


def _over(patch: Frame, below: np.ndarray) -> np.ndarray:
    upper = patch.pixels[..., -1:] / patch.opaque
    lower = below[..., -1:] / patch.opaque * (1 - upper)
    cover = upper + lower
    colour = (patch.colour * upper + below[..., :-1] * lower) / np.where(cover > 0, cover, 1)
    return np.rint(np.dstack([colour, cover * patch.opaque]))


def _layout_for(frames: tuple[Frame, ...]) -> _Layout:
    first = frames[0]
    source: _Layout | None = first.meta.native
    depth, colour_type = int(first.opaque).bit_length(), _COLOUR_TYPE[first.pixels.shape[2]]
    if source is None:
        return _Layout(depth, colour_type, png_chunks.chunks_for(first.meta))
    if source.colour_type != _INDEXED or all(frame.palette for frame in frames):
        return source
    # Composed frames can have colours that the palette lacks.
    indexed_only = (b"PLTE", b"tRNS", b"hIST", b"bKGD", b"sBIT")
    chunks = [chunk for chunk in source.chunks if chunk[0] not in indexed_only]
    return _Layout(depth, colour_type, chunks, source.poster)


def _samples(frame: Frame, layout: _Layout) -> np.ndarray:
    if layout.colour_type == _INDEXED:
        return palette_indices(frame)
    if (key := layout.key) is None:
        return frame.pixels
    colour = frame.colour.copy()
    shown = frame.pixels[..., -1] > frame.opaque / 2
    colour[shown & (colour == key).all(axis=2), -1] ^= 1  # or a filled pixel would vanish by chance
    colour[~shown] = key
    return colour


def _compress(samples: np.ndarray, depth: int) -> list[bytes]:
    """The contents of the IDAT chunks."""
    if samples.ndim == 3 and samples.shape[2] == 1:
        samples = samples[..., 0]
    if depth < 8:
        samples = pack_rows(samples, depth)  # packed rows are filtered just as 8-bit grey ones are
    deflate = _deflate_tightly if samples.nbytes < _QUICK_FROM_BYTES else _deflate_quickly
    data = deflate(np.ascontiguousarray(samples))
    return [data[start : start + _CHUNK_BYTES] for start in range(0, len(data), _CHUNK_BYTES)]


def _deflate_tightly(samples: np.ndarray) -> bytes:
    room = 2 * samples.nbytes + 2 * len(samples) + 4096  # for data that does not compress
    file = imagecodecs.png_encode(samples, out=room)
    return b"".join(content for kind, content in png_chunks.read_chunks(BytesIO(file)) if kind == b"IDAT")


def _deflate_quickly(samples: np.ndarray) -> bytes:
    """Each row less the one above, through libdeflate: on photographs ten times as fast, and 5-9% larger."""
    rows = (
        samples.astype(samples.dtype.newbyteorder(">"), copy=False).reshape(len(samples), -1).view(np.uint8)
    )
    filtered = np.empty((len(rows), 1 + rows.shape[1]), np.uint8)
    filtered[:, 0], filtered[0, 1:] = _FILTER_UP, rows[0]
    np.subtract(rows[1:], rows[:-1], out=filtered[1:, 1:])
    return bytes(imagecodecs.deflate_encode(filtered, level=1))  # type: ignore[arg-type]


def _delay(duration: float | None) -> tuple[int, int]:
    seconds = min(Fraction(_DEFAULT_DURATION if duration is None else duration) / 1000, Fraction(65535))
    seconds = seconds.limit_denominator(int(65535 / max(seconds, Fraction(1))))
    return seconds.numerator, seconds.denominator


def encode(picture: Picture) -> Encoded:
    layout = _layout_for(picture.frames)
    height, width = picture.frames[0].shape
    chunks = [
        (b"IHDR", _HEADER.pack(width, height, layout.depth, layout.colour_type, 0, 0, 0)),
        *layout.chunks,
    ]
    animated = len(picture.frames) > 1
    if animated:
        chunks.append((b"acTL", struct.pack(">II", len(picture.frames) - layout.poster, picture.plays)))
    number = 0
    for index, frame in enumerate(picture.frames):
        if animated and (index or not layout.poster):
            chunks.append(
                (b"fcTL", _FRAME_CONTROL.pack(number, width, height, 0, 0, *_delay(frame.duration), 0, 0))
            )
            number += 1
        for data in _compress(_samples(frame, layout), layout.depth):
            chunks.append((b"fdAT", number.to_bytes(4) + data) if index else (b"IDAT", data))
            number += index > 0
    return Encoded(
        png_chunks.join_chunks(chunks), exact=layout.colour_type != _INDEXED and layout.key is None
    )
