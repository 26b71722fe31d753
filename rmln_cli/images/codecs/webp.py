"""WebP, always written lossless."""

import struct
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np
from PIL import ImageSequence

from rmln_cli.images.codecs import pillow
from rmln_cli.images.ledger import Ledger
from rmln_cli.images.picture import Encoded, Frame, Picture

_FILE_HEADER = 12
_FRAME_HEADER = 16
_ANIMATED, _HAS_XMP, _HAS_EXIF, _HAS_ALPHA, _HAS_ICC = 2, 4, 8, 16, 32
_NO_BLENDING = b"\x02"
_DEFAULT_DURATION = 100
# `exact` keeps the colours under transparent pixels; `quality` is the effort spent, not the fidelity.
_LOSSLESS = {"lossless": True, "exact": True, "quality": 50, "method": 3}


def _chunks(data: bytes, start: int) -> Iterator[tuple[bytes, bytes]]:
    while start + 8 <= len(data):
        kind, length = struct.unpack_from("<4sI", data, start)
        content = data[start + 8 : start + 8 + length]
        yield kind, content
        if kind == b"ANMF":
            yield from _chunks(content, _FRAME_HEADER)
        start += 8 + length + length % 2


def _chunk(kind: bytes, content: bytes | None) -> bytes:
    return struct.pack("<4sI", kind, len(content)) + content + bytes(len(content) % 2) if content else b""


def _canvas_size(kind: bytes, content: bytes) -> tuple[int, int]:
    if kind == b"VP8X":
        return int.from_bytes(content[4:7], "little") + 1, int.from_bytes(content[7:10], "little") + 1
    if kind == b"VP8L":
        bits = int.from_bytes(content[1:5], "little")
        return (bits & 0x3FFF) + 1, (bits >> 14 & 0x3FFF) + 1
    width, height = struct.unpack_from("<HH", content, 6)
    return width & 0x3FFF, height & 0x3FFF


def decode(stream: BinaryIO, ledger: Ledger) -> Picture:
    check_size = ledger.check_size
    ledger.rebuilt(ledger.whole)
    # Pillow reserves its canvas on opening a WebP, so the size is read here first.
    width, height = _canvas_size(*next(_chunks(stream.read(64), _FILE_HEADER)))
    check_size(width, height, width * height)
    stream.seek(0)
    kinds = {kind for kind, _ in _chunks(stream.read(), _FILE_HEADER)}
    image = pillow.open_image(stream, "WEBP", check_size, animated=True)
    meta = pillow.metadata_of(image)
    frames = []
    for step in ImageSequence.Iterator(image):
        pixels = np.asarray(step)  # the duration is known only once the frame is decoded
        frames.append(
            Frame.of(pixels, duration=step.info.get("duration") if b"ANIM" in kinds else None, meta=meta)
        )
    return Picture(tuple(frames), lossy=b"VP8 " in kinds, plays=image.info.get("loop", 0))


def _bitstream(frame: Frame) -> bytes:
    file = pillow.write_still(frame, ".webp", **_LOSSLESS)
    return _chunk(b"VP8L", dict(_chunks(file, _FILE_HEADER))[b"VP8L"])


def encode(picture: Picture) -> Encoded:
    """The container is put together here: libwebp's own merges equal frames and alters hidden colours."""
    first, meta = picture.frames[0], picture.frames[0].meta
    size = b"".join((side - 1).to_bytes(3, "little") for side in first.shape[::-1])
    animated = len(picture.frames) > 1
    if animated:
        body = [_chunk(b"ANIM", struct.pack("<IH", 0, min(picture.plays, 65535)))]
        for frame in picture.frames:
            duration = _DEFAULT_DURATION if frame.duration is None else min(round(frame.duration), 2**24 - 1)
            header = bytes(6) + size + duration.to_bytes(3, "little") + _NO_BLENDING
            body.append(_chunk(b"ANMF", header + _bitstream(frame)))
    else:
        body = [_bitstream(first)]
    features = {_ANIMATED: animated, _HAS_XMP: meta.xmp, _HAS_EXIF: meta.exif, _HAS_ICC: meta.icc}
    if flags := sum(flag for flag, present in features.items() if present):
        flags |= _HAS_ALPHA if first.alpha else 0
        head = [_chunk(b"VP8X", struct.pack("<I", flags) + size), _chunk(b"ICCP", meta.icc)]
        body = [*head, *body, _chunk(b"EXIF", meta.exif), _chunk(b"XMP ", meta.xmp)]
    return Encoded(_chunk(b"RIFF", b"".join([b"WEBP", *body])))
