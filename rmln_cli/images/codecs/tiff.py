"""TIFF, through tifffile: any sample type, any number of bands and pages, in the source's layout."""

from dataclasses import dataclass, field, replace
from io import BytesIO
from typing import Any, BinaryIO

import imageio.v3 as iio
import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from rmln_cli.errors import InputError
from rmln_cli.images.codecs import tiff_exif, tiff_tags
from rmln_cli.images.ledger import Ledger
from rmln_cli.images.palette import indexed_frame, palette_indices
from rmln_cli.images.picture import MODEL_CHANNELS, Encoded, Frame, Model, Picture

_PHOTOMETRIC = {"grey": PHOTOMETRIC.MINISBLACK, "rgb": PHOTOMETRIC.RGB, "cmyk": PHOTOMETRIC.SEPARATED}
_OTHER_SPACES = {PHOTOMETRIC.CIELAB: "Lab", PHOTOMETRIC.ICCLAB: "Lab", PHOTOMETRIC.YCBCR: "YCbCr"}
_PREDICTED = {
    COMPRESSION.LZW,
    COMPRESSION.ADOBE_DEFLATE,
    COMPRESSION.DEFLATE,
    COMPRESSION.ZSTD,
    COMPRESSION.LZMA,
}
_REUSED = _PREDICTED | {COMPRESSION.NONE, COMPRESSION.PACKBITS}
_JPEG = {COMPRESSION.JPEG, COMPRESSION.OJPEG, COMPRESSION.ALT_JPEG, COMPRESSION.JPEG_LOSSY}
_BIGTIFF_FROM_BYTES = 3 << 30


@dataclass(frozen=True)
class _Layout:
    """How a page is stored."""

    options: dict[str, Any]  # for tifffile's writer
    tags: list[tiff_tags.Tag]
    bits: int | None = None
    byteorder: str = "<"
    bigtiff: bool = False
    # GDAL's validity masks: not pictures, so they follow their page unchanged.
    masks: list[tuple[np.ndarray, dict[str, Any]]] = field(default_factory=list)


def decode(stream: BinaryIO, ledger: Ledger) -> Picture:
    check_size = ledger.check_size
    ledger.rebuilt(ledger.whole)
    with tifffile.TiffFile(stream, name="picture.tif") as tiff:
        pages = [page.aspage() for page in tiff.pages]
        if not pages:
            raise ValueError("no page can be read")
        unread = []
        full_size = [page for page in pages if not page.is_reduced] or pages[:1]
        if len(full_size) < len(pages) or any(page.subifds for page in pages):
            unread.append("the TIFF's overviews and thumbnails, which would still show the damage")
        first = full_size[0]
        check_size(first.imagewidth, first.imagelength, sum(p.imagewidth * p.imagelength for p in full_size))
        if (tiff.imagej_metadata or {}).get("images", 1) > len(pages) or first.imagedepth > 1:
            raise InputError("a TIFF volume that does not store each slice as a page is not supported")
        frames: list[Frame] = []
        for page in full_size:
            if page.is_mask and frames:
                options = {"photometric": "mask", "subfiletype": page.subfiletype, "compression": "zlib"}
                frames[-1].meta.native.masks.append((page.asarray().astype(bool), options))
                continue
            try:
                exif = tiff_exif.read_block(stream, page)
            except Exception:  # Pillow fails in many ways on broken EXIF, which does not spoil the pixels
                exif = None
                unread.append("damaged EXIF")
            frames.append(_decode_page(page, exif))
    return Picture(tuple(frames), lossy=first.compression in _JPEG, unread=tuple(dict.fromkeys(unread)))


