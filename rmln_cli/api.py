"""The public functions. They check their arguments, and leave the numbers to `solvers`."""

import math
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rmln_cli.errors import InputError
from rmln_cli.parallel import open_pool
from rmln_cli.parallel.pool import Pool, Progress
from rmln_cli.solvers.problem import Problem, Run
from rmln_cli.solvers.registry import DEFAULT_METHOD, configure


def inpaint(
    image: ArrayLike,
    missing: ArrayLike,
    *,
    method: str = DEFAULT_METHOD,
    quality: str = "default",
    params: Mapping[str, Any] | None = None,
    noise: float | str | None = None,
    ignore: ArrayLike | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
    pool: Pool | None = None,
) -> np.ndarray:
    """Fill the missing values of a picture or matrix.

    Parameters
    ----------
    image : (H, W) or (H, W, C) array
        Of any integer or float dtype and any value range. It is not modified.
    missing : (H, W) array, or one of the image's shape
        True (not zero) where a value is to be filled. The values there are never read.
    method, params
        A name that `rmln methods` lists, and values for its parameters.
    quality : "fast", "default" or "best"
        The effort of `rmln-patch`. The other methods have one level.
    noise : number or "auto"
        The deviation of the noise on the known values, in their own units. They are then denoised too.
    ignore : like `missing`
        Values that are neither read nor changed. NaN and infinities outside `missing` count as such.
    seed
        Seeds the search for texture to fill wide holes with.
    threads
        The default is one a core. The result does not depend on it.
    progress
        Called on the caller's thread with the share of the work that is done, from 0 to 1.
    pool
        From `rmln_cli.workers.open_pool`, to use a cluster. It takes the place of `threads`.

    Returns
    -------
    A new array of the image's shape and dtype. Without `noise`, known values are unchanged bit for bit.

    Raises
    ------
    InputError
        A `ValueError`, for an array or setting that cannot be used.

    Examples
    --------
    >>> image = np.full((8, 8), 7, np.uint8)
    >>> int(inpaint(image, np.eye(8, dtype=bool))[3, 3])
    7
    """
    chosen, settings = configure(method, quality, params, noisy=noise is not None)
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed must be a whole number of at least 0, not {seed}")
    image = np.asarray(image)
    sigma = _check_noise(estimate_noise(image, missing, ignore=ignore) if noise == "auto" else noise)
    problem = _pose(image, missing, ignore, sigma)
    with _borrow(pool, threads) as workers:
        if problem.wanted.any():
            result = chosen.restore(problem, settings, Run(workers, quality, int(seed), progress))
        else:
            result = problem.image.copy()
    if progress:
        progress(1.0)
    return result.reshape(image.shape).astype(image.dtype, copy=False)


def estimate_noise(
    image: ArrayLike, missing: ArrayLike | None = None, *, ignore: ArrayLike | None = None
) -> float:
    """The deviation of white noise on the known values, in their own units. Arguments as in `inpaint`."""
    from rmln_cli.solvers.noise import estimate

    return estimate(_pose(np.asarray(image), missing, ignore))


def find_impulses(
    image: ArrayLike,
    missing: ArrayLike | None = None,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
    pool: Pool | None = None,
) -> np.ndarray:
    """Find wrong values at unknown places: salt and pepper, random values, hot and dead pixels.

    Returns a mask of the image's shape, to pass to `inpaint`. Values in `missing` are neither read nor
    marked. The other arguments are as in `inpaint`.
    """
    from rmln_cli.detect import impulses

    image = np.asarray(image)
    problem = _pose(image, missing, None)
    with _borrow(pool, threads) as workers:
        return impulses.find(problem, Run(workers, progress=progress)).reshape(image.shape)


def _borrow(pool: Pool | None, threads: int | None) -> AbstractContextManager[Pool]:
    return nullcontext(pool) if pool else open_pool(threads)


def _check_noise(noise: float | str | None) -> float:
    try:
        sigma = 0.0 if noise is None else float(noise)
    except (TypeError, ValueError):
        sigma = math.nan
    if not 0 <= sigma < math.inf:
        raise InputError(f"noise must be 'auto' or a number of at least 0, not {noise}")
    return sigma


def _pose(
    image: np.ndarray, missing: ArrayLike | None, ignore: ArrayLike | None, noise: float = 0.0
) -> Problem:
    if image.ndim not in (2, 3) or not image.size:
        raise InputError(f"the image must have the shape (H, W) or (H, W, C), not {image.shape}")
    if image.dtype.kind not in "biuf":
        raise InputError(f"the image must hold integers or floats, not {image.dtype}")
    values = np.atleast_3d(image)
    values = values.astype(np.uint8 if image.dtype.kind == "b" else image.dtype.newbyteorder("="), copy=False)
    unknown = wanted = _as_mask("missing", missing, image)
    if ignore is not None:
        unknown = unknown | _as_mask("ignore", ignore, image)
    if image.dtype.kind == "f" and not (finite := np.isfinite(values)).all():
        unknown = _collapse(unknown | ~finite)
    if (empty := np.flatnonzero(unknown.all(axis=0).all(axis=0))).size:
        where = "" if len(empty) == unknown.shape[2] else f" of channel {empty[0]}"
        size = f"{image.shape[1]}x{image.shape[0]}"
        raise InputError(f"all {size} pixels{where} are missing, so there is nothing to restore them from")
    return Problem(values, unknown, wanted | ~unknown if noise else wanted, noise)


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
