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


def _identify(stream: BinaryIO) -> Format:
    head = stream.read(formats.SIGNATURE_BYTES)
    stream.seek(0)
    if format := formats.by_content(head):
        return format
    raise InputError(f"not an image in a known format ({formats.FORMAT_LIST})" if head else "is empty")


def identify(source: Path | bytes) -> Format:
    """The format of a file, from its first bytes."""
    with _open(source) as stream:
        return _identify(stream)


def is_image(path: Path) -> bool:
    """Whether a file in a folder is meant as a picture. A broken one counts, so that it gets reported."""
    if not path.is_file():
        return False
    if formats.by_suffix(path):
        return True
    try:
        identify(path)
    except InputError:
        return False
    return True


def read_picture(source: Path | bytes, max_megapixels: float = DEFAULT_MAX_MEGAPIXELS) -> Picture:
    """Read a file, or the bytes of one. An InputError gives the cause; the caller adds the name."""

    def check_size(width: int, height: int, total: int) -> None:
        if width <= 0 or height <= 0:
            raise InputError(f"has no pixels: its size is {width}x{height}")
        if total > max_megapixels * 1e6:
            frames = "" if total == width * height else " over all frames"
            raise InputError(
                f"{width}x{height} is {total / 1e6:.6g} megapixels{frames}, past the limit of "
                f"{max_megapixels:g}; raise it with --max-megapixels"
            )

    with _open(source) as stream:
        format = _identify(stream)
        try:
            picture = format.codec.decode(stream, check_size)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # each decoder has its own ways to fail on a broken file
            cause = " ".join(str(error).split()) or type(error).__name__
            raise InputError(f"damaged or unsupported {format.label} file ({cause})") from error
    return replace(picture, format=format.name, frames=tuple(map(to_display, picture.frames)))