def _decode_page(page: tifffile.TiffPage, exif: bytes | None) -> Frame:
    if page.dtype is None or page.dtype.kind not in "buif":
        raise InputError(f"TIFF samples of type {page.dtype or 'unknown'} are not supported")
    file_size = page.parent.filehandle.size
    if any(
        start + size > file_size for start, size in zip(page.dataoffsets, page.databytecounts, strict=False)
    ):
        raise ValueError("the file is cut short")
    planes, _, height, width, samples = page.shaped
    stored = page.asarray().reshape(planes, height, width, samples)
    pixels = np.ascontiguousarray(stored[0] if planes == 1 else np.moveaxis(stored[..., 0], 0, 2))
    pixels = pixels.astype(np.uint8 if pixels.dtype == bool else pixels.dtype.newbyteorder("="), copy=False)
    layout = _layout_of(page)
    photometric = layout.options["photometric"]
    fields: dict[str, Any] = {
        "nodata": tiff_tags.nodata(page),
        "meta": tiff_tags.metadata_of(page, exif, layout),
    }
    if photometric == PHOTOMETRIC.PALETTE:
        if pixels.shape[2] > 1:
            raise InputError("a palette TIFF with extra samples is not supported")
        table = layout.options["colormap"][:, : 2**page.bitspersample]
        colours = (table >> 8 if table.max() > 255 else table).T.astype(np.uint8)
        return indexed_frame(pixels[..., 0], colours, **fields)
    if isinstance(page.bitspersample, tuple):  # such as RGB565, which tifffile spreads over the whole type
        peak = int(np.iinfo(pixels.dtype).max)
    else:
        peak = 2**page.bitspersample - 1 if pixels.dtype.kind == "u" and page.bitspersample <= 16 else 0
    if photometric == PHOTOMETRIC.MINISWHITE and peak:
        pixels = _invert(pixels, peak)
        fields["nodata"] = None if fields["nodata"] is None else peak - fields["nodata"]
    if photometric == PHOTOMETRIC.CIELAB and peak:
        pixels = _shift_chroma(pixels, peak)
    model: Model = next((name for name in MODEL_CHANNELS if _PHOTOMETRIC[name] == photometric), "grey")
    if photometric in _OTHER_SPACES:
        names = (
            *fields["meta"].native_names,
            f"{_OTHER_SPACES[photometric]} colour (its channels became R, G and B)",
        )
        fields["meta"] = replace(fields["meta"], native_names=names)
    extras = list(page.extrasamples)
    for place, kind in enumerate(extras, pixels.shape[2] - len(extras)):
        if kind != EXTRASAMPLE.UNSPECIFIED:
            fields |= {"alpha": place, "premultiplied": kind == EXTRASAMPLE.ASSOCALPHA}
            break
    return Frame(
        pixels, model if pixels.shape[2] >= MODEL_CHANNELS[model] else "grey", peak or None, **fields
    )


def _invert(pixels: np.ndarray, peak: int) -> np.ndarray:
    inverted = pixels.copy()
    inverted[..., 0] = peak - pixels[..., 0]
    return inverted


def _shift_chroma(pixels: np.ndarray, peak: int) -> np.ndarray:
    """Lab's a and b are signed, so as unsigned samples they would jump at grey. This undoes itself."""
    shifted = pixels.copy()
    shifted[..., 1:3] ^= (peak + 1) // 2
    return shifted


def _layout_of(page: tifffile.TiffPage) -> _Layout:
    tiff = page.parent
    to_rgb = page.photometric == PHOTOMETRIC.YCBCR and page.compression in _JPEG
    compression = page.compression if page.compression in _REUSED else COMPRESSION.ADOBE_DEFLATE
    if tiff.is_imagej and len(tiff.pages) > 1:
        compression = COMPRESSION.ADOBE_DEFLATE  # ImageJ expects uncompressed pages to follow without a gap
    options = tiff_tags.resolution(page) | {
        "photometric": PHOTOMETRIC.RGB if to_rgb else page.photometric,
        "planarconfig": page.planarconfig if page.samplesperpixel > 1 else None,
        "extrasamples": page.extrasamples or None,
        "compression": compression,
        "predictor": page.predictor != 1 and compression in _PREDICTED,
        "subfiletype": page.subfiletype,
    }
    if page.is_tiled and page.tilelength % 16 == page.tilewidth % 16 == 0:
        options["tile"] = (page.tilelength, page.tilewidth)
    if page.photometric == PHOTOMETRIC.PALETTE and page.colormap is not None:
        options["colormap"] = page.colormap
    bits = page.bitspersample if isinstance(page.bitspersample, int) else None
    return _Layout(options, tiff_tags.carried(page, to_rgb), bits, tiff.byteorder, tiff.is_bigtiff)


