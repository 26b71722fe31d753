"""Fill frames as a film, with what the others show."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from rmln_cli.errors import InputError
from rmln_cli.images import validity
from rmln_cli.images.picture import Frame, size_text
from rmln_cli.restore.context import Context
from rmln_cli.restore.fill.solver import Solver
from rmln_cli.restore.missing.masks import Missing, either, union
from rmln_cli.solvers.motion.settings import DEFAULTS
from rmln_cli.solvers.motion.shots import ArrayCanvas, PackedMask, Shot
from rmln_cli.solvers.problem import WHOLE
from rmln_cli.solvers.registry import DEFAULT_METHOD, configure


@dataclass(frozen=True, eq=False)
class _CopyCanvas(ArrayCanvas):
    @property
    def bytes_in_full(self) -> int:
        return 2 * self.pixels.nbytes  # its frame is held too


def fill_shots(shots: Iterable[Shot], count: int, solver: Solver, context: Context) -> Iterator[Shot]:
    from rmln_cli.solvers.motion import stream

    params = configure(DEFAULT_METHOD, solver.quality, {**DEFAULTS, **solver.params})[1]
    return stream.restore(shots, params, replace(context.as_run(solver.seed), quality=solver.quality), count)


def barred(missing: Missing, unusable: np.ndarray | None = None) -> PackedMask | None:
    if (unread := either(either(missing.skipped, missing.avoided), unusable)) is None:
        return None
    return PackedMask.of(np.atleast_3d(unread).any(axis=2) & ~missing.anywhere)


def fill_frames(
    frames: Iterable[tuple[Frame, Missing]], count: int, solver: Solver, context: Context
) -> Iterator[Frame]:
    """Alpha is filled like any channel."""
    waiting: deque[tuple[Frame, Missing]] = deque()

    def shots() -> Iterator[Shot]:
        kind = None
        for number, (frame, missing) in enumerate(frames, 1):
            if (frame.pixels.shape, frame.pixels.dtype) != (
                kind := kind or (frame.pixels.shape, frame.pixels.dtype)
            ):
                raise InputError(
                    f"--motion needs frames alike, but frame {number} is {size_text(frame.shape)} "
                    f"with {frame.pixels.shape[2]} channels of {frame.pixels.dtype}, unlike the first"
                )
            if frame.mosaic:
                raise InputError("--motion would mix the colours of a camera's mosaic; develop it first")
            waiting.append((frame, missing))
            canvas = _CopyCanvas(frame.pixels.copy(), 255 if frame.peak == 255 else None)
            yield Shot(canvas, PackedMask.of(missing.anywhere), barred(missing, validity.find_nodata(frame)))

    for shot in fill_shots(shots(), count, solver, context):
        frame, missing = waiting.popleft()
        pixels, changed = frame.pixels.copy(), np.atleast_3d(union(missing.pixels, missing.samples))
        filled = shot.canvas.read(WHOLE)
        colour = np.where(changed, filled[..., frame.colour_channels], frame.colour)
        validity.keep_valid(colour, changed, frame)
        pixels[missing.pixels], pixels[..., frame.colour_channels] = filled[missing.pixels], colour
        yield validity.with_filled(frame, pixels, changed)
