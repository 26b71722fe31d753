"""The files that a command writes: their format, and leave to replace what is there."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

import typer

from rmln_cli.commands import console
from rmln_cli.errors import InputError
from rmln_cli.images import formats
from rmln_cli.images.atomic import write_atomically
from rmln_cli.images.formats import Format
from rmln_cli.images.picture import Picture
from rmln_cli.images.writing import encode_picture
from rmln_cli.restore.sources import STANDARD_STREAM, FileError

STDOUT = Path(STANDARD_STREAM)
_NAMES_SHOWN = 3


def format_named(name: str) -> Format:
    if format := formats.by_suffix(Path(f"picture.{name.lstrip('.')}")):
        return format
    raise InputError(f"unknown format {name!r}; choose from png, tiff, jpg, webp, bmp, gif, pnm")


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
        if sys.stdout.isatty():
            raise InputError(
                "standard output is a terminal, which cannot take a picture; redirect it or use -o"
            )
        return
    if path.is_dir():
        raise FileError(f"cannot write {path}: it is a folder")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not folder.is_dir():
        raise FileError(f"cannot write {path}: {folder} is not a folder")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise FileError(f"cannot write {path}: no permission to write in {folder}")


def confirm_replacing(paths: Sequence[Path], force: bool, advice: str = "use --force to replace") -> None:
    """Go on only if no file is in the way, or with --force, or after a yes on a terminal."""
    existing = [path for path in paths if path != STDOUT and path.is_file()]
    if force or not existing:
        return
    names = ", ".join(map(str, existing[:_NAMES_SHOWN]))
    if len(existing) > _NAMES_SHOWN:
        names += f" and {len(existing) - _NAMES_SHOWN} more"
    fact = f"{names} already {'exists' if len(existing) == 1 else 'exist'}"
    can_ask = sys.stdin is not None and sys.stdin.isatty() and sys.stderr.isatty()
    if not (can_ask and typer.confirm(f"{console.printable(fact)}. Replace?", err=True)):
        raise InputError(f"{fact}; {advice}")


def deliver(path: Path, data: bytes) -> None:
    if path == STDOUT:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
        return
    try:
        write_atomically(path, data)
    except InputError as error:
        raise FileError(str(error)) from error


def save(path: Path, picture: Picture) -> None:
    """Write a mask or a sheet in the format that its name asks for; standard output gets a PNG."""
    encoded = encode_picture(picture, formats.by_suffix(path) or formats.PNG)
    for message in encoded.warnings:
        console.warn(f"{path}: {message}")
    deliver(path, encoded.data)
