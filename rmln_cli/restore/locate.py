"""From the ways of saying what is missing to a mask for each frame."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rmln_cli import api
from rmln_cli.detect import painted
from rmln_cli.detect.selection import find_left
from rmln_cli.errors import InputError
from rmln_cli.images import draw, masks, validity
from rmln_cli.images.marks import looks_inverted
from rmln_cli.images.picture import Frame, Picture
from rmln_cli.restore import scans
from rmln_cli.restore.damage import Damage
from rmln_cli.restore.missing import Missing, either, union
from rmln_cli.restore.sources import Source, blame
from rmln_cli.restore.stage import Say, Stage
from rmln_cli.restore.values import KINDS


def declare_nodata(picture: Picture, value: float | None, warn: Say) -> Picture:
    """As if the file named `value` as nodata. A value that it does name stays nodata too."""
    if value is None:
        return picture
    frames = tuple(replace(frame, stated_nodata=value) for frame in picture.frames)
    dtype = frames[0].pixels.dtype
    if dtype.kind != "f" and validity.in_type(value, dtype) is None:
        warn(f"--nodata {value:g} marks nothing: the file holds {dtype.name} values")
    return replace(picture, frames=frames, measured=True)


def read_mask_file(
    source: Source,
    frames: Sequence[Frame],
    max_megapixels: float,
    stage: Stage | None = None,
    damage: Damage | None = None,
) -> list[np.ndarray]:
    """One mask a frame, from a file that has one for all or one for each. `stage` hears how it was read."""
    invert, per_channel = (damage.invert_file, damage.per_channel) if damage else (False, False)
    with blame(f"mask {source}"):
        found = masks.read_marks(source.content, max_megapixels, frames[0], invert, per_channel)
    if stage:
        for say, messages in ((stage.note, {m.how for m in found}), (stage.warn, {m.doubt for m in found})):
            for message in sorted(messages - {""}):
                say(f"the mask {source} {message}")
    marked = [marks.marked for marks in found]
    if len(marked) == 1:
        marked *= len(frames)
    if len(marked) != len(frames):
        raise InputError(f"the mask {source} has {len(marked)} frames but the picture has {len(frames)}")
    for mask, frame in zip(marked, frames, strict=True):
        masks.check_mask_size(mask, frame.shape, str(source))
    return marked


def locate(
    damage: Damage, picture: Picture, mask: Source | None, max_megapixels: float, stage: Stage
) -> list[Missing]:
    """What to fill in each frame."""
    frames = picture.frames
    given = _given(damage, mask, frames, max_megapixels, stage)
    if "infrared" in damage.detect:
        given = list(map(either, given, scans.find_by_infrared(frames, damage.sensitivity)))
    found = [
        _locate(damage, picture, index, given[index], stage.step(index, len(frames)))
        for index in range(len(frames))
    ]
    if not any(missing.anywhere.any() for missing in found):
        _explain_nothing(damage, picture, found, stage)
    return found


def _explain_nothing(damage: Damage, picture: Picture, found: Sequence[Missing], stage: Stage) -> None:
    if any(missing.left is not None for missing in found):
        stage.warn("nothing to fill: --inner or --max-hole leaves every hole")
    elif damage.detect:
        colours = [kind for kind in damage.detect if kind not in KINDS]
        near = painted.nearest_paint(picture.frames[0], colours[0]) if colours else None
        hint = f"; the nearest colour that covers an area is '{near}'" if near else ""
        # A clean scan in a box of dusty ones is no surprise.
        say = stage.note if set(damage.detect) <= {"dust", "infrared"} else stage.warn
        say(f"--detect {', '.join(damage.detect)} found nothing to fill{hint}")


def _given(
    damage: Damage, source: Source | None, frames: Sequence[Frame], max_megapixels: float, stage: Stage
) -> Sequence[np.ndarray | None]:
    """The mask file's part of each frame's mask."""
    if source is None:
        return [None] * len(frames)
    marked = read_mask_file(source, frames, max_megapixels, stage, damage)
    if not any(mask.any() for mask in marked):
        stage.warn(f"the mask {source} is empty: it marks no pixel to fill")
    elif marked[0].ndim == 2 and looks_inverted(marked[0]) and not marked[0].all():
        advice = "leave out" if damage.invert_file else "white is filled, so try"
        stage.warn(f"the mask {source} marks most of the picture and may be inverted; {advice} --invert-mask")
    return marked


def _locate(damage: Damage, picture: Picture, index: int, given: np.ndarray | None, stage: Stage) -> Missing:
    frame = picture.frames[index]
    whole, samples = (None, given) if given is not None and given.ndim == 3 else (given, None)
    pixels = union(_draw(damage, frame.shape), whole)
    if damage.per_channel and damage.ratio:
        channels = frame.colour.shape[2]
        drawn = draw.random_samples(frame.shape, channels, damage.ratio, damage.seed, index * channels)
        samples = union(drawn, samples)
    for kind in damage.detect:
        if kind == "alpha":
            pixels |= painted.find_transparent(frame)
        elif kind == "nodata":
            pixels = union(pixels, validity.find_nodata_alpha(frame))
            samples = either(samples, validity.find_nodata(frame))
        elif kind not in KINDS:
            pixels |= painted.find_colour(frame, kind, picture.lossy)
    if damage.is_searched:
        pixels, samples = _search(damage, frame, Missing(pixels, samples), stage)
    return _select_and_grow(damage, Missing(pixels, samples))


def _search(
    damage: Damage, frame: Frame, known: Missing, stage: Stage
) -> tuple[np.ndarray, np.ndarray | None]:
    """`known`, with the dust and the impulses outside it."""
    pixels, samples = known.pixels, known.samples
    unread = either(samples, validity.find_unusable(frame))
    if union(pixels, unread).all():
        return pixels, samples
    split = 0.3 if {"dust", "impulse"} <= set(damage.detect) else float("dust" in damage.detect)
    if "dust" in damage.detect:
        pixels = pixels | scans.find_dust(
            frame, union(pixels, unread), damage.sensitivity, stage.part(0, split)
        )
    if "impulse" in damage.detect:
        progress = stage.part(split, 1).progress
        wrong = api.find_impulses(frame.colour, union(pixels, unread), pool=stage.pool, progress=progress)
        samples = union(wrong, samples)
    return pixels, samples


def _select_and_grow(damage: Damage, found: Missing) -> Missing:
    pixels, samples = found.pixels, found.samples
    left = None
    if damage.inner or damage.max_hole is not None:
        left = find_left(union(pixels, samples), damage.inner, damage.max_hole)
    if left is None:
        grown = None if samples is None else draw.dilate(samples, damage.dilate)
        return Missing(draw.dilate(pixels, damage.dilate), grown)
    anywhere = np.atleast_3d(left).any(axis=2)
    if samples is not None:
        samples = draw.dilate(union(pixels, samples) & ~left, damage.dilate) & ~left
    return Missing(draw.dilate(pixels & ~anywhere, damage.dilate) & ~anywhere, samples, left)


def _draw(damage: Damage, shape: draw.Shape) -> np.ndarray:
    missing = draw.blocks(shape, damage.blocks)
    if damage.ratio and not damage.per_channel:
        missing |= draw.random_pixels(shape, damage.ratio, damage.seed)
    if damage.random_blocks:
        missing |= draw.random_blocks(shape, damage.random_blocks, damage.seed)
    if damage.scratches:
        missing |= draw.scratches(shape, damage.scratches, damage.seed)
    if damage.text:
        missing |= draw.text(shape, damage.text)
    return missing
