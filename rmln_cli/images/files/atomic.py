"""Write a file completely or not at all."""

import os
import secrets
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from rmln_cli.errors import InputError

_unfinished: dict[Path, BinaryIO] = {}
_creating = threading.Lock()


def write_atomically(path: Path, data: bytes) -> None:
    """Put `data` at `path`, making its folders. On any failure an existing file stays as it was."""
    with explained(path):
        if path.exists() and not path.is_file():
            path.write_bytes(data)  # a pipe or a device must not be replaced by a file
            return
    with drafting(path) as draft, explained(path):
        _unfinished[draft].write(data)


@contextmanager
def drafting(path: Path) -> Iterator[Path]:
    """An empty, hidden file, which becomes `path` if the block ends well and is removed if not."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".rmln-{secrets.token_hex(6)}.part")
    try:
        with explained(path):
            target.parent.mkdir(parents=True, exist_ok=True)
            with _creating:
                file = _unfinished[draft] = draft.open("xb")
        if target.exists():
            with suppress(OSError):  # some file systems have no permissions
                draft.chmod(target.stat().st_mode | 0o600)
        yield draft
        with explained(path), file:
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, draft)
        with explained(path):
            draft.replace(target)
    finally:
        with suppress(OSError, KeyError):
            _unfinished[draft].close()
        _remove(draft)
        _unfinished.pop(draft, None)


@contextmanager
def explained(path: Path, *others: type[Exception]) -> Iterator[None]:
    """`others` are what a library raises in the place of OSError."""
    kinds: tuple[type[Exception], ...] = (OSError, *others)
    try:
        yield
    except kinds as error:
        raise InputError(f"cannot write {path}: {getattr(error, 'strerror', None) or error}") from error


def _remove(draft: Path) -> None:
    with suppress(OSError):
        draft.chmod(0o600)  # Windows deletes no read-only file
    with suppress(OSError):
        draft.unlink()


def abandon_writes() -> None:
    """Remove every half-written file and let no new one start. The process must exit next."""
    _creating.acquire(timeout=0.2)
    for draft, file in list(_unfinished.items()):
        if os.name == "nt":  # nor one that is open
            with suppress(OSError, ValueError):
                file.close()
        _remove(draft)
