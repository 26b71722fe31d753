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


def _write(name: str, content: bytes) -> None:
    try:
        _folder().mkdir(0o700, parents=True, exist_ok=True)
        _folder().chmod(0o700)
        (path := _folder() / name).touch(0o600)
    except (OSError, RuntimeError) as error:
        raise InputError(str(error)) from error
    write_atomically(path, content)


class Drafts:
    """Those of one picture. Each run writes its own, so that none replaces work that it has not restored."""

    def __init__(self, source: InputFile) -> None:
        self._source, self._digest = source, _digest(source)
        self._key = _key(source)
        self._own = f"{self._key}-{secrets.token_hex(4)}.npz"
        self.offered = list(self._find_earlier())  # the latest first
        # Earlier work by its steps in the history, and by those that were undone, as in History.
        self._recovered: list[tuple[str, bytes]] = []
        self._undone: list[tuple[str, bytes]] = []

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
        """Write the unsaved work. Earlier work whose recovery was undone is offered again."""
        count = sum(step.action == "recover" for step in document.history.done)
        while len(self._recovered) > count:
            _write(*self._recovered[-1])
            self._undone.append(self._recovered.pop())
            self.offered = list(self._find_earlier())
        self._keep_own(document)
        while len(self._recovered) < count:
            self._recovered.append(self._undone.pop())
            self._remove(self._recovered[-1][0])

    def _keep_own(self, document: Document) -> None:
        is_mask_undone = any(step.action == "given mask" for step in document.history.undone)
        if not (document.is_changed or document.open_review or is_mask_undone):
            with suppress(OSError, RuntimeError):
                (_folder() / self._own).unlink()
            return
        np.savez(archive := BytesIO(), format=FORMAT, source=self._digest, **draft_contents.of(document))
        _write(self._own, archive.getvalue())

    def recover(self, document: Document) -> None:
        """Apply the offered work as one step."""
        if not self.offered:
            return
        path, last = self.offered[0], document.history.last
        try:
            with np.load(BytesIO(content := path.read_bytes())) as archive:
                draft_contents.apply(dict(archive), document)
        except InputError:
            raise
        except _UNREADABLE as error:
            raise InputError(f"the earlier work cannot be read ({error})") from error
        if document.history.last is last:
            self.decline()
        else:
            self._undone = [(path.name, content)]
            self.keep(document)

    def decline(self) -> None:
        if self.offered:
            self._remove(self.offered[0].name)

    def _remove(self, name: str) -> None:
        (_folder() / name).unlink(missing_ok=True)
        self.offered = list(self._find_earlier())
