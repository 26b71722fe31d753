"""JPEG XL through imagecodecs alone, where libjxl cannot be reached: one frame's pixels, and no more."""

import imagecodecs

from rmln_cli.images.convert import rescale, straighten
from rmln_cli.images.ledger import Ledger
from rmln_cli.images.picture import Encoded, Frame, Picture

_UNREACHED = "any colour profile or further frame, which the JPEG XL library of this system does not pass"


def decode(data: bytes, ledger: Ledger) -> tuple[Picture, int]:
    frame = Frame.of(imagecodecs.jpegxl_decode(data, 0))
    ledger.admit(*frame.shape[::-1], bands=frame.pixels.shape[2])
    ledger.dropped(_UNREACHED)
    return Picture((frame,), lossy=True), len(data)


def encode(picture: Picture) -> Encoded:
    source = picture.frames[0]
    frame = straighten(rescale(source, 255 if source.peak <= 255 else 65535) if source.peak else source)
    pixels = frame.pixels[..., 0] if frame.pixels.shape[2] == 1 else frame.pixels
    file = imagecodecs.jpegxl_encode(pixels, lossless=True, usecontainer=True)
    lost = [_UNREACHED] * bool(source.meta.icc or source.meta.colours or len(picture.frames) > 1)
    lost += ["the depth (it became 8 or 16 bits)"] * (frame.peak != source.peak)
    return Encoded(bytes(file), tuple(f"not kept in JPEG XL: {name}" for name in lost), exact=False)
