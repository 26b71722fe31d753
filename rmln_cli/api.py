"""The public functions. They check their arguments, and leave the numbers to `solvers`."""

import math
import warnings
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from rmln_cli import advice
from rmln_cli.errors import InputError
from rmln_cli.findings import LooksLikeStack, Report
from rmln_cli.images.labelled import Labelled
from rmln_cli.images.picture import Frame, Picture, looks_like_stack
from rmln_cli.parallel import open_pool
from rmln_cli.parallel.pool import Pool, Progress
from rmln_cli.solvers.arrays import as_problem, is_picture, with_truth
from rmln_cli.solvers.problem import Problem, Run, Tries, Truth
from rmln_cli.solvers.registry import AUTO_METHOD, DEFAULT_METHOD, Method, configure, those_that
from rmln_cli.solvers.trace import Trace

if TYPE_CHECKING:
    from rmln_cli.detect.search import Marker, Search


def inpaint(
    image: ArrayLike,
    missing: ArrayLike,
    *,
    method: str = DEFAULT_METHOD,
    quality: str = "default",
    params: Mapping[str, Any] | None = None,
    noise: float | str | None = None,
    ignore: ArrayLike | None = None,
    avoid: ArrayLike | None = None,
    unique: ArrayLike | None = None,
    channel_axis: int = -1,
    labels: bool = False,
    tries: int = 1,
    tiled: bool | None = None,
    trace: Trace | None = None,
    truth: ArrayLike | Truth | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
    warn: Callable[[str], None] | None = None,
    report: Report | None = None,
    pool: Pool | None = None,
) -> np.ndarray:
    """Fill the missing values of a picture, raster or matrix. For a table, see `complete`.

    By default nobody should see where: wide holes get copied texture, and thin ones the picture's grain.
    For measurements, such as terrain, pass `method="auto"`, which tries several fills on hidden values and
    tells `warn` or `report` what error to expect.

    Parameters
    ----------
    image : (H, W) or (H, W, C) array
        Of any integer or float dtype and any value range. It is not modified. A masked array's masked values
        count as `ignore`, and a masked array comes back. So does an xarray DataArray, whose frames are
        known by the names of its dimensions.
    missing : (H, W) array, or one of the image's shape
        True (not zero) where a value is to be filled. The values there are never read. Where the
        channels have different masks, they help each other.
    method, params
        A name that `rmln methods` lists, and values for its parameters.
    quality : "fast", "default" or "best"
        The effort of `rmln-patch`. The other methods have one level.
    noise : number or "auto"
        The deviation of the noise on the known values, in their own units. They are then denoised too.
    ignore : like `missing`
        Values that are neither read nor changed. NaN and infinities outside `missing` count as such.
    avoid : (H, W) array
        Nothing here is copied from or changed, even if it is `missing`.
    unique : (H, W) array
        Things that must not appear twice, such as heads. Only holes on them are filled from them.
    channel_axis
        Which of three axes holds the channels, in the image and in masks of its shape. With -1, an array
        that looks like a stack of frames gets a warning; give 0 for a stack, or 2 if it is none.
    labels
        The values are classes, so only those that occur in the known part are used. With several
        channels, each colour is a class.
    tries
        Fill each wide hole this many times, and keep the fill that fits best. Above 1, the first call
        downloads DINOv2, of 88 MB, to judge them.
    tiled
        Whether `rmln` and its rivals may cut it into tiles, once its sides pass 1024. That suits a picture,
        and ruins a matrix of low rank. By default they do for several channels, and for uint8 and uint16.
    trace, truth
        A new `Trace`, whose `rows` then tell of each iteration of a matrix method; and for their PSNR, the
        right result.
    seed
        Seeds the search for texture to fill wide holes with.
    threads
        The default is one a core. The result does not depend on it.
    progress
        Called on the caller's thread with the share of the work that is done, from 0 to 1.
    warn
        Called with advice, such as that the mask seems too tight. By default it is dropped, unless `avoid`
        is given: then it is issued as a `UserWarning`.
    report
        Called instead of `warn`, with what was found as data: one of the classes in `rmln_cli.findings`.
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
    >>> heights = np.full((8, 8), 7, np.uint8)
    >>> int(inpaint(heights, np.eye(8, dtype=bool), params={"texture": 0})[3, 3])
    7
    """
    if labelled := Labelled.of(image, channel_axis):
        image, missing, ignore, avoid, unique, truth = map(
            labelled.plain, (image, missing, ignore, avoid, unique, truth)
        )
        channel_axis = 2 if np.ndim(image) == 3 else -1
        params = {"bands": labelled.bands, **(params or {})} if method == AUTO_METHOD else params
    chosen, settings = configure(method, quality, params, noisy=noise is not None, traced=bool(trace))
    check_seed(seed)
    check_tries(tries, chosen)
    if labels and noise is not None:
        raise InputError("labels and noise contradict each other: classes have no noise level")
    if labels and trace:
        raise InputError("classes are filled without iterations, so there is nothing to trace")
    given = np.asanyarray(image)
    axis = _check_axis(channel_axis, given)
    if (
        given.ndim == 3
        and channel_axis == -1
        and looks_like_stack(given.shape)
        and np.shape(missing) != given.shape[:2]
    ):
        (report or worded(warn or _issue))(LooksLikeStack(given.shape))
    image, missing, ignore, avoid = (_channels_last(one, axis) for one in (given, missing, ignore, avoid))
    sigma = _check_noise(estimate_noise(image, missing, ignore=ignore) if noise == "auto" else noise)
    problem = as_problem(image, missing, ignore, sigma, avoid, unique)
    problem = replace(problem, tiled=is_picture(problem) if tiled is None else tiled)
    if trace and truth is not None:
        problem = with_truth(
            problem, truth if isinstance(truth, Truth) else _channels_last(truth, axis), trace
        )
    with borrow_pool(pool, threads) as workers:
        report = report or worded(warn or (None if avoid is None else _issue))
        run = Run(workers, quality, int(seed), progress, report, trace)
        run = replace(run, tries=_judged(tries, run)) if tries > 1 else run
        if not problem.wanted.any():
            result = problem.image.copy()
        elif labels:
            from rmln_cli.solvers import labels as classes

            result = classes.restore(problem, run)
        else:
            result = chosen.restore(problem, settings, run)
    if progress:
        progress(1.0)
    if np.ma.isMaskedArray(given):
        hidden = np.atleast_3d(np.ma.getmaskarray(image)) & ~problem.wanted
        result = np.ma.array(result.astype(given.dtype, copy=False), mask=hidden, fill_value=given.fill_value)
    result = np.moveaxis(result, 2, axis) if given.ndim == 3 else result[..., 0]
    result = result.astype(given.dtype, copy=False)
    return labelled.like(result) if labelled else result


