"""How a TIFF page is stored, so that its restored copy is stored alike."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from rmln_cli.images.files.codecs.tiff import tags
from rmln_cli.images.files.metadata.ifd import Field
from rmln_cli.images.picture import MODEL_CHANNELS, Frame, Model

PHOTOMETRICS: dict[Model, int] = {
    "grey": PHOTOMETRIC.MINISBLACK,
    "rgb": PHOTOMETRIC.RGB,
    "cmyk": PHOTOMETRIC.SEPARATED,
}
JPEG = {COMPRESSION.JPEG, COMPRESSION.OJPEG, COMPRESSION.ALT_JPEG, COMPRESSION.JPEG_LOSSY}
_PREDICTED = {
    COMPRESSION.LZW,
    COMPRESSION.ADOBE_DEFLATE,
    COMPRESSION.DEFLATE,
    COMPRESSION.ZSTD,
    COMPRESSION.LZMA,
}
_REUSED = _PREDICTED | {COMPRESSION.NONE, COMPRESSION.PACKBITS}
_X_RESOLUTION, _Y_RESOLUTION, _RESOLUTION_UNIT = 282, 283, 296
_INCHES_A_UNIT = {2: 1, 3: 2.54}


@dataclass(frozen=True)
class TiffLayout:
    options: dict[str, Any]  # for tifffile's writer
    fields: list[Field] | None = None  # the source's tags, if it was a TIFF
    bits: int | None = None
    subfile_type: int = 0
    has_mask: bool = False  # GDAL's, on the next page
    byteorder: str = "<"
    bigtiff: bool = False

    @property
    def dpi(self) -> tuple[float, float] | None:
        if not (scale := _INCHES_A_UNIT.get(self.options.get("resolutionunit", 1))):
            return None
        x, y = (scale * dots / length for dots, length in self.options["resolution"])
        return x, y

    def as_shown(self, pixels: np.ndarray, peak: int | None) -> np.ndarray:
        """Between samples as stored and as we hold them. This undoes itself."""
        photometric = self.options["photometric"]
        if not peak or photometric not in (PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.CIELAB):
            return pixels
        pixels = pixels.copy()
        if photometric == PHOTOMETRIC.MINISWHITE:
            pixels[..., 0] = peak - pixels[..., 0]
        else:  # Lab's a and b are signed, so as unsigned samples they would jump at grey
            pixels[..., 1:3] ^= (peak + 1) // 2
        return pixels


def _resolution(page: tifffile.TiffPage) -> dict[str, Any]:
    x, y, unit = (page.tags.valueof(code) for code in (_X_RESOLUTION, _Y_RESOLUTION, _RESOLUTION_UNIT))
    if not all(isinstance(ratio, tuple) and len(ratio) == 2 and min(ratio) >= 1 for ratio in (x, y)):
        return {}
    return {"resolution": (x, y), "resolutionunit": int(unit) if unit in (1, 3, 4, 5) else 2}


def _extra_samples(page: tifffile.TiffPage, photometric: int) -> tuple[int, ...] | None:
    """Scanners leave their infrared's kind out, and tifffile would then call it alpha."""
    if photometric == PHOTOMETRIC.RGB and not page.extrasamples:
        return (EXTRASAMPLE.UNSPECIFIED,) * (page.samplesperpixel - 3) or None
    return page.extrasamples or None


def _has_late_colour_table(page: tifffile.TiffPage, fields: list[Field]) -> bool:
    """GDAL leaves a raster grey if it is given the table after the values, and yet reads it as a palette."""
    is_raster = tags.is_georeferenced(fields) or tags.nodata(fields) is not None
    return (
        is_raster
        and page.samplesperpixel == 1
        and page.dtype in (np.uint8, np.uint16)
        and page.colormap is not None
    )


def layout_of(page: tifffile.TiffPage, fields: list[Field]) -> TiffLayout:
    photometric = page.photometric
    if photometric == PHOTOMETRIC.YCBCR and page.compression in JPEG:
        photometric, fields = PHOTOMETRIC.RGB, [field for field in fields if field.code not in tags.YCBCR]
    elif photometric == PHOTOMETRIC.MASK and page.bitspersample != 1:
        photometric = PHOTOMETRIC.MINISBLACK
    elif photometric == PHOTOMETRIC.MINISBLACK and _has_late_colour_table(page, fields):
        photometric = PHOTOMETRIC.PALETTE
    compression = page.compression if page.compression in _REUSED else COMPRESSION.ADOBE_DEFLATE
    options = _resolution(page) | {
        "photometric": photometric,
        "planarconfig": page.planarconfig if page.samplesperpixel > 1 else None,
        "extrasamples": _extra_samples(page, photometric),
        "compression": compression,
        "predictor": page.predictor != 1 and compression in _PREDICTED,
    }
    if page.is_tiled and page.tilelength % 16 == page.tilewidth % 16 == 0:
        options["tile"] = (page.tilelength, page.tilewidth)
    if photometric == PHOTOMETRIC.PALETTE:
        if page.colormap is None:
            raise ValueError("it has no colour table")
        options["colormap"] = page.colormap
    bits = page.bitspersample if isinstance(page.bitspersample, int) else None
    tiff = page.parent
    return TiffLayout(options, fields, bits, int(page.subfiletype), False, tiff.byteorder, tiff.is_bigtiff)


def layout_for(frame: Frame) -> TiffLayout:
    """For a frame from another format."""
    channels = frame.pixels.shape[2]
    alpha = EXTRASAMPLE.ASSOCALPHA if frame.premultiplied else EXTRASAMPLE.UNASSALPHA
    extras = [
        alpha if channel == frame.alpha else EXTRASAMPLE.UNSPECIFIED
        for channel in range(MODEL_CHANNELS[frame.model], channels)
    ]
    options: dict[str, Any] = {
        "photometric": PHOTOMETRICS[frame.model],
        "planarconfig": "contig" if channels > 1 else None,
        "extrasamples": extras or None,
        "compression": COMPRESSION.ADOBE_DEFLATE,
        "predictor": frame.peak in (255, 65535),
    }
    if frame.meta.dpi:
        options |= {"resolution": frame.meta.dpi, "resolutionunit": "inch"}
    return TiffLayout(options, bits=1 if frame.peak == 1 else None)
