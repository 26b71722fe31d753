"""Find the images of a FITS file that are to be restored, and read them."""

import math
import re
from dataclasses import dataclass
from io import BytesIO
from typing import Any

import numpy as np
from astropy.io import fits

from rmln_cli.errors import InputError
from rmln_cli.images import mosaic
from rmln_cli.images.files.codecs.fits.samples import Coding
from rmln_cli.images.files.ledger import Ledger, check_frame_count
from rmln_cli.images.picture import Frame, Metadata, Picture

_PATTERN_KEYS = ("BAYERPAT", "COLORTYP")
_STRUCTURE = re.compile(r"SIMPLE|BITPIX|NAXIS\d*|EXTEND|BZERO|BSCALE|BLANK|CHECKSUM|DATASUM|")


@dataclass(frozen=True, eq=False)
class ImageHdu:
    number: int  # of its HDU
    coding: Coding
    stored: np.ndarray
    compressed: bool
    mosaic: str | None


@dataclass(frozen=True, eq=False)
class FitsFile:
    data: bytes
    images: tuple[ImageHdu, ...]
    passed_over: tuple[str, ...]  # the other images, in words


def open_stored(data: bytes, decompress: bool = False) -> fits.HDUList:
    return fits.open(BytesIO(data), do_not_scale_image_data=True, disable_image_compression=not decompress)


def read(data: bytes, ledger: Ledger) -> Picture:
    _check_whole(data, ledger)
    with open_stored(data, decompress=True) as hdus:
        names = {number: _name(hdu) for number, hdu in enumerate(hdus) if _is_image(hdu)}
        chosen = _choose(names)
        images = tuple(_read_image(number, hdus[number], ledger, hdus[0].header) for number in chosen)
        if len(hdus) > 1 or not all(map(_STRUCTURE.fullmatch, hdus[0].header)):
            ledger.kept("the header's cards" + (" and the other HDUs" if len(hdus) > 1 else ""))
    others = tuple(f"HDU {number} {names[number]}".strip() for number in names if number not in chosen)
    meta = Metadata(native=FitsFile(data, images, others))
    frames = tuple(
        Frame.of(plane, nodata=image.coding.nodata, mosaic=image.mosaic, meta=meta)
        for image in images
        for plane in image.coding.values(image.stored).reshape(-1, *image.stored.shape[-2:])
    )
    return Picture(frames, measured=True)


def read_flags(data: bytes, extension: str, ledger: Ledger) -> list[np.ndarray]:
    _check_whole(data, ledger)
    with open_stored(data, decompress=True) as hdus:
        images = {number: hdu for number, hdu in enumerate(hdus) if _is_image(hdu)}
        asked = extension.upper().replace(" ", "")
        chosen = [
            _read_image(number, hdu, ledger, hdus[0].header)
            for number, hdu in images.items()
            if asked in (str(number), hdu.name.upper(), f"{hdu.name.upper()},{hdu.ver}")
        ]
        if not chosen:
            listed = ", ".join(f"{number} {hdu.name}".strip() for number, hdu in images.items())
            raise InputError(f"has no image extension {extension}; its images are: {listed or 'none'}")
    return [
        plane != 0
        for image in chosen
        for plane in image.coding.values(image.stored).reshape(-1, *image.stored.shape[-2:])
    ]


def _check_whole(data: bytes, ledger: Ledger) -> None:
    """astropy only warns of a file that is cut short, and leaves out what it cannot read."""
    end = 0
    with open_stored(data) as hdus:
        for count, hdu in enumerate(hdus, 1):
            check_frame_count(count)
            if not hasattr(hdu, "fileinfo"):
                raise ValueError(f"the header of HDU {count - 1} cannot be read")
            place = hdu.fileinfo()
            ledger.rebuilt((place["hdrLoc"], place["datLoc"] + hdu.size))
            end = place["datLoc"] + place["datSpan"]
    if data.startswith(b"XTENSION", end):
        raise ValueError("the file is cut short")
    if data[end:].strip(b"\0"):
        ledger.kept("the bytes after the last HDU")
    ledger.rebuilt(ledger.whole)


def _is_image(hdu: Any) -> bool:
    is_array = isinstance(hdu, fits.PrimaryHDU | fits.ImageHDU) and not isinstance(hdu, fits.GroupsHDU)
    return is_array and len(hdu.shape) >= 2 and all(hdu.shape)


def _name(hdu: Any) -> str:
    return "" if hdu.name.upper() in ("PRIMARY", "COMPRESSED_IMAGE") else hdu.name.upper()


def _choose(names: dict[int, str]) -> list[int]:
    """The science image and its like, such as CCD1 and CCD2; not the errors, flags and weights beside it."""
    if not names:
        raise InputError("holds no image: only tables, or data with one axis")
    kinds = {number: re.sub(r"\d", "", name) for number, name in names.items()}
    wanted = "SCI" if "SCI" in kinds.values() else next(iter(kinds.values()))
    return [number for number, kind in kinds.items() if kind == wanted]


def _read_image(number: int, hdu: Any, ledger: Ledger, primary: fits.Header) -> ImageHdu:
    *planes, height, width = hdu.shape
    ledger.admit(width, height, math.prod(planes))
    coding = Coding.of(hdu.header)
    headers = hdu.header, primary
    stated = (
        mosaic.pattern_of(one.get(key), one.get("XBAYROFF")) for one in headers for key in _PATTERN_KEYS
    )
    # Programs that turn a mosaic into three planes of colour leave its pattern in the header.
    pattern = None if planes[-1:] == [3] else next(filter(None, stated), None)
    return ImageHdu(
        number, coding, hdu.data.astype(coding.stored), isinstance(hdu, fits.CompImageHDU), pattern
    )
