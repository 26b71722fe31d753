"""`inpaint_video`, for a film in memory."""

from collections import deque
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rmln_cli.api import borrow_pool, check_seed, worded
from rmln_cli.errors import InputError
from rmln_cli.extras import need_for_video
from rmln_cli.parallel.pool import Pool, Progress
from rmln_cli.solvers.motion.settings import DEFAULTS
from rmln_cli.solvers.motion.shots import ArrayCanvas, PackedMask, Shot
from rmln_cli.solvers.problem import Run
from rmln_cli.solvers.registry import DEFAULT_METHOD, configure


def inpaint_video(
    frames: ArrayLike,
    missing: ArrayLike,
    *,
    quality: str = "default",
    params: Mapping[str, Any] | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
    warn: Callable[[str], None] | None = None,
    pool: Pool | None = None,
) -> np.ndarray:
    """Fill the holes of a film with what its other frames show. It needs OpenCV.

    Parameters
    ----------
    frames : (T, H, W) or (T, H, W, C) array
        Of any integer or float dtype. It is not modified. NaN outside `missing` is neither read nor changed.
    missing : (H, W) or (T, H, W) array
        True where a pixel is to be filled. The values there are never read.
    quality, params, seed, threads, progress, warn, pool
        As in `inpaint`. `params` are those of `rmln-patch`, which fills what no frame shows.

    Returns
    -------
    A new array of the same shape and dtype, whose known values are unchanged bit for bit.
    """
    settings = configure(DEFAULT_METHOD, quality, {**DEFAULTS, **(params or {})})[1]
    check_seed(seed)
    result, masks = np.array(frames), np.asarray(missing, bool)
    if result.ndim not in (3, 4) or not result.size or result.dtype.kind not in "iuf":
        raise InputError(
            f"the frames must be (T, H, W) or (T, H, W, C) numbers, not {result.dtype} {result.shape}"
        )
    if masks.shape not in (result.shape[:3], result.shape[1:3]):
        raise InputError(
            f"missing has the shape {masks.shape}, not {result.shape[1:3]} or {result.shape[:3]}"
        )
    need_for_video("cv2")
    from rmln_cli.solvers.motion import stream

    shots = map(_shot, result, np.broadcast_to(masks, result.shape[:3]))
    with borrow_pool(pool, threads) as workers:
        deque(
            stream.restore(
                shots, settings, Run(workers, quality, int(seed), progress, worded(warn)), len(result)
            ),
            0,
        )
    return result


def _shot(frame: np.ndarray, missing: np.ndarray) -> Shot:
    pixels = np.atleast_3d(frame)
    unread = ~np.isfinite(pixels).all(axis=2) & ~missing if pixels.dtype.kind == "f" else None
    return Shot(
        ArrayCanvas(pixels, 255 if pixels.dtype == np.uint8 else None),
        PackedMask.of(missing),
        PackedMask.of(unread),
    )
