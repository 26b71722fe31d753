"""JPEG. It cannot be written exactly; the source's own tables keep the second loss small."""

from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO

from PIL import Image, JpegImagePlugin

from rmln_cli.images.codecs import pillow
from rmln_cli.images.ledger import Ledger
from rmln_cli.images.picture import Encoded, Frame, Picture

_QUALITY = 95
_LARGEST_SEGMENT = 65500
_X_RESOLUTION, _Y_RESOLUTION, _RESOLUTION_UNIT = 282, 283, 296
_EXTENDED_XMP = b"http://ns.adobe.com/xmp/extension/"


@dataclass(frozen=True)
class _Coding:
    options: dict[str, Any]  # for Pillow's encoder
    segments: bytes  # IPTC and extended XMP, carried over as they are


def is_cmyk(source: Path | bytes) -> bool:
    """From the header alone. A broken file is not: reading it will say what is wrong."""
    try:
        with Image.open(BytesIO(source) if isinstance(source, bytes) else source, formats=["JPEG"]) as image:
            return image.mode == "CMYK"
    except (OSError, ValueError):
        return False


def _dpi(image: JpegImagePlugin.JpegImageFile) -> tuple[float, float] | None:
    """Only what the file states: Pillow reports 72 when it states nothing."""
    if image.info.get("jfif_unit") in (1, 2):
        x, y = image.info["dpi"]
    else:
        exif = image.getexif()
        scale = {2: 1, 3: 2.54}.get(exif.get(_RESOLUTION_UNIT, 2), 0)
        try:
            x, y = (float(exif[tag]) * scale for tag in (_X_RESOLUTION, _Y_RESOLUTION))
        except (KeyError, TypeError, ValueError):
            return None
    return (x, y) if x > 0 and y > 0 else None


def decode(stream: BinaryIO, ledger: Ledger) -> Picture:
    check_size = ledger.check_size
    ledger.rebuilt(ledger.whole)
    image = pillow.open_image(stream, "JPEG", check_size)
    assert isinstance(image, JpegImagePlugin.JpegImageFile)
    options = {
        "qtables": image.quantization,
        "subsampling": JpegImagePlugin.get_sampling(image),
        "progressive": bool(image.info.get("progressive")),
    }
    segments, names = b"", []
    for application, content in image.applist:
        if application == "APP13" or content.startswith(_EXTENDED_XMP):
            marker = bytes([0xFF, 0xE0 + int(application[3:])])
            segments += marker + (len(content) + 2).to_bytes(2) + content
            names.append("Photoshop and IPTC records" if application == "APP13" else "extended XMP")
    meta = pillow.metadata_of(
        image, dpi=_dpi(image), native=_Coding(options, segments), native_names=tuple(dict.fromkeys(names))
    )
    colour: dict[str, Any] = {"model": "cmyk", "alpha": None} if image.mode == "CMYK" else {}
    unread = ("the JPEG's embedded extra pictures",) if getattr(image, "n_frames", 1) > 1 else ()
    return Picture((Frame.of(pillow.read_still(stream), meta=meta, **colour),), lossy=True, unread=unread)


def encode(picture: Picture) -> Encoded:
    frame = picture.frames[0]
    meta = frame.meta
    coding: _Coding | None = meta.native
    options: dict[str, Any] = (
        coding.options | {"extra": coding.segments} if coding else {"quality": _QUALITY, "subsampling": 0}
    )
    how = "with the source's own tables" if coding else f"at quality {_QUALITY}"
    warnings = [f"re-encoded as JPEG {how}, so pixels outside the mask change slightly"]
    exif = meta.exif and pillow.EXIF_PREFIX + meta.exif
    for name, content in (("exif", exif), ("xmp", meta.xmp), ("comment", meta.comment)):
        if content and not coding and len(content) > _LARGEST_SEGMENT:
            warnings.append(f"JPEG cannot hold {name.upper()} data of more than 64 kB")
        elif content:
            options[name] = content
    if meta.dpi:
        options["dpi"] = tuple(min(dots, 65535) for dots in meta.dpi)
    data = pillow.write_still(frame, ".jpg", icc_profile=meta.icc, **options)
    return Encoded(data, tuple(warnings), exact=False)
