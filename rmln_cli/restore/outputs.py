"""The files that a command writes: their format, and leave to replace what is there."""

import os
import select
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from rmln_cli.errors import InputError
from rmln_cli.images import formats
from rmln_cli.images.atomic import write_atomically
from rmln_cli.images.formats import Format
from rmln_cli.images.picture import Encoded, Picture
from rmln_cli.images.writing import encode_picture
from rmln_cli.restore.sources import STANDARD_STREAM, FileError
from rmln_cli.restore.stage import Say
from rmln_cli.wording import did_you_mean

STDOUT = Path(STANDARD_STREAM)
_NAMES_SHOWN = 3

# Puts a question to the user, if there is one to ask.
Ask = Callable[[str], bool]


def format_named(name: str) -> Format:
    if format := formats.by_suffix(Path(f"picture.{name.lstrip('.')}")):
        return format
    hint = did_you_mean(name, formats.FORMATS)
    raise InputError(f"unknown format {name!r}{hint}; choose from {', '.join(formats.FORMATS)}")


def is_stream(path: Path) -> bool:
    """Standard output, a device or a FIFO: it is written into, and its name need not give a format."""
    return path == STDOUT or (path.exists() and not path.is_file() and not path.is_dir())


def format_of(path: Path) -> Format:
    """The format that an output's name asks for."""
    if format := formats.by_suffix(path):
        return format
    raise InputError(
        f"the name {path} does not say which format to write; end it in .png, .tif, .jpg or .webp"
    )


def check_writable(path: Path) -> None:
    """Find out before the work, as far as possible, whether its result can be kept."""
    if path == STDOUT:
        if sys.stdout is None:
            raise FileError("standard output is closed; name a file with -o")
        if sys.stdout.isatty():
            raise InputError(
                "standard output is a terminal, which cannot take a picture; redirect it or use -o"
            )
        return
    if is_stream(path):
        return
    if path.is_dir():
        raise FileError(f"cannot write {path}: it is a folder")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not folder.is_dir():
        raise FileError(f"cannot write {path}: {folder} is not a folder")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise FileError(f"cannot write {path}: no permission to write in {folder}")


def confirm_replacing(
    paths: Sequence[Path], force: bool, ask: Ask | None = None, advice: str = "use --force to replace"
) -> None:
    """Go on only if no file is in the way, or with --force, or after a yes."""
    existing = [path for path in paths if path != STDOUT and path.is_file()]
    if force or not existing:
        return
    names = ", ".join(map(str, existing[:_NAMES_SHOWN]))
    if len(existing) > _NAMES_SHOWN:
        names += f" and {len(existing) - _NAMES_SHOWN} more"
    fact = f"{names} already {'exists' if len(existing) == 1 else 'exist'}"
    if not (ask and ask(f"{fact}. Replace?")):
        raise InputError(f"{fact}; {advice}")


def _write_to_stdout(data: bytes) -> None:
    rest = memoryview(data)
    try:
        while rest:  # an unbuffered stream may take only a part, and says so by its count alone
            count = sys.stdout.buffer.write(rest)
            if count is None:
                select.select([], [sys.stdout], [])
            rest = rest[count or 0 :]
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise FileError(f"the write to standard output failed: {error.strerror or error}") from error


def deliver(path: Path, data: bytes) -> None:
    if path == STDOUT:
        _write_to_stdout(data)
        return
    try:
        write_atomically(path, data)
    except InputError as error:
        raise FileError(str(error)) from error


def deliver_picture(path: Path, encoded: Encoded, warn: Say) -> None:
    """Write an encoded picture, and whatever belongs beside it."""
    deliver(path, encoded.data)


def save(path: Path, picture: Picture, warn: Say) -> None:
    """Write a picture in the format that its name asks for; a stream with no such name gets a PNG."""
    encoded = encode_picture(picture, (formats.by_suffix(path) or formats.PNG).spelled(path.suffix))
    for message in encoded.warnings:
        warn(f"{path}: {message}")
    deliver_picture(path, encoded, lambda message: warn(f"{path}: {message}"))
