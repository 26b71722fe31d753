"""From a user's arrays to a `Problem`, refusing those that cannot be one."""

from dataclasses import replace
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from rmln_cli.errors import InputError
from rmln_cli.solvers.problem import Problem, Truth
from rmln_cli.solvers.trace import Trace

_WILDEST_NOISE = 1000


def as_problem(
    given: ArrayLike,
    missing: ArrayLike | None,
    ignore: ArrayLike | None,
    noise: float = 0.0,
    avoid: ArrayLike | None = None,
    unique: ArrayLike | None = None,
) -> Problem:
    image = np.asarray(given)
    if isinstance(given, str | PathLike):
        raise InputError("the image must be an array; for a file, use inpaint_file")
    if image.ndim not in (2, 3) or not image.size:
        raise InputError(f"the image must have the shape (H, W) or (H, W, C), not {image.shape}")
    if image.dtype.kind not in "biuf":
        raise InputError(f"the image must hold integers or floats, not {image.dtype}")
    values = np.atleast_3d(image)
    values = values.astype(np.uint8 if image.dtype.kind == "b" else image.dtype.newbyteorder("="), copy=False)
    unknown = wanted = _as_mask("missing", missing, image)
    if ignore is not None:
        unknown = unknown | _as_mask("ignore", ignore, image)
    if np.ma.is_masked(given):
        unknown = unknown | _as_mask("the mask", np.ma.getmask(given), image)
    if avoid is not None:
        avoided = _as_mask("avoid", avoid, image)
        unknown, wanted = unknown | avoided, wanted & ~avoided
        if unknown.all():
            raise InputError("what is avoided leaves nothing to copy from")
    if image.dtype.kind == "f" and not (finite := np.isfinite(values)).all():
        unknown = _collapse(unknown | ~finite)
    if (empty := np.flatnonzero(unknown.all(axis=0).all(axis=0))).size:
        where = "" if len(empty) == unknown.shape[2] else f" of channel {empty[0]}"
        size = f"{image.shape[1]}x{image.shape[0]}"
        raise InputError(f"all {size} pixels{where} are missing, so there is nothing to restore them from")
    if noise:
        _check_noise_fits(noise, values, unknown)
    uncopied = None if unique is None else np.atleast_3d(_as_mask("unique", unique, image).any(axis=2))
    return Problem(
        values, unknown, wanted | ~unknown if noise else wanted, noise, avoid is not None, unique=uncopied
    )


def is_picture(problem: Problem) -> bool:
    return problem.image.shape[2] > 1 or problem.image.dtype in (np.uint8, np.uint16)


def with_truth(problem: Problem, truth: ArrayLike | Truth, trace: Trace) -> Problem:
    """The trace hears of the error that no iteration will change."""
    if not isinstance(truth, Truth):
        values = np.atleast_3d(truth)
        if values.shape != problem.image.shape:
            raise InputError(
                f"the truth has the shape {values.shape}, but the image has {problem.image.shape}"
            )
        if values.dtype in (np.uint8, np.uint16):
            truth = Truth(values, np.iinfo(values.dtype).max)
        else:
            truth = Truth(values, float(np.ptp(values[np.isfinite(values)].astype(float))) or 1.0)
    problem = replace(problem, truth=truth)
    scored = np.isfinite(truth.values) & (problem.wanted | np.isfinite(problem.image))
    trace.add_unchanged(problem.squared_error(problem.image, scored & ~problem.wanted), int(scored.sum()))
    return problem


def _check_noise_fits(noise: float, values: np.ndarray, unknown: np.ndarray) -> None:
    """Noise far beyond the values themselves is a mistake of units, and would overflow the solvers."""
    if values.dtype.kind == "f":
        known = ~unknown
        largest = (
            max(float(values.max(where=known, initial=0)), -float(values.min(where=known, initial=0))) or 1.0
        )
        limit = largest * _WILDEST_NOISE
    else:
        limit = float(np.iinfo(values.dtype).max) * _WILDEST_NOISE
    if noise > limit:
        raise InputError(
            f"--noise {noise:g} is far beyond the range of the values; give it in their own units"
        )


def _as_mask(name: str, mask: ArrayLike | None, image: np.ndarray) -> np.ndarray:
    if mask is None:
        return np.zeros((*image.shape[:2], 1), bool)
    mask = np.asarray(mask)
    if mask.shape not in (image.shape, image.shape[:2]):
        raise InputError(f"{name} has the shape {mask.shape}, but the image has {image.shape}")
    return _collapse(np.atleast_3d(mask.astype(bool, copy=False)))


def _collapse(mask: np.ndarray) -> np.ndarray:
    """One plane serves for all channels where they agree."""
    same = all(np.array_equal(mask[..., 0], mask[..., index]) for index in range(1, mask.shape[2]))
    return np.ascontiguousarray(mask[..., :1]) if same else mask
