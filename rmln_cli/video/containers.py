"""The kinds of video file: how each is recognised, and how long it says that it is."""

import re
from dataclasses import dataclass
from io import SEEK_END, BytesIO
from pathlib import Path, PurePath
from typing import BinaryIO

from rmln_cli.images.files import formats


@dataclass(frozen=True)
class Container:
    label: str
    suffixes: tuple[str, ...]
    signature: bytes
    demuxer: str
    muxer: str
    codec: str  # for where the input's cannot be written


MOV = Container("MOV", (".mov",), rb"....(ftypqt  |moov|mdat|wide|free)", "mov", "mov", "h264")
MP4 = Container("MP4", (".mp4", ".m4v"), rb"....ftyp(?!crx )", "mov", "mp4", "h264")
WEBM = Container("WebM", (".webm",), rb"\x1aE\xdf\xa3.*webm", "matroska", "webm", "vp9")
MKV = Container("MKV", (".mkv",), rb"\x1aE\xdf\xa3", "matroska", "matroska", "h264")
AVI = Container("AVI", (".avi",), rb"RIFF....AVI ", "avi", "avi", "mpeg4")
CONTAINERS = (MOV, MP4, WEBM, MKV, AVI)


def open_binary(source: Path | bytes) -> BinaryIO:
    return BytesIO(source) if isinstance(source, bytes) else source.open("rb")


def by_content(source: Path | bytes) -> Container | None:
    """None for a picture, and for what cannot be opened."""
    try:
        with open_binary(source) as file:
            head = file.read(formats.SIGNATURE_BYTES)
    except OSError:
        return None
    found = (one for one in CONTAINERS if re.match(one.signature, head, re.DOTALL))
    return None if formats.by_content(head) else next(found, None)


def by_suffix(path: PurePath) -> Container | None:
    return next((one for one in CONTAINERS if path.suffix.lower() in one.suffixes), None)


def is_cut_short(file: BinaryIO, container: Container) -> bool:
    """The decoder would just stop there. Each outermost part says how long it is."""
    size, start = file.seek(0, SEEK_END), 0
    while start + 16 <= size:
        file.seek(start)
        if not (length := _length(file.read(16), container)):
            return False
        start += length
    return start > size + (container is AVI)


def _length(head: bytes, container: Container) -> int:
    """With its header. 0 if it is left open, or no part at all."""
    if container is AVI:
        length = int.from_bytes(head[4:8], "little")
        return 8 + length + length % 2 if head.startswith(b"RIFF") and length < 2**32 - 1 else 0
    if container.demuxer == "mov":
        length = int.from_bytes(head[:4])
        return 0 if not head[4:8].isalnum() else int.from_bytes(head[8:]) if length == 1 else length
    width = 9 - head[4].bit_length()
    length = int.from_bytes(head[4 : 4 + width]) & (unknown := 2 ** (7 * width) - 1)
    return 4 + width + length if head[:4] in (b"\x1aE\xdf\xa3", b"\x18S\x80g") and length != unknown else 0
