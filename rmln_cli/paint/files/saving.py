"""Write the result or the mask, and never over a file that the user has not given up."""

import itertools
from pathlib import Path
from typing import Literal

from rmln_cli.images.files.writing import encode_picture
from rmln_cli.images.masks.mask_files import mask_picture
from rmln_cli.images.picture import Encoded
from rmln_cli.paint.document.document import Document
from rmln_cli.restore.context import Reporter
from rmln_cli.restore.folders import OUTPUT_MARK
from rmln_cli.restore.jobs import outputs

SavedFile = Literal["result", "mask"]
IfExists = Literal["ask", "replace", "keep"]


class InTheWay(Exception):
    """A file has the name, and this document did not write it."""

    def __init__(self, path: Path) -> None:
        self.path = path


def stamp(path: Path) -> object:
    """Changes when the file does; None if there is none."""
    if not path.is_file():
        return None
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


def target(document: Document, kind: SavedFile, many: bool) -> Path:
    """The masks of several pictures go into a folder, under the names by which `--mask` pairs them."""
    folder, stem = document.job.output.parent, document.job.source.path.stem
    suffix = ".png" if len(document.picture.frames) == 1 else ".tif"
    mask = folder / "masks" / f"{stem}{suffix}" if many else folder / f"{stem}_mask{suffix}"
    return document.targets.get(kind, mask if kind == "mask" else document.job.output)


def save(document: Document, kind: SavedFile, path: Path, if_exists: IfExists, warn: Reporter) -> Path:
    """Returns where it went."""
    outputs.check_writable(path)
    if stamp(path) not in (None, document.written.get(path)):
        if if_exists == "ask":
            raise InTheWay(path)
        if if_exists == "keep":
            path = _free_name(path)
    outputs.deliver_picture(path, encode(document, kind, path, warn), warn)
    if kind == "result":
        document.saved_step = document.history.last
    document.targets[kind], document.written[path] = path, stamp(path)
    return path


def encode(document: Document, kind: SavedFile, path: Path, warn: Reporter) -> Encoded:
    if kind == "mask":
        masks = [document.mask(page) for page in range(len(document.picture.frames))]
        if review := document.open_review:
            masks[review.page] = masks[review.page] | review.marks
        encoded = encode_picture(mask_picture(masks), outputs.format_of(path))
    else:
        encoded = encode_picture(document.result(), document.job.format)
    for message in encoded.warnings:
        warn(message)
    return encoded


def _free_name(path: Path) -> Path:
    """The mark of an output stays at the end, where runs over a folder look for it."""
    stem = path.stem.removesuffix(OUTPUT_MARK)
    names = (path.with_stem(f"{stem}_{number}{path.stem[len(stem) :]}") for number in itertools.count(2))
    return next(name for name in names if not (name.exists() or name.is_symlink()))
