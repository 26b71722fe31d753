"""Find the pictures in folders, and pair each with its mask or reference."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterator
from pathlib import Path

from rmln_cli.images.reading import is_image
from rmln_cli.restore.sources import FileError, Source
from rmln_cli.restore.stage import Say

OUTPUT_MARK = "_restored"


def real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def find_images(folder: Path, recursive: bool, warn: Say, excluded: Collection[Path] = ()) -> Iterator[Path]:
    """The pictures in a folder, in order of name, but for hidden ones and the `excluded` real paths."""
    for path in sorted(folder.iterdir()):
        if path.name.startswith(".") or real(path) in excluded:
            continue
        if is_image(path):
            yield path
        elif recursive and path.is_dir() and not path.is_symlink():
            try:
                yield from find_images(path, recursive, warn, excluded)
            except PermissionError:
                warn(f"{path}: no permission to look into this folder")


def find_originals(folder: Path, recursive: bool, warn: Say, excluded: Collection[Path]) -> list[Path]:
    """The pictures in a folder, without the outputs of earlier runs."""
    found = find_images(folder, recursive, warn, excluded)
    return [path for path in found if not path.stem.endswith(OUTPUT_MARK)]


def _key(relative: Path) -> str:
    return unicodedata.normalize("NFC", str(relative.parent / relative.stem)).casefold()


class Partners:
    """What `--mask` or `--reference` names: one file for all, or a folder paired by stem."""

    def __init__(self, role: str, argument: str, recursive: bool, warn: Say) -> None:
        self.role = role
        self.source = Source.open(argument)
        self.is_folder = not self.source.piped and self.source.path.is_dir()
        self._by_stem: dict[str, list[Path]] = defaultdict(list)
        if self.is_folder:
            for path in find_images(self.source.path, recursive, warn):
                self._by_stem[_key(path.relative_to(self.source.path))].append(path)
        elif not (self.source.piped or self.source.path.exists()):
            raise FileError(f"{role} {argument}: no such file or folder")

    def find(self, relative: Path) -> Source:
        """The partner of a picture: at the same place in the tree, else at the top of the folder."""
        if not self.is_folder:
            return self.source
        candidates = self._by_stem.get(_key(relative)) or self._by_stem.get(_key(Path(relative.name)))
        if not candidates:
            raise FileError(f"no {self.role} named {relative.stem}.* in {self.source}")
        best = (
            [path for path in candidates if path.name == relative.name]
            or [path for path in candidates if path.stem == relative.stem]
            or candidates
        )
        if len(best) > 1:
            raise FileError(f"more than one {self.role} fits: {', '.join(map(str, best))}")
        return Source.open(best[0])
