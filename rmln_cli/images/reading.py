"""Read a picture of any supported format, the way up that it is displayed."""

import logging
import warnings
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

from rmln_cli.errors import InputError
from rmln_cli.images import formats
from rmln_cli.images.formats import DEFAULT_MAX_MEGAPIXELS, Format
from rmln_cli.images.ledger import Ledger
from rmln_cli.images.orientation import to_display
from rmln_cli.images.picture import Picture

# The decoders report harmless oddities at length; what matters reaches us as an exception.
for _library in ("imagecodecs", "tifffile", "PIL"):
    logging.getLogger(_library).addHandler(logging.NullHandler())
warnings.filterwarnings("ignore", module=r"PIL\.")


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
    if format := formats.by_content(head):
        return format
    if head and isinstance(source, Path) and formats.by_suffix(source) is formats.CSV:
        return formats.CSV
    raise InputError(f"not an image in a known format ({formats.FORMAT_LIST})" if head else "is empty")


def identify(source: Path | bytes) -> Format:
    """The format of a file, from its first bytes."""
    with _open(source) as stream:
        return _identify(stream, source)


def is_image(path: Path) -> bool:
    """Whether a file in a folder is meant as a picture. A broken one counts, so that it gets reported."""
    if not path.is_file():
        return False
    try:
        format = formats.by_suffix(path) or identify(path)
    except InputError:
        return False
    return format not in (formats.CSV, formats.NPY)  # beside pictures, these are notes and results


def read_picture(
    source: Path | bytes, max_megapixels: float = DEFAULT_MAX_MEGAPIXELS, format: Format | None = None
) -> Picture:
    """Read a file, or the bytes of one. An InputError gives the cause; the caller adds the name.

    `format` is for bytes that do not tell their own, as a table's.
    """
    with _open(source) as stream:
        format = format or _identify(stream, source)
        ledger = Ledger(stream, max_megapixels)
        try:
            picture = format.codec.decode(stream, ledger)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # each decoder has its own ways to fail on a broken file
            cause = " ".join(str(error).split()) or type(error).__name__
            raise InputError(f"damaged or unsupported {format.label} file ({cause})") from error
        kept, dropped = ledger.close()
    return replace(
        picture,
        frames=tuple(map(to_display, picture.frames)),
        format=format.name,
        native_names=kept,
        unread=(*picture.unread, *dropped),
    )