def check_tries(tries: int, method: Method) -> None:
    if not isinstance(tries, int | np.integer) or tries < 1:
        raise InputError(f"tries must be a whole number of at least 1, not {tries}")
    if tries > 1 and not method.copies_texture:
        raise InputError(
            f"tries need {those_that(lambda one: one.copies_texture)}: {method.name} has only one fill"
        )


def _judged(count: int, run: Run) -> Tries:
    from rmln_cli.models import catalogue, files, judge

    if not run.pool.remote:
        files.require(catalogue.DINOV2, run.report)
    return Tries(int(count), judge.prepare)


def worded(warn: Callable[[str], None] | None) -> Report:
    return lambda finding: warn(advice.in_words(finding)) if warn else None


def _issue(message: str) -> None:
    warnings.warn(message, stacklevel=2)


def _check_axis(axis: int, image: np.ndarray) -> int:
    if not isinstance(axis, int | np.integer) or not -3 <= axis < 3:
        raise InputError(f"channel_axis must be 0, 1 or 2, or count from the end, not {axis}")
    if image.ndim == 2 and axis != -1:
        raise InputError(f"channel_axis={axis} needs three axes, but the image has the shape {image.shape}")
    return int(axis)


def _channels_last(array: Any, axis: int) -> Any:
    return np.moveaxis(np.asanyarray(array), axis, 2) if np.ndim(array) == 3 else array


def estimate_noise(
    image: ArrayLike, missing: ArrayLike | None = None, *, ignore: ArrayLike | None = None
) -> float:
    """The deviation of white noise on the known values, in their own units. Arguments as in `inpaint`."""
    from rmln_cli.solvers.noise import estimate

    return estimate(as_problem(image, missing, ignore))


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

    problem = as_problem(image, missing, None)
    with borrow_pool(pool, threads) as workers:
        return impulses.find(problem, Run(workers, progress=progress)).reshape(np.shape(image))


def find_dust(
    image: ArrayLike,
    sensitivity: float = 0.5,
    *,
    missing: ArrayLike | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    pool: Pool | None = None,
    warn: Callable[[str], None] | None = None,
) -> np.ndarray:
    """Find dust, hairs, scratches and cracks on a scan, light or dark, at any resolution.

    Returns an (H, W) mask to pass to `inpaint`. A `sensitivity` nearer 1 misses less, and one nearer 0
    marks less by mistake. On a page of writing nothing is marked, and `warn` is told so.
    The other arguments are as in `find_impulses`.
    """
    from rmln_cli.detect import dust

    return _find(dust.prepare, image, sensitivity, missing, threads, progress, pool, warn)