def _layout_for(frame: Frame, exif_tags: list[tiff_tags.Tag]) -> _Layout:
    """For a frame from another format."""
    channels = frame.pixels.shape[2]
    extras = [
        EXTRASAMPLE.UNASSALPHA if channel == frame.alpha else EXTRASAMPLE.UNSPECIFIED
        for channel in range(MODEL_CHANNELS[frame.model], channels)
    ]
    options: dict[str, Any] = {
        "photometric": _PHOTOMETRIC[frame.model],
        "planarconfig": "contig" if channels > 1 else None,
        "extrasamples": extras or None,
        "compression": COMPRESSION.ADOBE_DEFLATE,
        "predictor": frame.peak in (255, 65535),
    }
    if frame.meta.dpi:
        options |= {"resolution": frame.meta.dpi, "resolutionunit": "inch"}
    tags = {tag[0]: tag for tag in [*tiff_tags.tags_for(frame.meta), *exif_tags]}
    return _Layout(options, list(tags.values()), 1 if frame.peak == 1 else None)


def _stored(frame: Frame, layout: _Layout) -> tuple[np.ndarray, dict[str, Any]]:
    """The samples and the options that tifffile's writer needs."""
    options = dict(layout.options)
    samples = palette_indices(frame)[..., None] if frame.palette else frame.pixels
    if options["photometric"] == PHOTOMETRIC.MINISWHITE and frame.peak:
        samples = _invert(samples, frame.peak)
    if options["photometric"] == PHOTOMETRIC.CIELAB and frame.peak:
        samples = _shift_chroma(samples, frame.peak)
    if frame.palette:  # tifffile wants an entry for every value of the array's type
        spare = 256**samples.itemsize - options["colormap"].shape[1]
        options["colormap"] = np.pad(options["colormap"], ((0, 0), (0, spare)))
    if layout.bits == 1 and samples.shape[2] == 1 and not frame.palette:
        samples, options["predictor"] = samples.astype(bool), False
    elif layout.bits and layout.bits != 8 * samples.itemsize and samples.dtype.kind == "u":
        # tifffile packs odd depths only without compression.
        options |= {"bitspersample": layout.bits, "compression": None, "predictor": False, "tile": None}
    if samples.dtype.kind != "f" and samples.itemsize == 8:
        options["predictor"] = False
    if samples.shape[2] == 1:
        return samples[..., 0], options
    return (np.moveaxis(samples, 2, 0) if options["planarconfig"] == 2 else samples), options


def encode(picture: Picture) -> Encoded:
    first: _Layout = picture.frames[0].meta.native or _Layout({}, [])
    bigtiff = first.bigtiff or sum(frame.pixels.nbytes for frame in picture.frames) > _BIGTIFF_FROM_BYTES
    try:
        file = _write(picture.frames, first.byteorder, bigtiff)
        warnings: tuple[str, ...] = ()
    except _UnusableExif:
        frames = tuple(replace(frame, meta=replace(frame.meta, exif=None)) for frame in picture.frames)
        file = _write(frames, first.byteorder, bigtiff)
        warnings = ("TIFF cannot hold this file's malformed EXIF",)
    return Encoded(file.getvalue(), warnings, exact=not any(frame.palette for frame in picture.frames))


class _UnusableExif(Exception):
    """Pillow fails in many ways on malformed EXIF, and none is a reason to lose the picture."""


def _write(frames: tuple[Frame, ...], byteorder: str, bigtiff: bool) -> BytesIO:
    try:
        exifs = [tiff_exif.split_block(frame.meta.exif) if frame.meta.exif else ([], {}) for frame in frames]
    except Exception as error:
        raise _UnusableExif from error
    file = BytesIO()
    pages: list[tiff_exif.Directories] = []
    plain: dict[str, Any] = {"metadata": None, "software": False}
    container: dict[str, Any] = {"bigtiff": bigtiff, "byteorder": byteorder}
    with iio.imopen(file, "w", plugin="tifffile", extension=".tif", **container) as tiff:
        for frame, (exif_tags, directories) in zip(frames, exifs, strict=True):
            layout = frame.meta.native or _layout_for(frame, exif_tags)
            samples, options = _stored(frame, layout)
            tags = [*layout.tags, *tiff_exif.placeholders(directories, bigtiff)]
            tiff.write(samples, extratags=tags, **plain, **options)
            for mask, options in layout.masks:
                tiff.write(mask, **plain, **options)
            pages += [directories, *({} for _ in layout.masks)]
    if any(pages):
        try:
            tiff_exif.attach(file, pages)
        except Exception as error:
            raise _UnusableExif from error
    return file
