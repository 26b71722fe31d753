"""The tags of a TIFF page: carried over as they are to a TIFF, translated for other formats."""

from typing import Any

import tifffile

from rmln_cli.images.orientation import ORIENTATION_TAG
from rmln_cli.images.picture import Metadata

Tag = tuple[Any, ...]  # tifffile's (code, type, count, value, write once)

_DESCRIPTION, _XMP, _ICC, _NODATA = 270, 700, 34675, 42113
_X_RESOLUTION, _Y_RESOLUTION, _RESOLUTION_UNIT = 282, 283, 296
_BYTE, _ASCII, _UNDEFINED = 1, 2, 7
_POINTER_TYPES = (13, 18)
# What the writer sets itself, and what describes the old file's compression or offsets.
_REWRITTEN = tifffile.TIFF.TAG_FILTERED | {254, 282, 283, 288, 289, 292, 293, 296, 320, 347, 530, 50674}
_REWRITTEN |= set(range(512, 522))
_YCBCR = {529, 531, 532}
_ONLY_IN_TIFF = {
    "GeoTIFF tags": (33550, 33922, 34264, 34735, 34736, 34737, 42112, 50844),
    "the nodata tag": (_NODATA,),
    "Photoshop and IPTC records": (33723, 34377, 37724),
}


def _raw(page: tifffile.TiffPage, code: int) -> bytes | None:
    """A tag's bytes in the file's own order, untouched by tifffile's interpretation."""
    if (tag := page.tags.get(code)) is None:
        return None
    file = page.parent.filehandle
    file.seek(tag.valueoffset)
    return file.read(tag.valuebytecount)


def carried(page: tifffile.TiffPage, decoded_to_rgb: bool) -> list[Tag]:
    skipped = _REWRITTEN | _YCBCR if decoded_to_rgb else _REWRITTEN
    tags = {tag.code: tag for tag in reversed(page.tags.values())}
    kept = []
    for code, tag in tags.items():
        if code not in skipped and tag.dtype not in _POINTER_TYPES and tag.count:
            is_ratio = tag.dtype in (5, 10)  # tifffile miscounts these when they come as bytes
            kept.append((code, int(tag.dtype), tag.count, tag.value if is_ratio else _raw(page, code), False))
    return kept


def resolution(page: tifffile.TiffPage) -> dict[str, Any]:
    """The writer's options for the page's own resolution."""
    x, y = page.tags.valueof(_X_RESOLUTION), page.tags.valueof(_Y_RESOLUTION)
    if not all(isinstance(ratio, tuple) and len(ratio) == 2 and all(ratio) for ratio in (x, y)):
        return {}
    return {"resolution": (x, y), "resolutionunit": int(page.tags.valueof(_RESOLUTION_UNIT, 2))}


def nodata(page: tifffile.TiffPage) -> float | None:
    try:
        return float((_raw(page, _NODATA) or b"").strip(b"\0").replace(b",", b"."))
    except ValueError:
        return None


def metadata_of(page: tifffile.TiffPage, exif: bytes | None, native: object) -> Metadata:
    stated = resolution(page)
    dpi = None
    if scale := {2: 1, 3: 2.54}.get(stated.get("resolutionunit", 1)):
        x, y = (scale * dots / length for dots, length in stated["resolution"])
        dpi = (x, y)
    comment = (_raw(page, _DESCRIPTION) or b"").rstrip(b"\0 ")
    orientation = page.tags.valueof(ORIENTATION_TAG, 1)
    return Metadata(
        icc=_raw(page, _ICC),
        exif=exif,
        xmp=_raw(page, _XMP),
        dpi=dpi,
        comment=None if page.is_shaped else comment or None,  # tifffile's note of an array's shape
        orientation=int(orientation) if isinstance(orientation, int) else 1,
        native=native,
        native_names=tuple(
            name for name, codes in _ONLY_IN_TIFF.items() if any(c in page.tags for c in codes)
        ),
    )


def tags_for(meta: Metadata) -> list[Tag]:
    """The metadata of another format, as tags."""
    fields = ((_DESCRIPTION, _ASCII, meta.comment), (_XMP, _BYTE, meta.xmp), (_ICC, _UNDEFINED, meta.icc))
    return [(code, kind, None, value, False) for code, kind, value in fields if value]
