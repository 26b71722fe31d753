"""PNG's chunk structure, and the metadata that lives in it."""

import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, BinaryIO

from rmln_cli.images.orientation import exif_orientation
from rmln_cli.images.picture import Metadata

Chunk = tuple[bytes, bytes]  # type, content

SIGNATURE = b"\x89PNG\r\n\x1a\n"
_INCHES_A_METRE = 1 / 0.0254
_XMP_KEYWORD = b"XML:com.adobe.xmp\0"
_LARGEST_METADATA = 64 << 20
_TEXT = {b"tEXt", b"zTXt", b"iTXt"}
_COLOUR = {b"gAMA", b"cHRM", b"cICP", b"mDCV", b"cLLI"}
# Marked "unsafe to copy" in the standard, but still true of a restored picture.
_STILL_TRUE = _COLOUR | {b"PLTE", b"tRNS", b"iCCP", b"sRGB", b"sBIT", b"bKGD", b"hIST", b"sPLT", b"tIME"}
_STILL_TRUE |= {b"sCAL", b"pCAL", b"sTER"}


def read_chunks(stream: BinaryIO) -> Iterator[Chunk]:
    """Every chunk before IEND. A damaged one is an error if the pixels depend on it."""
    stream.read(len(SIGNATURE))
    while len(head := stream.read(8)) == 8:
        length, kind = struct.unpack(">I4s", head)
        if kind == b"IEND":
            return
        content, checksum = stream.read(length), stream.read(4)
        if len(checksum) < 4:
            raise ValueError("the file is cut short")
        if zlib.crc32(content, zlib.crc32(kind)) == int.from_bytes(checksum):
            yield kind, content
        elif kind[:1].isupper() or kind in (b"tRNS", b"fcTL", b"fdAT"):
            raise ValueError(f"wrong checksum in {kind.decode('latin-1')}")


def join_chunks(chunks: list[Chunk]) -> bytes:
    """A whole file."""
    parts = [SIGNATURE]
    for kind, content in [*chunks, (b"IEND", b"")]:
        parts += [len(content).to_bytes(4), kind, content, zlib.crc32(content, zlib.crc32(kind)).to_bytes(4)]
    return b"".join(parts)


def is_carried(kind: bytes) -> bool:
    """Whether a chunk is copied as it is from a PNG to its restored version."""
    return kind in _STILL_TRUE or kind[3:].islower()


def _inflate(data: bytes) -> bytes:
    return zlib.decompressobj().decompress(data, _LARGEST_METADATA)


def _portable(kind: bytes, content: bytes) -> dict[str, Any]:
    """The fields of Metadata that a chunk sets."""
    if kind == b"iCCP":
        return {"icc": _inflate(content.partition(b"\0")[2][1:])}
    if kind == b"eXIf":
        exif = content.removeprefix(b"Exif\0\0")
        return {"exif": exif, "orientation": exif_orientation(exif)}
    if kind == b"pHYs":
        x, y, in_metres = struct.unpack(">IIB", content)
        if in_metres and x and y:
            return {"dpi": (_dots_an_inch(x), _dots_an_inch(y))}
    if kind == b"iTXt" and content.startswith(_XMP_KEYWORD):
        rest = content.removeprefix(_XMP_KEYWORD)
        packet = rest[2:].split(b"\0", 2)[2]
        return {"xmp": _inflate(packet) if rest[0] else packet}
    if kind == b"tEXt" and content.startswith(b"Comment\0"):
        return {"comment": content.partition(b"\0")[2]}
    return {}


def _dots_an_inch(dots_a_metre: int) -> float:
    whole = round(dots_a_metre / _INCHES_A_METRE)
    return whole if round(whole * _INCHES_A_METRE) == dots_a_metre else dots_a_metre / _INCHES_A_METRE


def metadata_of(chunks: list[Chunk], native: object) -> Metadata:
    fields: dict[str, Any] = {}
    names = []
    for kind, content in chunks:
        found = {}
        with suppress(zlib.error, struct.error, IndexError):  # broken metadata does not spoil the pixels
            found = _portable(kind, content)
        fields |= found
        if not found and kind in _TEXT:
            names.append("PNG text chunks")
        elif kind in _COLOUR:
            names.append("PNG colour chunks")
    return Metadata(**fields, native=native, native_names=tuple(dict.fromkeys(names)))


def chunks_for(meta: Metadata) -> list[Chunk]:
    """The metadata of another format, as chunks."""
    chunks = []
    if meta.icc:
        chunks.append((b"iCCP", b"ICC profile\0\0" + zlib.compress(meta.icc)))
    if meta.dpi:
        x, y = (min(round(dots * _INCHES_A_METRE), 2**31 - 1) for dots in meta.dpi)
        chunks.append((b"pHYs", struct.pack(">IIB", x, y, 1)))
    if meta.exif:
        chunks.append((b"eXIf", meta.exif))
    if meta.xmp:
        chunks.append((b"iTXt", _XMP_KEYWORD + bytes(4) + meta.xmp))
    if meta.comment:
        chunks.append((b"tEXt", b"Comment\0" + meta.comment.replace(b"\0", b"")))
    return chunks
