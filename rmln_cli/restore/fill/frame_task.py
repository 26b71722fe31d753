"""One frame before and after the solver: its alpha, its nodata, and the file's own range of values."""

from dataclasses import dataclass, replace

import numpy as np

from rmln_cli import api
from rmln_cli.errors import InputError
from rmln_cli.images import validity
from rmln_cli.images.picture import Frame, size_text
from rmln_cli.restore.context import Context
from rmln_cli.restore.fill import corrections
from rmln_cli.restore.fill.planes import Planes
from rmln_cli.restore.fill.solver import Solver
from rmln_cli.restore.missing.masks import Missing, either, union


@dataclass(frozen=True)
class Task:
    """A frame whose alpha is restored, and what its colour asks of the solver."""

    frame: Frame
    missing: Missing
    alpha: np.ndarray | None
    planes: Planes
    live: np.ndarray  # for each band, whether it has anything to fill from
    noise: float | None

    @property
    def lost(self) -> np.ndarray:
        """The values that are wanted in the other bands, as (H, W, C). An empty layer stays empty."""
        is_empty = self.alpha is not None and not self.alpha.any() and not self.missing.pixels.all()
        return np.atleast_3d(self.planes.wanted) & ~self.live & (not is_empty)

    def bands(self, infrared: bool) -> np.ndarray:
        """Infrared shows little but dust, and would only mislead the colours."""
        is_infrared = (np.arange(len(self.live)) == len(self.live) - 1) & self.frame.has_infrared
        return self.live & (is_infrared == infrared)


def alpha_share(frame: Frame, missing: Missing) -> float:
    """The share of the work that goes to filling alpha: none where that is the same everywhere."""
    if frame.alpha is None or not missing.pixels.any():
        return 0.0
    known = frame.pixels[..., frame.alpha][~missing.pixels]
    return 1 / frame.pixels.shape[2] if known.size and known.min() < known.max() else 0.0


def prepare(frame: Frame, missing: Missing, solver: Solver, context: Context) -> Task:
    frame, missing = corrections.apply(frame, missing)
    wanted = union(missing.pixels, missing.samples)
    unusable = either(validity.find_unusable(frame), missing.skipped)
    planes = Planes(_straight_colour(frame), wanted, unusable, missing.avoided, missing.unique)
    live = ~np.broadcast_to(planes.unknown.all(axis=0).all(axis=0), planes.values.shape[2:])
    task = Task(frame, missing, _filled_alpha(frame, missing, solver, context), planes, live, None)
    if not live.all() and not solver.across_frames and task.lost.any():
        raise InputError(_why_lost(task))
    if not live.any() or solver.noise != "auto":
        return replace(task, noise=solver.noise if live.any() and solver.noise != "auto" else None)
    seen = planes.bands(live).by_colour(frame.mosaic)
    return replace(
        task, noise=api.estimate_noise(seen.values, np.broadcast_to(seen.unknown, seen.values.shape))
    )


def _why_lost(task: Task) -> str:
    if task.missing.pixels.all():
        return f"all {size_text(task.frame.shape)} pixels are masked, so nothing is left to restore from"
    if not np.atleast_3d(union(task.planes.wanted, task.planes.unusable)).all(axis=(0, 1)).any():
        return "what is avoided leaves nothing to copy from"
    if not task.live.any():
        return "every pixel is nodata, so nothing is left to restore from; in a series, try --across-frames"
    band = np.flatnonzero(task.lost.any(axis=(0, 1)))[0]
    return (
        f"all {size_text(task.frame.shape)} pixels of band {band + 1} are missing; if the bands are a series "
        "in time, --across-frames fills it from those beside it"
    )


def _filled_alpha(frame: Frame, missing: Missing, solver: Solver, context: Context) -> np.ndarray | None:
    if frame.alpha is None:
        return None
    alpha, unread = frame.pixels[..., frame.alpha], union(missing.pixels, missing.avoided)
    if not missing.pixels.any() or unread.all():
        return alpha
    if (known := alpha[~unread]).min() == known.max():
        return np.where(missing.pixels, known[0], alpha)
    alpha = solver.without_trials().fill(alpha, missing.pixels, context, missing.avoided)
    return np.clip(alpha, 0, frame.opaque, out=alpha, where=missing.pixels, casting="unsafe")


def finish(task: Task, colour: np.ndarray) -> Frame:
    frame, alpha, unusable = task.frame, task.alpha, task.planes.unusable
    changed = np.atleast_3d(task.planes.wanted)
    if task.noise:
        changed = np.ones((*frame.shape, 1), bool) if unusable is None else changed | ~np.atleast_3d(unusable)
    if not task.live.all():
        changed = changed & ~task.lost
    if (kept := task.missing.kept) is not None:
        changed = changed & ~np.atleast_3d(kept)
        colour[kept] = task.planes.values[kept]
    if frame.premultiplied and alpha is not None:
        colour = _premultiplied(colour, alpha, changed, frame)
    validity.keep_valid(colour, changed, frame)
    pixels = colour if frame.alpha is None else np.insert(colour, frame.alpha, alpha, axis=2)  # type: ignore[arg-type]
    return validity.with_filled(frame, pixels, changed)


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
