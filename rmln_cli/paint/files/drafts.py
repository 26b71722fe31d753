"""Keep unsaved work in the user's cache folder, so that it outlasts a crash.

A draft is a NumPy archive. `format` is its version, `source` the SHA-256 of the file that was edited, and
draft_contents.py describes the rest.
"""

import hashlib
import os
import secrets
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from io import BytesIO
from pathlib import Path

import numpy as np

from rmln_cli import user_cache
from rmln_cli.errors import InputError
from rmln_cli.images.files.atomic import write_atomically
from rmln_cli.paint.document.document import Document
from rmln_cli.paint.files import draft_contents
from rmln_cli.restore.inputs import InputFile

FORMAT = 2
_UNREADABLE = (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile)


def _digest(source: InputFile) -> str:
    if isinstance(source.content, bytes):
        return hashlib.sha256(source.content).hexdigest()
    with source.content.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _folder() -> Path:
    return user_cache.folder() / "unsaved"


def _key(source: InputFile) -> str:
    place = _digest(source) if source.piped else os.path.realpath(source.path)
    return hashlib.sha256(os.fsencode(place + (f"[{source.part}]" if source.part else ""))).hexdigest()[:32]


def may_have(sources: Sequence[InputFile]) -> list[int]:
    """The places of those that have a draft under their name. This reads none of them."""
    with suppress(OSError, RuntimeError):
        keys = {path.name.partition("-")[0] for path in _folder().iterdir()}
        return [index for index, source in enumerate(sources) if _key(source) in keys]
    return []


class Drafts:
    """Those of one picture. Each run writes its own, so that none replaces work that it has not restored."""

    def __init__(self, source: InputFile) -> None:
        self._source, self._digest = source, _digest(source)
        self._key = _key(source)
        self._own = f"{self._key}-{secrets.token_hex(4)}.npz"
        self.offered = list(self._find_earlier())  # the latest first

    def _find_earlier(self) -> Iterator[Path]:
        with suppress(OSError, RuntimeError):
            for path in sorted(_folder().glob(f"{self._key}-*.npz"), key=lambda one: -one.stat().st_mtime):
                with suppress(*_UNREADABLE):
                    with np.load(path) as stored:
                        version, digest = stored["format"], stored["source"]
                    if version > FORMAT or path.name == self._own:
                        continue
                    if digest == self._digest:
                        yield path
                    else:
                        path.unlink()

    def source_changed(self) -> None:
        self._digest = _digest(self._source)

    def keep(self, document: Document) -> None:
        """Write the unsaved work, or remove what was written if there is none."""
        is_mask_undone = any(step.action == "given mask" for step in document.history.undone)
        if not (document.is_changed or document.open_review or is_mask_undone):
            with suppress(OSError, RuntimeError):
                (_folder() / self._own).unlink()
            return
        try:
            _folder().mkdir(0o700, parents=True, exist_ok=True)
            _folder().chmod(0o700)
            (path := _folder() / self._own).touch(0o600)
        except (OSError, RuntimeError) as error:
            raise InputError(str(error)) from error
        np.savez(archive := BytesIO(), format=FORMAT, source=self._digest, **draft_contents.of(document))
        write_atomically(path, archive.getvalue())

    def recover(self, document: Document) -> None:
        """Apply the offered work as one step."""
        if not self.offered:
            return
        try:
            with np.load(self.offered[0]) as archive:
                draft_contents.apply(dict(archive), document)
        except _UNREADABLE as error:
            raise InputError(f"the earlier work cannot be read ({error})") from error
        self.keep(document)
        self.decline()

    def decline(self) -> None:
        if self.offered:
            self.offered[0].unlink(missing_ok=True)
            self.offered = list(self._find_earlier())
