"""The kinds of video file: how each is recognised and written."""

import re
from dataclasses import dataclass
from io import BytesIO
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
