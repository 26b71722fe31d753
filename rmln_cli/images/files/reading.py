"""Read a picture of any supported format, the way up that it is displayed."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

import numpy as np

from rmln_cli.errors import InputError
from rmln_cli.images.files import formats, sidecar_contents, unsupported
from rmln_cli.images.files.formats import DEFAULT_MAX_MEGAPIXELS, Format
from rmln_cli.images.files.ledger import Ledger
from rmln_cli.images.files.metadata import refresh
from rmln_cli.images.files.orientation import to_display
from rmln_cli.images.files.quiet import quiet_libraries
from rmln_cli.images.picture import Picture


def _open(source: Path | bytes) -> BinaryIO:
    if isinstance(source, bytes):
        return BytesIO(source)
    try:
        return source.open("rb")
    except FileNotFoundError:
        raise InputError("no such file") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from error


def _identify(stream: BinaryIO, source: Path | bytes) -> Format:
    head = stream.read(formats.SIGNATURE_BYTES)
    stream.seek(0)
    path = source if isinstance(source, Path) else Path()
    format, named = formats.by_content(head), unsupported.by_suffix(path)
    if kind := unsupported.by_content(head):
        raise InputError(kind.refusal)
    if named is unsupported.RAW and format is formats.TIFF:  # most raw files pose as one
        raise InputError(named.refusal)
    if format and not (named and format is formats.NETCDF):  # other files of HDF5 start alike
        return format
    if not head:
        raise InputError("is empty")
    if formats.by_suffix(path) is formats.CSV:
        return formats.CSV
    if path.suffix.lower() in formats.VIDEO_SUFFIXES:
        raise InputError(
            "is not a picture; only `rmln inpaint` reads video, and only MP4, MOV, MKV, WebM and AVI"
        )
    raise InputError(named.refusal if named else f"not an image in a known format ({formats.FORMAT_LIST})")


def identify(source: Path | bytes) -> Format:
    """The format of a file, from its first bytes."""
    with _open(source) as stream:
        return _identify(stream, source)


def is_unsupported(path: Path) -> bool:
    """Whether it is a picture of a kind that is not read."""
    with _open(path) as stream:
        return bool(
            unsupported.by_content(stream.read(formats.SIGNATURE_BYTES)) or unsupported.by_suffix(path)
        )


@contextmanager
def _decoding(format: Format) -> Iterator[None]:
    try:
        with quiet_libraries():
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each decoder has its own ways to fail on a broken file
        cause = " ".join(str(error).split()) or type(error).__name__
        raise InputError(f"damaged or unsupported {format.label} file ({cause})") from error


def default_output(source: Path | bytes) -> Format:
    """The source's own format, or for a photograph's a lossless one that every program opens."""
    with _open(source) as stream:
        format = _identify(stream, source)
        if format.is_default_output:
            return format
        with suppress(InputError), _decoding(format):  # reading it will give the cause
            if format.codec.needs_tiff(stream):
                return formats.TIFF
    return formats.PNG


def read_picture(
    source: Path | bytes,
    max_megapixels: float = DEFAULT_MAX_MEGAPIXELS,
    format: Format | None = None,
    variable: str | None = None,
    frames: Sequence[int] | None = None,
) -> Picture:
    """Read a file with its sidecars, or the bytes of one.

    An InputError gives the cause; the caller adds the name. `format` is for bytes that do not tell
    their own, as a table's. Of a NetCDF series, only the `frames` are read.
    """
    picture = _read_stored(source, max_megapixels, format, variable, frames)
    return replace(picture, frames=tuple(map(to_display, picture.frames)))


def as_time_series(picture: Picture) -> Picture:
    """An array of three axes as a series of frames, whatever their lengths. Any other picture stays."""
    format = formats.FORMATS.get(picture.format or "")
    return format.codec.as_time_series(picture) if format and format in formats.ARRAYS else picture


def measure_series(path: Path, variable: str | None) -> tuple[int, int, int, int]:
    """The frames, height, width and bands of a NetCDF file's variable."""
    with _decoding(formats.NETCDF):
        return formats.NETCDF.codec.measure(path, variable)


def read_extension(source: Path | bytes, extension: str, max_megapixels: float) -> list[np.ndarray]:
    """Where each plane of a FITS file's extension is not 0."""
    with _open(source) as stream, _decoding(formats.FITS):
        return formats.FITS.codec.read_flags(stream.read(), extension, max_megapixels)


def _read_stored(
    source: Path | bytes,
    max_megapixels: float,
    format: Format | None = None,
    variable: str | None = None,
    frames: Sequence[int] | None = None,
) -> Picture:
    with _open(source) as stream:
        format = format or _identify(stream, source)
        if variable is not None and not format.has_variables:
            raise InputError(
                f"is {format.label}, which has no variables to choose from; leave [{variable}] out"
            )
        ledger = Ledger(stream, max_megapixels)
        with _decoding(format):
            chosen = [variable, frames] if format is formats.NETCDF else [variable] * bool(variable)
            picture = format.codec.decode(stream, ledger, *chosen)
            picture = replace(picture, frames=refresh.cleaned(picture.frames, ledger))
        if isinstance(source, Path):
            picture = sidecar_contents.attach(
                picture, source, ledger, lambda mask: _read_stored(mask, max_megapixels)
            )
        kept, dropped = ledger.close()
    return replace(picture, format=format.name, native_names=kept, unread=(*picture.unread, *dropped))
