"""What a job says about its marks and its defaults."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from rmln_cli.findings import Finding, TightMask
from rmln_cli.images.files import formats
from rmln_cli.images.picture import Picture
from rmln_cli.restore.context import Context
from rmln_cli.restore.fill.solver import Solver
from rmln_cli.restore.missing.masks import Missing
from rmln_cli.restore.missing.spec import MissingSpec
from rmln_cli.wording import counted, percent, some

# Nobody expects texture in these.
_ARRAYS = [format.name for format in formats.ARRAYS]


def share_in_words(missing: Sequence[Missing], ratio: float, per_channel: bool, picture: Picture) -> str:
    corrected = sum(int(where.sum()) for one in missing if (where := one.corrected) is not None)
    corrected_share = corrected / sum(one.pixels.size for one in missing)
    if not corrected or per_channel:
        parts = "cells" if picture.table else "values" if per_channel else "pixels"
        return f"{percent(ratio)} of the {parts} to fill"
    rest = f", and {percent(ratio - corrected_share)} to fill" if ratio > corrected_share else ""
    return f"{percent(corrected_share)} of the pixels to correct{rest}"


def explain_defaults(
    picture: Picture, asked: Solver, settled: Solver, ratio: float, context: Context
) -> None:
    if ratio and settled.params != asked.params:
        context.note("measured data gets the least-error fill, with no texture; --set texture=1 adds it")
    if ratio and settled.chooses and not asked.method and picture.format not in _ARRAYS:
        context.note(
            "this is measured data, so the least-error fill is chosen by a trial; "
            "--set texture=1 fills it like a photograph instead"
        )
    if ratio and picture.measured and not (settled.across_frames or settled.labels) and _are_alike(picture):
        context.note("each frame is filled alone; if they show one scene, --across-frames does far better")
    if ratio and len(picture.frames) > 1 and picture.frames[0].duration and not settled.across_frames:
        context.note("each frame is filled alone, which flickers; --motion fills them from each other")
    if settled.tries > 1 and not settled.varies:
        context.warn("--tries does nothing: with no texture to copy, every try gives the same fill")
    if settled.labels and not asked.labels:
        context.note(f"{picture.holds_classes} holds classes, so it is filled as with --labels")
    elif picture.holds_classes and not settled.labels:
        flag = "--trace" if settled.noise is None else "--noise"
        context.warn(f"{picture.holds_classes} holds classes, which {flag} mixes like colours")


def _are_alike(picture: Picture) -> bool:
    return len(picture.frames) > 1 and len({frame.pixels.shape for frame in picture.frames}) == 1


def tell_share_of_film(ratio: float, context: Context) -> None:
    if ratio:
        context.note(f"{percent(ratio)} of the pixels of all frames are marked")
    else:
        context.warn("nothing to fill: no frame has a mark")


def minding(spec: MissingSpec, context: Context) -> Context:
    """Among a model's many marks some seem tight by chance, and growing them all would do harm."""

    def advise(own: Context, finding: Finding) -> None:
        if not isinstance(finding, TightMask):
            context.advise(own, finding)

    is_stated = spec.mask or spec.blocks or spec.objects
    return replace(context, advise=advise) if spec.models and not is_stated else context


def unseen(picture: Picture, missing: Sequence[Missing]) -> tuple[np.ndarray, np.ndarray]:
    """For each band, the places that no frame knows, and those that are filled in one at least."""
    unknown = map(Missing.unknown, missing, picture.frames)
    filled = (np.atleast_3d(one.marks(per_channel=True)) for one in missing)
    return reduce(np.logical_and, unknown), reduce(np.logical_or, filled)


def warn_of_unseen(places: tuple[np.ndarray, np.ndarray], picture: Picture, context: Context) -> None:
    guessed, is_empty = places[0] & places[1], places[0].all(axis=(0, 1))
    if bands := [str(band + 1) for band in np.flatnonzero(is_empty & guessed.any(axis=(0, 1)))]:
        context.warn(f"no frame has a value in band {some(bands)}, so it stays empty")
    guessed = guessed & ~is_empty
    if count := int(np.count_nonzero(guessed.any(axis=2))):
        where = "" if guessed.all(axis=2).sum() == count else " in one band or more"
        example = ", as in --within 'FILE.nc[mask]'" if picture.format == formats.NETCDF.name else ""
        context.warn(
            f"no frame knows {counted(count, 'place')}{where}, so the fill there is only a guess from "
            f"around; if that is land in a map of the sea, --within can spare it{example}"
        )
