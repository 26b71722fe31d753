"""EXIF in a TIFF, where it is a tree of directories in the file itself, not one block."""

import struct
from io import BytesIO
from typing import Any, BinaryIO

import tifffile
from PIL import Image, TiffImagePlugin

_EXIF, _GPS, _INTEROPERABILITY = 34665, 34853, 40965
# Make, model, software, date, artist and copyright: the part of EXIF that is ordinary TIFF tags.
_DESCRIPTIVE = (271, 272, 305, 306, 315, 33432)
_DESCRIPTION = 270
_ASCII, _LONG, _LONG8 = 2, 4, 16

Directories = dict[int, dict[int, Any]]


def _directories(exif: Image.Exif) -> Directories:
    found = {tag: dict(exif.get_ifd(tag)) for tag in (_EXIF, _GPS) if tag in exif}
    if _INTEROPERABILITY in found.get(_EXIF, {}):
        found[_EXIF][_INTEROPERABILITY] = dict(exif.get_ifd(_INTEROPERABILITY))
    return {tag: entries for tag, entries in found.items() if entries}


def read_block(stream: BinaryIO, page: tifffile.TiffPage) -> bytes | None:
    """A page's EXIF as the block that the other formats use."""
    if not any(tag in page.tags for tag in (_EXIF, _GPS, 271, 272, 315, 33432)):
        return None
    source = Image.Exif()
    source.bigtiff, source.endian = page.parent.is_bigtiff, page.parent.byteorder
    source.load_from_fp(stream, page.offset)
    block = Image.Exif()
    block.update({tag: source[tag] for tag in _DESCRIPTIVE if tag in source} | _directories(source))
    return block.tobytes().removeprefix(b"Exif\0\0")


def split_block(block: bytes) -> tuple[list[tuple[Any, ...]], Directories]:
    """(ordinary tags for tifffile, sub-directories for `attach`)."""
    exif = Image.Exif()
    exif.load(block)
    tags = [
        (tag, _ASCII, None, exif[tag].encode("latin-1", "replace"), False)
        for tag in (_DESCRIPTION, *_DESCRIPTIVE)
        if isinstance(exif.get(tag), str)
    ]
    return tags, _directories(exif)


def placeholders(directories: Directories, bigtiff: bool) -> list[tuple[Any, ...]]:
    """tifffile refuses to write pointers, so each is written under the unused code just before its own."""
    return [(tag - 1, _LONG8 if bigtiff else _LONG, 1, 0, False) for tag in directories]


def attach(file: BytesIO, pages: list[Directories]) -> None:
    """Append each page's sub-directories to a finished TIFF, and turn its placeholders into pointers."""
    file.seek(0)
    header = file.read(16)
    file.seek(0)
    with tifffile.TiffFile(file) as tiff:
        order, bigtiff = tiff.byteorder, tiff.is_bigtiff
        links = [
            (tag, entries, page.aspage().tags[tag - 1])
            for page, directories in zip(tiff.pages, pages, strict=True)
            for tag, entries in directories.items()
        ]
    if bigtiff:
        header = header[:2] + b"+\0" + header[4:]  # the only BigTIFF mark that Pillow looks for
    for tag, entries, placeholder in links:
        directory = TiffImagePlugin.ImageFileDirectory_v2(
            b"II" + header[2:] if bigtiff else header[:8], prefix=header[:2], group=tag
        )
        directory.update(entries)
        file.write(bytes(file.seek(0, 2) % 2))
        start = file.tell()
        file.write(directory.tobytes(start))
        file.seek(placeholder.offset)
        file.write(struct.pack(order + "H", tag))
        file.seek(placeholder.valueoffset)
        file.write(struct.pack(order + ("Q" if bigtiff else "I"), start))
