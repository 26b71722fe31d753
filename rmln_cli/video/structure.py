"""Walk the parts of a video file by their stated lengths. The decoder would skip a broken one in silence."""

import re
import struct
from collections.abc import Callable, Iterator
from io import SEEK_END
from typing import BinaryIO

from rmln_cli.video import containers
from rmln_cli.video.containers import Container

_HEAD = 16
_SEGMENT, _CLUSTER = b"\x18S\x80g", b"\x1fC\xb6u"
# Matroska's Tracks, TrackEntry and Video; and its four PixelCrop elements.
_LEAD_TO_VIDEO, _CROPS = (b"\x16T\xaek", b"\xae", b"\xe0"), (b"T\xaa", b"T\xbb", b"T\xcc", b"T\xdd")
_CLEAN_APERTURE, _LONGEST_INDEX = re.compile(rb"\0\0\0\x28clap(.{16})", re.DOTALL), 1 << 26

# From a part's first bytes to the step to the next, which enters a part that holds others; and to its length
# with the header, or 0 if that is left open. None if they are no part.
Measure = Callable[[bytes], tuple[int, int] | None]


def fault_of(file: BinaryIO, container: Container) -> str | None:
    measure: Measure = {"avi": _chunk, "mov": _box, "matroska": _element}[container.demuxer]
    size, start, end = file.seek(0, SEEK_END), 0, 0
    while start < size:
        file.seek(start)
        head = file.read(_HEAD).ljust(_HEAD, b"\0")
        # Whatever follows the last of the outermost parts is no video.
        if (
            start >= end
            and start
            and not (container.demuxer == "mov" or head.startswith((b"RIFF", _SEGMENT)))
        ):
            return None
        if not (found := measure(head)):
            return f"it is broken at byte {start}" if start < end else None
        step, length = found
        if start + length > size + (container is containers.AVI):
            return "it is cut short"
        end, start = max(end, start + length if length else size), start + step
    return None


def is_cropped(file: BinaryIO, container: Container, size: tuple[int, int]) -> bool:
    """Whether players are told to show less than the frames' width and height. PyAV does not say."""
    end = file.seek(0, SEEK_END)
    if container.demuxer == "matroska":
        return any(
            head[:2] in _CROPS and any(head[3 : 3 + head[2] % 16])
            for _, head in _parts(file, end, _element, _LEAD_TO_VIDEO)
        )
    for start, head in _parts(file, end, _box, ()) if container.demuxer == "mov" else ():
        if head[4:8] == b"moov":
            file.seek(start)
            if found := _CLEAN_APERTURE.search(file.read(min(int.from_bytes(head[:4]), _LONGEST_INDEX))):
                width, across, height, down = struct.unpack(">4I", found[1])
                return width < size[0] * across or height < size[1] * down
    return False


def _parts(
    file: BinaryIO, end: int, measure: Measure, entered: tuple[bytes, ...]
) -> Iterator[tuple[int, bytes]]:
    """The place and first bytes of each, as far as Matroska's first cluster."""
    start = 0
    while start < end:
        file.seek(start)
        if (head := file.read(_HEAD).ljust(_HEAD, b"\0")).startswith(_CLUSTER) or not (
            found := measure(head)
        ):
            return
        yield start, head
        start += _header_length(head) if head.startswith(entered) else found[0]


def _header_length(head: bytes) -> int:
    return (name := 9 - head[0].bit_length()) + 9 - head[name].bit_length()


def _chunk(head: bytes) -> tuple[int, int] | None:
    if not all(32 <= letter < 127 for letter in head[:4]):
        return None
    stated = int.from_bytes(head[4:8], "little")
    length = 8 + stated + stated % 2
    return (12, length * (0 < stated < 2**32 - 1)) if head[:4] in (b"RIFF", b"LIST") else (length, length)


def _box(head: bytes) -> tuple[int, int] | None:
    length = int.from_bytes(head[8:] if (short := head[:4]) == b"\0\0\0\1" else short)
    return (length, length) if head[4:8].isalnum() and length >= 8 else None


def _element(head: bytes) -> tuple[int, int] | None:
    if (name := 9 - head[0].bit_length()) > 4 or (width := 9 - head[name].bit_length()) > 8:
        return None
    stated = int.from_bytes(head[name : name + width]) & (unknown := 2 ** (7 * width) - 1)
    length = name + width + stated
    return (
        (name + width, length * (stated != unknown)) if head[:4] in (_SEGMENT, _CLUSTER) else (length, length)
    )