def find_damage(
    image: ArrayLike,
    sensitivity: float = 0.5,
    *,
    missing: ArrayLike | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    pool: Pool | None = None,
    warn: Callable[[str], None] | None = None,
) -> np.ndarray:
    """Find all damage on an old print: dust, cracks, folds, tears, flakes and lost corners.

    The arguments and the mask are those of `find_dust`. `warn` is told where damage covers an eye or a mouth.
    The first call downloads DINOv2, of 88 MB, and raises InputError if it cannot.
    """
    from rmln_cli.detect import damage

    return _find(damage.prepare, image, sensitivity, missing, threads, progress, pool, warn)


def find_text(
    image: ArrayLike,
    sensitivity: float = 0.5,
    *,
    missing: ArrayLike | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    pool: Pool | None = None,
    warn: Callable[[str], None] | None = None,
) -> np.ndarray:
    """Find captions, titles and date stamps in any script: their strokes, with outline, shadow and glow.

    The arguments and the mask are those of `find_dust`. A sign within the picture may be marked too.
    The first call downloads DINOv2, of 88 MB, and raises InputError if it cannot.
    """
    from rmln_cli.detect import text

    return _find(text.prepare, image, sensitivity, missing, threads, progress, pool, warn)


def _find(
    prepare: Callable[["Search"], "Marker"],
    image: ArrayLike,
    sensitivity: float,
    missing: ArrayLike | None,
    threads: int | None,
    progress: Progress | None,
    pool: Pool | None,
    warn: Callable[[str], None] | None,
) -> np.ndarray:
    sensitivity, problem = _checked_sensitivity(sensitivity), as_problem(image, missing, None)
    with borrow_pool(pool, threads) as workers:
        run = Run(workers, progress=progress, report=worded(warn))
        return prepare(_search(problem, run))(sensitivity).pixels


def _search(problem: Problem, run: Run, within: np.ndarray | None = None) -> "Search":
    from rmln_cli.detect.search import Search

    # A second or fourth channel is not looked at, and may be another band as well as alpha.
    frame = Frame.of(problem.image, alpha=None)
    return Search(frame, Picture((frame,)), 0, run, problem.unknown, within)


def remove_stains(
    image: ArrayLike,
    sensitivity: float = 0.5,
    *,
    within: ArrayLike | None = None,
    warn: Callable[[str], None] | None = None,
) -> np.ndarray:
    """Take rust, foxing and yellow stains out of an RGB or RGBA scan of a monochrome print or a page.

    Returns a copy, of the same type. Only pixels in the (H, W) mask `within` change, if it is given.
    A colour photograph, hand tinting and coloured ink stay as they are, and `warn` is told so, or else
    `warnings.warn`.
    """
    from rmln_cli.detect import stains

    whole, sensitivity = as_problem(image, None, None), _checked_sensitivity(sensitivity)
    allowed = np.ones(whole.shape, bool) if within is None else np.asarray(within, bool)
    if allowed.shape != whole.shape:
        raise InputError(f"within must have the shape {whole.shape}, not {allowed.shape}")
    with open_pool(1) as pool:
        search = _search(whole, Run(pool, report=worded(warn or _issue)), None if within is None else allowed)
        marks, result = stains.prepare(search)(sensitivity), np.asanyarray(image).copy()
    if marks.correction:
        np.ma.getdata(result)[...] = marks.correction(search.frame, marks.pixels & allowed)
    return result


def _checked_sensitivity(sensitivity: float) -> float:
    if not (isinstance(sensitivity, Real) and 0 <= sensitivity <= 1):
        raise InputError(f"sensitivity must be a number between 0 and 1, not {sensitivity!r}")
    return float(sensitivity)


def borrow_pool(pool: Pool | None, threads: int | None) -> AbstractContextManager[Pool]:
    return nullcontext(pool) if pool else open_pool(threads)


def check_seed(seed: int) -> None:
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed must be a whole number of at least 0, not {seed}")


def _check_noise(noise: float | str | None) -> float:
    try:
        sigma = 0.0 if noise is None else float(noise)
    except (TypeError, ValueError):
        sigma = math.nan
    if not 0 <= sigma < math.inf:
        raise InputError(f"noise must be 'auto' or a number of at least 0, not {noise}")
    return sigma
