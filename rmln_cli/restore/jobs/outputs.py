"""The files that a command writes: their format, and leave to replace what is there."""

import filecmp
import os
import select
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from rmln_cli.errors import InputError
from rmln_cli.images.files import formats, sidecars
from rmln_cli.images.files.atomic import write_atomically
from rmln_cli.images.files.formats import Format
from rmln_cli.images.files.writing import check_written, encode_picture
from rmln_cli.images.picture import Encoded, Picture
from rmln_cli.restore.context import Reporter
from rmln_cli.restore.inputs import STANDARD_STREAM, FileError
from rmln_cli.wording import did_you_mean

STDOUT = Path(STANDARD_STREAM)
_NAMES_SHOWN = 3

# Puts a question to the user, if there is one to ask.
Ask = Callable[[str], bool]


def format_named(name: str) -> Format:
    if format := formats.by_suffix(Path(f"picture.{name.lstrip('.')}")):
        return check_written(format)
    hint = did_you_mean(name, formats.FORMATS)
    videos = ", ".join(suffix[1:] for suffix in formats.VIDEO_SUFFIXES)
    raise InputError(
        f"unknown format {name!r}{hint}; choose from {', '.join(formats.FORMATS)}; for a video, {videos}"
    )


def is_stream(path: Path) -> bool:
    """Standard output, a device or a FIFO: it is written into, and its name need not give a format."""
    return path == STDOUT or (path.exists() and not path.is_file() and not path.is_dir())


def format_of(path: Path) -> Format:
    """The format that an output's name asks for."""
    if format := formats.by_suffix(path):
        return check_written(format)
    raise InputError(
        f"the name {path} does not say which format to write; "
        "end it in .png, .tif, .jpg, .webp, .csv or another that --format takes"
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


def sidecars_in_the_way(path: Path, source: Path | bytes) -> list[Path]:
    """The existing files that the sidecars of `source` would replace, in following it to `path`."""
    if is_stream(path) or not isinstance(source, Path):
        return []
    found = sidecars.beside(source)
    targets = {
        place: sidecars.path_for(kind, path) for kind, place in found.items() if kind in sidecars.FOLLOWING
    }
    return [
        target
        for place, target in targets.items()
        if os.path.isfile(target) and not filecmp.cmp(place, target, shallow=False)  # noqa: PTH113 (never raises)
    ]


def deliver_picture(path: Path, encoded: Encoded, warn: Reporter) -> None:
    """Write an encoded picture, after whatever belongs beside it: its presence means a whole job."""
    if is_stream(path):
        if names := [sidecar.path.name if sidecar.path else "the mask" for sidecar in encoded.sidecars]:
            warn(f"no sidecar can follow a picture into a stream: {', '.join(names)}")
        deliver(path, encoded.data)
        return
    targets = {sidecars.path_for(sidecar.kind, path): sidecar for sidecar in encoded.sidecars}
    strays = {kind: place for kind, place in sidecars.beside(path).items() if place not in targets}
    if (format := formats.by_suffix(path)) and "sidecars" not in format.holds:
        strays = {}
    is_replacing = path.exists()
    with _undone_on_failure() as remember:
        for target, sidecar in targets.items():
            if not sidecars.is_shared(sidecar, target):
                remember(target)
                deliver(target, sidecar.content)
        deliver(path, encoded.data)
    for kind, place in strays.items():
        if is_replacing and sidecars.is_own(kind) and _removed(place):
            warn(f"removed {place}, which described the file that was replaced")
        elif sidecars.is_own(kind) or kind in sidecars.GEOREFERENCING:
            warn(f"{place} lies beside the output but was not made for it; other programs may apply it")


@contextmanager
def _undone_on_failure() -> Iterator[Callable[[Path], None]]:
    """Gives a function to call before each file is written."""
    before: dict[Path, bytes | None] = {}

    def remember(path: Path) -> None:
        with suppress(OSError):
            before[path] = path.read_bytes() if path.exists() else None

    try:
        yield remember
    except BaseException:
        for path, content in before.items():
            with suppress(InputError):
                _removed(path) if content is None else write_atomically(path, content)
        raise


def _removed(path: Path) -> bool:
    with suppress(OSError):
        path.unlink()
        return True
    return False


def save(path: Path, picture: Picture, warn: Reporter) -> None:
    """Write a picture in the format that its name asks for; a stream with no such name gets a PNG."""
    encoded = encode_picture(picture, (formats.by_suffix(path) or formats.PNG).spelled(path.suffix))
    for message in encoded.warnings:
        warn(f"{path}: {message}")
    deliver_picture(path, encoded, lambda message: warn(f"{path}: {message}"))
