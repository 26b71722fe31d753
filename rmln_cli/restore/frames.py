"""Restore one frame through the array API, minding alpha, nodata and the file's own value range."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rmln_cli import api
from rmln_cli.errors import InputError
from rmln_cli.images import validity
from rmln_cli.images.picture import Frame, Picture, size_text
from rmln_cli.restore.missing import Missing, either, union
from rmln_cli.restore.solver import Solver
from rmln_cli.restore.stage import Stage


def restore_picture(
    picture: Picture, missing: Sequence[Missing], solver: Solver, stage: Stage
) -> tuple[Picture, float | None]:
    """The restored picture, and the mean noise level of its frames."""
    frames, levels, count = [], [], len(picture.frames)
    for index, (frame, found) in enumerate(zip(picture.frames, missing, strict=True)):
        try:
            frame, noise = restore_frame(frame, found, solver, stage.step(index, count))
        except InputError as error:
            raise InputError(f"frame {index + 1}: {error}" if count > 1 else str(error)) from error
        frames.append(frame)
        if noise is not None:
            levels.append(noise)
    return replace(picture, frames=tuple(frames)), sum(levels) / len(levels) if levels else None


def restore_frame(frame: Frame, missing: Missing, solver: Solver, stage: Stage) -> tuple[Frame, float | None]:
    """The restored frame, and the noise level that was assumed."""
    if missing.pixels.all():
        raise InputError(
            f"all {size_text(frame.shape)} pixels are masked, so nothing is left to restore from"
        )
    wanted, unusable = (
        union(missing.pixels, missing.samples),
        either(validity.find_unusable(frame), missing.left),
    )
    if unusable is not None and unusable.all() and not missing.pixels.any():
        if missing.samples is None:
            return frame, None
        raise InputError("every pixel is nodata, so nothing is left to restore from")

    alpha = None if frame.alpha is None else frame.pixels[..., frame.alpha]
    colour_share = 1.0
    if alpha is not None and missing.pixels.any():
        alpha, known = alpha.copy(), alpha[~missing.pixels]
        if known.min() == known.max():
            alpha[missing.pixels] = known[0]
        else:
            colour_share = 0.7
            alpha = solver.fill(alpha, missing.pixels, stage.part(0, 1 - colour_share))
            np.clip(alpha, 0, frame.opaque, out=alpha, where=missing.pixels, casting="unsafe")

    values = _straight_colour(frame)
    noise = api.estimate_noise(values, union(wanted, unusable)) if solver.noise == "auto" else solver.noise
    changed = np.atleast_3d(wanted)
    if noise:
        changed = np.ones((*frame.shape, 1), bool) if unusable is None else changed | ~np.atleast_3d(unusable)
    if alpha is not None and not alpha.any():
        colour = values.copy()  # an empty layer or frame stays empty
    else:
        colour = solver.fill(values, wanted, stage.part(1 - colour_share, 1), unusable, noise)
    if frame.premultiplied and alpha is not None:
        colour = _premultiplied(colour, alpha, changed, frame)
    _keep_valid(colour, changed, frame)

    pixels = colour if frame.alpha is None else np.insert(colour, frame.alpha, alpha, axis=2)  # type: ignore[arg-type]
    return validity.with_filled(frame, pixels, changed), noise


def _straight_colour(frame: Frame) -> np.ndarray:
    if not frame.premultiplied:
        return frame.colour
    dtype = np.result_type(frame.pixels.dtype, np.float32)
    cover = frame.pixels[..., frame.alpha, None] / dtype.type(frame.opaque)
    return frame.colour / np.where(cover > 0, cover, 1)


def _premultiplied(colour: np.ndarray, alpha: np.ndarray, changed: np.ndarray, frame: Frame) -> np.ndarray:
    colour *= alpha[..., None] / colour.dtype.type(frame.opaque)
    if frame.pixels.dtype.kind != "f":
        colour = np.rint(colour).clip(0, alpha[..., None])
    result = frame.colour.copy()
    np.copyto(result, colour, casting="unsafe", where=changed)
    return result


def _keep_valid(colour: np.ndarray, changed: np.ndarray, frame: Frame) -> None:
    """Keep new values within the file's depth, and off its nodata value."""
    is_float = colour.dtype.kind == "f"
    if frame.peak is not None and frame.peak < np.iinfo(colour.dtype).max:
        np.minimum(colour, frame.peak, out=colour)
    for nodata in validity.nodata_values(frame) if frame.palette is None else ():
        value = nodata.item()
        if is_float:
            neighbour = np.nextafter(nodata, colour.dtype.type(0 if value else 1))
        else:
            neighbour = value - 1 if value > 0 else value + 1
        colour[changed & (colour == nodata)] = neighbour
