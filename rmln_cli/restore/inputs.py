"""The files that a command reads, and errors that name them."""

import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from rmln_cli.errors import InputError

if TYPE_CHECKING:
    from rmln_cli.images.picture import Picture

STANDARD_STREAM = "-"
_WITH_PART = re.compile(r"(.+)\[([^][]+)\]")


class FileError(InputError):
    """One file cannot be used: exit code 1, where a plain InputError is wrong usage."""


@contextmanager
def errors_about(name: object) -> Iterator[None]:
    """Put a file's name before whatever goes wrong in the block."""
    try:
        yield
    except InputError as error:
        raise FileError(f"{name}: {error}") from error
    except MemoryError as error:
        raise FileError(f"{name}: not enough memory") from error


@dataclass(frozen=True)
class InputFile:
    """A file to read. A pipe can be read only once, so its bytes are held."""

    path: Path
    content: Path | bytes
    part: str | None = None  # from FILE[NAME]: a variable, or an extension of a FITS file

    @classmethod
    def open(cls, argument: str | Path) -> "InputFile":
        path = Path(argument)
        if not os.path.lexists(argument) and (named := _WITH_PART.fullmatch(os.fspath(argument))):
            return replace(cls.open(named[1]), part=named[2])
        if argument == STANDARD_STREAM:
            if sys.stdin is None:
                raise InputError("'-' reads a picture from standard input, but that is closed")
            if sys.stdin.isatty():
                raise InputError("'-' reads a picture from standard input, but that is a terminal")
            return cls(path, sys.stdin.buffer.read())
        return cls(path, path.read_bytes() if path.is_fifo() else path)

    @property
    def piped(self) -> bool:
        return isinstance(self.content, bytes)

    @property
    def is_folder(self) -> bool:
        return not self.piped and self.path.is_dir()

    def read(self, max_megapixels: float, frames: Sequence[int] | None = None) -> "Picture":
        from rmln_cli.images.files.reading import read_picture

        return read_picture(self.content, max_megapixels, variable=self.part, frames=frames)

    def __str__(self) -> str:
        return str(self.path) + (f"[{self.part}]" if self.part else "")


def check_one_stdin(*arguments: str | None) -> None:
    if arguments.count(STANDARD_STREAM) > 1:
        raise InputError("standard input ('-') can be read only once")
