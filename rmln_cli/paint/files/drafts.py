"""Keep unsaved work in the user's cache folder, so that it outlasts a crash.

Format 1 is a NumPy archive. `format` is 1, and `source` the SHA-256 of the file that was edited. For a page
N, `mask.N`, `avoid.N` and `marks.N` hold packed bits of the box in `NAME.N.box` (top, left, height, width),
and `result.N` the pixels under the mask.
"""

import hashlib
import os
import secrets
import zipfile
from contextlib import suppress
from io import BytesIO
from pathlib import Path

import numpy as np

from rmln_cli import user_cache
from rmln_cli.errors import InputError
from rmln_cli.images.files.atomic import write_atomically
from rmln_cli.paint.document.document import Document
from rmln_cli.paint.document.history import Patch, Step
from rmln_cli.paint.document.regions import Region
from rmln_cli.restore.inputs import InputFile

FORMAT = 1
_UNREADABLE = (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile)


def _digest(source: InputFile) -> str:
    if isinstance(source.content, bytes):
        return hashlib.sha256(source.content).hexdigest()
    with source.content.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _folder() -> Path:
    return user_cache.folder() / "unsaved"


class Drafts:
    """Those of one picture. Each run writes its own, so that none replaces work that it has not restored."""

    def __init__(self, source: InputFile) -> None:
        self._source, self._digest = source, _digest(source)
        place = self._digest if source.piped else os.path.realpath(source.path)
        place += f"[{source.part}]" if source.part else ""
        self._key = hashlib.sha256(os.fsencode(place)).hexdigest()[:32]
        self._own = f"{self._key}-{secrets.token_hex(4)}.npz"
        self.offered = self._find_earlier()

    def _find_earlier(self) -> Path | None:
        with suppress(OSError, RuntimeError):
            for path in sorted(_folder().glob(f"{self._key}-*.npz"), key=lambda one: -one.stat().st_mtime):
                with suppress(*_UNREADABLE):
                    with np.load(path) as stored:
                        version, digest = stored["format"], stored["source"]
                    if version > FORMAT or path.name == self._own:
                        continue
                    if digest == self._digest:
                        return path
                    path.unlink()
        return None

    def source_changed(self) -> None:
        self._digest = _digest(self._source)

    def keep(self, document: Document) -> None:
        """Write the unsaved work, or remove what was written if there is none."""
        if not document.is_unsaved:
            with suppress(OSError, RuntimeError):
                (_folder() / self._own).unlink()
            return
        try:
            _folder().mkdir(0o700, parents=True, exist_ok=True)
            _folder().chmod(0o700)
            (path := _folder() / self._own).touch(0o600)
        except (OSError, RuntimeError) as error:
            raise InputError(str(error)) from error
        arrays: dict = {"format": FORMAT, "source": self._digest}
        for page in range(len(document.picture.frames)):
            layers = {
                name: document.marked(name, page)
                for name in ("mask", "avoid")
                if document.has_layer(name, page)
            }
            if (review := document.open_review) and review.page == page:
                layers["marks"] = review.marks
            for name, marked in layers.items():
                if region := Region.of(marked):
                    arrays[f"{name}.{page}"] = np.packbits(region.inside)
                    arrays[f"{name}.{page}.box"] = [
                        *(side.start for side in region.box),
                        *region.inside.shape,
                    ]
                    if name == "mask":
                        arrays[f"result.{page}"] = document.layer("result", page)[region.box][region.inside]
        np.savez(archive := BytesIO(), **arrays)
        write_atomically(path, archive.getvalue())

    def recover(self, document: Document) -> None:
        """Apply the offered work as one step."""
        if not self.offered:
            return
        try:
            with np.load(self.offered) as archive:
                stored = dict(archive)
        except _UNREADABLE as error:
            raise InputError(f"the earlier work cannot be read ({error})") from error
        patches, marks = [], None
        for key in (key.removesuffix(".box") for key in stored if key.endswith(".box")):
            (name, page), (top, left, height, width) = key.split("."), stored[f"{key}.box"].tolist()
            inside = np.unpackbits(stored[key], count=height * width).view(bool).reshape(height, width)
            region = Region((slice(top, top + height), slice(left, left + width)), inside)
            if name == "marks":
                marks = int(page), region
                continue
            patches.append(Patch(name, int(page), region, True))
            if name == "mask":
                patches.append(Patch("result", int(page), region, stored[f"result.{page}"]))
        document.history.do(Step(patches))
        if marks:
            document.select(*marks)
        self.keep(document)
        self.decline()

    def decline(self) -> None:
        if self.offered:
            self.offered.unlink(missing_ok=True)
            self.offered = self._find_earlier()
