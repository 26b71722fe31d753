"""Read the files that say where: the mask, the areas of --within, --keep and --avoid, and infrared."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from rmln_cli.errors import InputError
from rmln_cli.images.files import formats, orientation
from rmln_cli.images.files.reading import identify, read_extension
from rmln_cli.images.masks import draw, mask_files
from rmln_cli.images.masks.interpret import InterpretedMask, looks_inverted
from rmln_cli.images.picture import Frame, size_text
from rmln_cli.restore.context import Context, Reporter
from rmln_cli.restore.folders import InfraredFiles, PairedFiles
from rmln_cli.restore.inputs import InputFile, errors_about
from rmln_cli.restore.missing.masks import union
from rmln_cli.restore.missing.spec import MissingSpec


@dataclass(frozen=True)
class Part:
    """The frames of a long series that are in memory."""

    frames: Sequence[int]
    total: int


@dataclass(frozen=True)
class Companions:
    """Those of one picture."""

    mask: InputFile | None = None
    areas: Mapping[str, InputFile] = field(default_factory=dict)  # by the name that the option gave
    infrared: InputFile | None = None
    part: Part | None = None

    def all(self) -> list[InputFile]:
        return [file for file in (self.mask, self.infrared, *self.areas.values()) if file]


class CompanionFinder:
    """Pairs each picture with its files."""

    def __init__(self, spec: MissingSpec, recursive: bool, warn: Reporter) -> None:
        self._masks = PairedFiles("mask", spec.mask, recursive, warn) if spec.mask else None
        self._areas = {name: PairedFiles("area", name, recursive, warn) for name in spec.area_files}
        self.infrared = InfraredFiles() if any(one.reads_infrared for one in spec.detectors) else None

    def find(
        self, source: InputFile | None, relative: Path, is_film: bool = False, is_frame: bool = False
    ) -> Companions:
        def paired(files: PairedFiles) -> InputFile:
            return files.for_film(None if is_frame else relative) if is_film else files.find(relative)

        return Companions(
            paired(self._masks) if self._masks else None,
            {name: paired(files) for name, files in self._areas.items()},
            self.infrared.of(source) if self.infrared and source else None,
        )


def _unheard(message: str) -> None:
    pass


def read_mask_file(
    source: InputFile,
    frames: Sequence[Frame],
    max_megapixels: float,
    warn: Reporter = _unheard,
    note: Reporter = _unheard,
    spec: MissingSpec | None = None,
    part: Part | None = None,
    by_level: bool = False,
) -> list[np.ndarray]:
    """One mask a frame, from a file that has one for all or one for each. `note` hears how it was read."""
    invert, per_channel = (spec.invert_mask, spec.per_channel) if spec else (False, False)
    count, total = 0, part.total if part else len(frames)
    with errors_about(f"mask {source}"):
        if source.part and identify(source.content) is formats.FITS:
            planes = read_extension(source.content, source.part, max_megapixels)
            found = [InterpretedMask(plane != invert) for plane in planes]
        else:
            picture = source.read(max_megapixels, part.frames if part else None)
            per_channel = per_channel or (by_level and mask_files.has_levels_of(picture, frames[0]))
            found = mask_files.masks_of(picture, frames[0], total, invert, per_channel)
            count = picture.variable.frames if picture.variable and picture.variable.is_series else 0
    count = count or len(found)
    if count not in (1, total):
        raise InputError(f"the mask {source} has {count} frames but the picture has {total}")
    if part and len(found) == total > 1:
        found = [found[at] for at in part.frames]
    tell_how_read(found, source, warn, note)
    marked = [marks.marked for marks in found]
    if len(marked) == 1:
        marked *= len(frames)
    for mask, frame in zip(marked, frames, strict=True):
        mask_files.check_mask_size(mask, frame.shape, str(source))
    return marked


def tell_how_read(
    found: Sequence[InterpretedMask], source: InputFile, warn: Reporter, note: Reporter
) -> None:
    for say, messages in ((note, {one.how for one in found}), (warn, {one.doubt for one in found})):
        for message in sorted(messages - {""}):
            say(f"the mask {source} {message}")


def read_marked(
    spec: MissingSpec,
    source: InputFile,
    frames: Sequence[Frame],
    max_megapixels: float,
    warn: Reporter,
    note: Reporter,
    part: Part | None = None,
) -> list[np.ndarray]:
    """The mask file's part of each frame's mask."""
    marked = read_mask_file(source, frames, max_megapixels, warn, note, spec, part)
    advice = "leave out" if spec.invert_mask else "white is filled, so try"
    if not part and not any(mask.any() for mask in marked):
        warn(f"the mask {source} is empty: it marks no pixel to fill")
    elif _leaves_only_zeros(marked[0], frames[0]):
        warn(f"the mask {source} leaves nothing but zeros, and may be inverted; {advice} --invert-mask")
    elif marked[0].ndim == 2 and looks_inverted(marked[0]) and not marked[0].all():
        warn(f"the mask {source} marks most of the picture and may be inverted; {advice} --invert-mask")
    return marked


def _leaves_only_zeros(marked: np.ndarray, frame: Frame) -> bool:
    """The gaps of a matrix are often zeros, and its mask true where it is known."""
    rows = slice(None, None, len(marked) // 256 + 1)
    marked, is_set = marked[rows], frame.colour[rows] != 0
    is_set = is_set if marked.ndim == 3 else is_set.any(axis=2)
    return bool(0.01 < marked.mean() < 1 and not is_set[~marked].any() and is_set[marked].mean() > 0.9)


def read_areas(
    flag: str,
    areas: Sequence[draw.Block | str],
    files: Companions,
    frames: Sequence[Frame],
    max_megapixels: float,
    context: Context,
) -> Sequence[np.ndarray | None]:
    """The union of an option's rectangles and files, for each frame. It may have levels, but not to avoid."""
    if not areas:
        return [None] * len(frames)
    boxes = [area for area in areas if not isinstance(area, str)]
    try:
        found = [draw.blocks(frame.shape, boxes) for frame in frames]
    except InputError as error:
        raise InputError(f"{flag}: {error}") from error
    for name in (area for area in areas if isinstance(area, str)):
        marked = read_mask_file(
            files.areas[name],
            frames,
            max_megapixels,
            context.warn,
            context.note,
            None,
            files.part,
            flag != "--avoid",
        )
        if not any(mask.any() for mask in marked):
            context.warn(f"{flag} {files.areas[name]} is empty: it marks no pixel")
        found = list(map(union, found, marked))
    return found


def read_infrared(
    source: InputFile | None, frames: Sequence[Frame], max_megapixels: float
) -> Sequence[Frame]:
    """The pages of the file beside a scan, if there is one."""
    if source is None:
        return ()
    with errors_about(f"infrared {source}"):
        pages = source.read(max_megapixels).frames
        pages = tuple(map(orientation.stored_alike, pages, frames))
        if pages[0].shape != frames[0].shape:
            raise InputError(f"is {size_text(pages[0].shape)}, but the scan is {size_text(frames[0].shape)}")
    return pages
