"""BMP. The header is written here, because Pillow's drops alpha, profiles and depths below 8 bits."""

import struct
from typing import BinaryIO

import numpy as np

from rmln_cli.images.codecs import pillow
from rmln_cli.images.convert import to_rgb
from rmln_cli.images.ledger import Ledger
from rmln_cli.images.palette import indexed_frame, pack_rows, palette_indices
from rmln_cli.images.picture import Encoded, Frame, Metadata, Picture

_FILE_HEADER = struct.Struct("<2sI4xI")  # "BM", file size, offset of the rows
_INFO = struct.Struct("<IiiHHIIiiII")
_V5_EXTRA = struct.Struct("<4I4s48xIII4x")  # channel masks, colour space, intent, profile offset and size
_V5_SIZE = _INFO.size + _V5_EXTRA.size
_BGRA_MASKS = (0xFF0000, 0xFF00, 0xFF, 0xFF000000)
_BITFIELDS, _PERCEPTUAL = 3, 4
_EMBEDDED, _SRGB = b"DEBM", b"BGRs"
_INCHES_A_METRE = 1 / 0.0254


def _profile(stream: BinaryIO, header: bytes) -> bytes | None:
    if int.from_bytes(header[:4], "little") != _V5_SIZE:
        return None
    *_, space, _, offset, size = _V5_EXTRA.unpack_from(header, _INFO.size)
    stream.seek(_FILE_HEADER.size + offset)
    return stream.read(size) if space == _EMBEDDED else None


def decode(stream: BinaryIO, ledger: Ledger) -> Picture:
    check_size = ledger.check_size
    ledger.rebuilt(ledger.whole)
    header = stream.read(_FILE_HEADER.size + _V5_SIZE)[_FILE_HEADER.size :]
    icc = _profile(stream, header)
    image = pillow.open_image(stream, "BMP", check_size)
    dpi = image.info.get("dpi", (0, 0))
    bits = header[10] if header[0] == 12 else header[14]
    meta = Metadata(icc=icc, dpi=dpi if min(dpi) > 0 else None, native=bits)
    if image.mode == "P":
        colours = np.array(image.getpalette(), np.uint8).reshape(-1, 3)[: 2**bits]
        return Picture((indexed_frame(np.asarray(image), colours, meta=meta),))
    return Picture((Frame.of(pillow.read_still(stream), meta=meta),))


def _rows(frame: Frame) -> tuple[np.ndarray, int, np.ndarray]:
    """(rows of bytes, bits a pixel, colour table)."""
    if frame.palette:
        bits = frame.meta.native
        return pack_rows(palette_indices(frame), bits), bits, frame.palette.colours
    if frame.pixels.shape[2] == 1:
        bits = 1 if frame.peak == 1 else 8
        greys = np.linspace(0, 255, 2**bits).round().astype(np.uint8)
        return pack_rows(frame.pixels[..., 0], bits), bits, np.column_stack([greys] * 3)
    pixels = to_rgb(frame).pixels
    channels = pixels.shape[2]
    rows = pixels[..., [2, 1, 0, 3][:channels]].reshape(len(pixels), -1)
    return rows, 8 * channels, np.empty((0, 3), np.uint8)


def encode(picture: Picture) -> Encoded:
    frame = picture.frames[0]
    rows, bits, colours = _rows(frame)
    data = np.pad(rows[::-1], ((0, 0), (0, -rows.shape[1] % 4))).tobytes()
    table = np.pad(colours[:, ::-1], ((0, 0), (0, 1))).tobytes()
    profile = frame.meta.icc or b""
    size = _V5_SIZE if profile or bits == 32 else _INFO.size
    x, y = (min(round(dots * _INCHES_A_METRE), 2**31 - 1) for dots in frame.meta.dpi or (0, 0))
    compression = _BITFIELDS if bits == 32 else 0
    header = _INFO.pack(size, *frame.shape[::-1], 1, bits, compression, len(data), x, y, len(colours), 0)
    if size == _V5_SIZE:
        space, place = (_EMBEDDED, size + len(table) + len(data)) if profile else (_SRGB, 0)
        header += _V5_EXTRA.pack(*_BGRA_MASKS, space, _PERCEPTUAL, place, len(profile))
    start = _FILE_HEADER.size + size + len(table)
    file_header = _FILE_HEADER.pack(b"BM", start + len(data) + len(profile), start)
    return Encoded(b"".join([file_header, header, table, data, profile]), exact=frame.palette is None)
