"""Find the pictures in folders, and pair each with its mask or reference."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path

from rmln_cli.errors import InputError
from rmln_cli.images.files import formats, sidecars
from rmln_cli.images.files.formats import Format
from rmln_cli.images.files.reading import identify, is_unsupported
from rmln_cli.restore.context import Reporter
from rmln_cli.restore.inputs import FileError, InputFile
from rmln_cli.video import containers

OUTPUT_MARK, MASK_MARK = "_restored", "_mask"
# In a folder, these are mostly lists of its pictures, or results.
_NOT_PICTURES = (formats.CSV, *formats.ARRAYS)
_INFRARED = re.compile(r"(.+)[_. -](?:ir|infrared)", re.IGNORECASE)


def real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _format_in_folder(path: Path, warn: Reporter) -> Format | None:
    """The format that a file is meant to have. A broken picture counts, so that it gets reported."""
    if sidecars.is_sidecar(path) or (path.exists() and not path.is_file()):
        return None
    if format := formats.by_suffix(path):
        return format
    if containers.by_suffix(path):
        warn(f"{path}: passed over: videos are read only if they are named")
        return None
    try:
        return identify(path)
    except InputError as error:
        if path.exists() and (not os.access(path, os.R_OK) or is_unsupported(path)):
            warn(f"{path}: passed over: it {error}")
    return None


def _list(
    folder: Path, recursive: bool, warn: Reporter, excluded: Collection[Path]
) -> Iterator[tuple[Path, Format]]:
    for path in sorted(folder.iterdir()):
        if path.name.startswith(".") or real(path) in excluded:
            continue
        if format := _format_in_folder(path, warn):
            yield path, format
        elif recursive and path.is_dir() and path.is_symlink():
            warn(f"{path}: passed over: it is a link to a folder")
        elif recursive and path.is_dir():
            try:
                yield from _list(path, recursive, warn, excluded)
            except PermissionError:
                warn(f"{path}: no permission to look into this folder")


def find_images(
    folder: Path, recursive: bool, warn: Reporter, excluded: Collection[Path] = (), arrays: bool = False
) -> list[Path]:
    """The pictures in a folder, in order of name, but for hidden ones and the `excluded` real paths."""
    try:
        found = dict(_list(folder, recursive, warn, excluded))
    except PermissionError:
        raise FileError(f"{folder}: no permission to look into this folder") from None
    passed = (formats.CSV,) if arrays else _NOT_PICTURES
    data = [path for path, format in found.items() if format in passed]
    if data:
        more = f" and {len(data) - 1} more" if len(data) > 1 else ""
        kinds = "tables" if arrays else "tables and arrays"
        warn(f"{data[0]}{more}: passed over: {kinds} are read only if they are named")
    return [path for path, format in found.items() if format not in passed]


def find_originals(
    folder: Path, recursive: bool, warn: Reporter, excluded: Collection[Path], arrays: bool = False
) -> list[Path]:
    """The pictures in a folder, without the outputs of earlier runs."""
    found = find_images(folder, recursive, warn, excluded, arrays)
    stems = {path.parent / name for path in found for name in (path.stem, path.name)}
    for path in found:
        if path.stem.endswith(OUTPUT_MARK) and path.parent / path.stem.removesuffix(OUTPUT_MARK) not in stems:
            warn(f"{path}: passed over: its name is that of an earlier output")
    return [path for path in found if not path.stem.endswith(OUTPUT_MARK)]


def by_number(path: Path) -> list[str | int]:
    """A key that sorts frame9 before frame10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"([0-9]+)", str(path)))]


def _key(relative: Path) -> str:
    return unicodedata.normalize("NFC", str(relative.parent / relative.stem)).casefold()


class PairedFiles:
    """What an option such as `--mask` names: one file for all, or a folder paired by stem."""

    def __init__(
        self, role: str, argument: str, recursive: bool, warn: Reporter, arrays: bool = False
    ) -> None:
        self.role = role
        # As `rmln bench --save-inputs` names its masks, beside the damaged pictures.
        self._takes_marked = arrays and role == "mask"
        self.source = InputFile.open(argument)
        self._by_stem: dict[str, list[Path]] = defaultdict(list)
        if self.source.is_folder:
            for path in find_images(self.source.path, recursive, warn, arrays=arrays):
                self._by_stem[_key(path.relative_to(self.source.path))].append(path)
        elif not (self.source.piped or self.source.path.exists()):
            raise FileError(f"{role} {argument}: no such file or folder")

    @property
    def files(self) -> list[Path]:
        """Those of the folder."""
        return [path for paths in self._by_stem.values() for path in paths]

    def has(self, relative: Path) -> bool:
        return _key(relative) in self._by_stem

    def for_film(self, relative: Path | None) -> InputFile:
        """The film's own partner, or else the whole folder, with a picture for each frame."""
        return self.find(relative) if relative and self.has(relative) else self.source

    def find(self, relative: Path) -> InputFile:
        """The partner of a picture: at the same place in the tree, else at the top of the folder."""
        if not self.source.is_folder:
            return self.source
        # 04.jpg.png is for 04.jpg alone, where there is an 04.tif too.
        names = [name for path in (relative, Path(relative.name)) for name in (Path(f"{path}.png"), path)]
        if self._takes_marked:
            names.insert(0, relative.with_stem(relative.stem + MASK_MARK))
        candidates = next(filter(None, (self._by_stem.get(_key(name)) for name in names)), None)
        if not candidates:
            raise FileError(f"no {self.role} named {relative.stem}.* in {self.source}")
        best = (
            [path for path in candidates if path.name == relative.name]
            or [path for path in candidates if path.stem == relative.stem]
            or candidates
        )
        if len(best) > 1:
            raise FileError(f"more than one {self.role} fits: {', '.join(map(str, best))}")
        return replace(InputFile.open(best[0]), part=self.source.part)


def scan_of(infrared: Path) -> str | None:
    """The stem of the scan whose infrared a file of this name would be, in lower case."""
    return named[1].casefold() if (named := _INFRARED.fullmatch(infrared.stem)) else None


class InfraredFiles:
    """Pairs a scan with NAME_IR.EXT, NAME-infrared.EXT or the like beside it, in any letter case."""

    def __init__(self) -> None:
        self._pairs: dict[Path, dict[Path, Path]] = {}

    def _in(self, folder: Path) -> dict[Path, Path]:
        if folder not in self._pairs:
            try:
                files = [path for path in sorted(folder.iterdir()) if formats.by_suffix(path)]
            except OSError:
                files = []
            channels = defaultdict(list)
            for path in files:
                if scan := scan_of(path):
                    channels[scan].append(path)
            self._pairs[folder] = {
                path: min(found, key=lambda one: one.suffix.lower() != path.suffix.lower())
                for path in files
                if (found := channels.get(path.stem.casefold()))
            }
        return self._pairs[folder]

    def of(self, scan: InputFile) -> InputFile | None:
        path = None if scan.piped else self._in(scan.path.parent).get(scan.path)
        return InputFile.open(path) if path else None

    def holds(self, path: Path) -> bool:
        return path in self._in(path.parent).values()
