"""Write the result or the mask, and never over a file that the user has not given up."""

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from rmln_cli.images.files.writing import encode_picture
from rmln_cli.images.masks.mask_files import mask_picture
from rmln_cli.images.picture import Encoded
from rmln_cli.paint.document.document import Document
from rmln_cli.restore.context import Reporter
from rmln_cli.restore.folders import OUTPUT_MARK
from rmln_cli.restore.jobs import outputs
from rmln_cli.restore.jobs.plan import FileJob

SavedFile = Literal["result", "mask"]
IfExists = Literal["ask", "replace", "keep", "skip"]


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


def target(document: Document, kind: SavedFile, jobs: Sequence[FileJob]) -> Path:
    """The masks of several pictures go into a folder, under the names by which `--mask` pairs them."""
    if kind == "result" or kind in document.targets:
        return document.targets.get(kind, document.job.output)
    folder, source = document.job.output.parent, document.job.source.path
    suffix = ".png" if len(document.picture.frames) == 1 else ".tif"
    if len(jobs) == 1:
        return folder / f"{source.stem}_mask{suffix}"
    namesakes = {
        job.source.path.suffix for job in jobs if job.source.path.stem.casefold() == source.stem.casefold()
    }
    return folder / "masks" / f"{source.name if len(namesakes) > 1 else source.stem}{suffix}"


def free_target(document: Document, path: Path, if_exists: IfExists) -> Path | None:
    """Where to write instead of a file that is in the way. None if it is to be skipped."""
    outputs.check_writable(path)
    included = document.earlier_repair if document.has_done("earlier repair") else None
    if stamp(path) in (None, document.written.get(path), included) or if_exists == "replace":
        return path
    if if_exists == "ask":
        raise InTheWay(path)
    return _free_name(path) if if_exists == "keep" else None


def encode(document: Document, kind: SavedFile, path: Path, with_marks: bool, warn: Reporter) -> Encoded:
    if kind == "mask":
        masks = [document.mask(page) for page in range(len(document.picture.frames))]
        if with_marks and (review := document.open_review):
            masks[review.page] = masks[review.page] | document.marks(review.page)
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
