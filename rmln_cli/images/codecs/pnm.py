"""PBM, PGM and PPM, parsed here: Pillow cuts 16-bit colour and rescales an unusual maximum value."""

import re
from typing import BinaryIO

import numpy as np

from rmln_cli.images.picture import Encoded, Frame, Metadata, Picture, SizeCheck

_BITMAPS, _PIXMAPS, _PLAIN = (b"P1", b"P4"), (b"P3", b"P6"), (b"P1", b"P2", b"P3")


def _read_header(stream: BinaryIO, count: int) -> tuple[list[int], bytes | None]:
    """The next `count` numbers, and the comments between them."""
    numbers: list[int] = []
    comments, digits = [], b""
    while len(numbers) < count:
        byte = stream.read(1)
        if byte.isdigit() and len(digits) < 12:
            digits += byte
            continue
        if byte == b"#":
            comments.append(stream.readline().strip())
        elif not byte.isspace():
            raise ValueError("its header cannot be read")
        if digits:
            numbers.append(int(digits))
            digits = b""
    return numbers, b"\n".join(comments) or None


def _read_samples(stream: BinaryIO, magic: bytes, shape: tuple[int, int, int], peak: int) -> np.ndarray:
    height, width, channels = shape
    count = height * width * channels
    samples: np.ndarray
    if magic in _PLAIN:
        text = re.sub(rb"#[^\r\n]*", b"", stream.read())
        if magic == b"P1":
            samples = np.frombuffer(b"".join(text.split()), np.uint8)[:count] - ord("0")
        else:
            samples = np.fromstring(text, np.uint32, sep=" ")[:count]
    elif magic == b"P4":
        packed = np.frombuffer(stream.read(height * -(-width // 8)), np.uint8)
        samples = np.unpackbits(packed.reshape(-1, -(-width // 8)), axis=1, count=width)
    else:
        dtype = np.dtype(">u2" if peak > 255 else "u1")
        samples = np.frombuffer(stream.read(count * dtype.itemsize), dtype)
    if samples.size < count:
        raise ValueError("the file is cut short")
    if samples.max() > peak:
        raise ValueError(f"a sample exceeds the stated maximum of {peak}")
    samples = samples.reshape(shape).astype(np.min_scalar_type(peak), copy=False)
    return 1 - samples if magic in _BITMAPS else samples


def decode(stream: BinaryIO, check_size: SizeCheck) -> Picture:
    frames, total = [], 0
    while re.fullmatch(rb"P[1-6]", magic := stream.read(2)):
        numbers, comment = _read_header(stream, 2 if magic in _BITMAPS else 3)
        width, height, peak = [*numbers, 1][:3]
        total += width * height
        check_size(width, height, total)
        if not 0 < peak <= 65535:
            raise ValueError(f"a maximum value of {peak}")
        samples = _read_samples(stream, magic, (height, width, 3 if magic in _PIXMAPS else 1), peak)
        frames.append(Frame.of(samples, peak=peak, meta=Metadata(comment=comment, native=magic)))
    return Picture(tuple(frames))


def _encode_frame(frame: Frame) -> bytes:
    comment = b"".join(b"# " + line + b"\n" for line in (frame.meta.comment or b"").splitlines())
    size = b"\n%b%d %d\n" % (comment, *frame.shape[::-1])
    if frame.model == "grey" and frame.peak == 1 and frame.meta.native in (None, *_BITMAPS):
        return b"P4" + size + np.packbits(frame.pixels[..., 0] == 0, axis=1).tobytes()
    samples = frame.pixels.astype(">u2" if frame.opaque > 255 else "u1", copy=False)
    return (b"P6" if frame.model == "rgb" else b"P5") + size + b"%d\n" % frame.opaque + samples.tobytes()


def encode(picture: Picture) -> Encoded:
    return Encoded(b"".join(map(_encode_frame, picture.frames)))
