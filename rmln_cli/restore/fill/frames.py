"""Restore the frames of a picture: each alone, or together as a series."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from rmln_cli.errors import InputError
from rmln_cli.findings import Chosen
from rmln_cli.images import mosaic, palette
from rmln_cli.images.picture import Frame, Picture
from rmln_cli.restore.context import Context
from rmln_cli.restore.fill import expectation, frame_task, lost_frames, planes
from rmln_cli.restore.fill.frame_task import Task
from rmln_cli.restore.fill.solver import Solver
from rmln_cli.restore.fill.tracing import Tracing
from rmln_cli.restore.missing.masks import Missing
from rmln_cli.solvers.auto.settings import PATCH_GROUPS
from rmln_cli.solvers.trace import Trace

# With `across_frames`, this many channels at most are solved together.
MOST_CHANNELS = 512
# While `auto` finds patch groups best for every frame, it tries only three frames in this many.
_TRIED_EVERY = 30


def restore_picture(
    picture: Picture,
    missing: Sequence[Missing],
    solver: Solver,
    context: Context,
    tracing: Tracing | None = None,
) -> tuple[Picture, float | None]:
    """The restored picture, and the mean noise level of its frames."""
    if not (solver.labels and picture.has_class_palette):
        times = picture.variable.times if picture.variable else ()
        frames, noise = _restore(picture.frames, missing, solver, context, tracing, times)
        return replace(picture, frames=tuple(frames)), noise
    # Two classes may have one colour.
    numbers = [one.for_one_band() for one in missing]
    frames, _ = _restore(
        [palette.as_indices(frame) for frame in picture.frames], numbers, solver, context, None
    )
    return replace(picture, frames=tuple(map(palette.with_indices, picture.frames, frames))), None


def _restore(
    given: Sequence[Frame],
    missing: Sequence[Missing],
    solver: Solver,
    context: Context,
    tracing: Tracing | None,
    times: Sequence[float] = (),
) -> tuple[list[Frame], float | None]:
    frames, levels, count = list(given), [], len(given)
    batches = _batches(frames) if solver.across_frames else [[index] for index in range(count)]
    if solver.across_frames and count == 1 and not lost_frames.bands_are_frames(frames):
        context.warn("--across-frames does nothing: there is only one frame")
        solver = replace(solver, across_frames=False)
    lost: dict[int, np.ndarray] = {}
    choices = expectation.Expectation()
    for number, batch in enumerate(batches):
        step, tasks = choices.listening(context.step(number, len(batches)), passes_on=True), []
        own_solver = (
            solver if number % _TRIED_EVERY < 3 or not _agree(choices.heard) else solver.without_trials()
        )
        split = max(frame_task.alpha_share(frames[index], missing[index]) for index in batch)
        for place, index in enumerate(batch):
            with _errors_about_frame([index], count):
                own = step.part(0, split).step(place, len(batch))
                tasks.append(frame_task.prepare(frames[index], missing[index], solver, own))
        if tracing and (truth := tracing.truth_for(frames[batch[0]], batch[0])):
            tasks[0] = replace(tasks[0], planes=replace(tasks[0].planes, truth=truth))
        with _errors_about_frame(batch, count):
            done = _solve(tasks, own_solver, step.part(split, 1), tracing.trace if tracing else None)
        for index, task, frame in zip(batch, tasks, done, strict=True):
            frames[index] = frame
            if not task.live.all() and task.lost.any():
                lost[index] = task.lost
        levels += [task.noise for task in tasks if task.noise is not None]
    if lost:
        frames = lost_frames.fill(frames, missing, lost, solver, times, context)
    return frames, sum(levels) / len(levels) if levels else None


def _agree(choices: Sequence[Chosen]) -> bool:
    return len(choices) > 2 and all(one.shares == ((PATCH_GROUPS, 1.0),) for one in choices)


def restore_frame(frame: Frame, missing: Missing, solver: Solver, context: Context) -> Frame:
    split = frame_task.alpha_share(frame, missing)
    task = frame_task.prepare(frame, missing, solver, context.part(0, split))
    return _solve([task], solver, context.part(split, 1))[0]


def _batches(frames: Sequence[Frame]) -> list[list[int]]:
    if len({(frame.colour.shape, frame.pixels.dtype) for frame in frames}) > 1:
        raise InputError("--across-frames needs frames of one size and type")
    count = min(-(-len(frames) * frames[0].colour.shape[2] // MOST_CHANNELS), -(-len(frames) // 2))
    return [batch.tolist() for batch in np.array_split(np.arange(len(frames)), count)]


@contextmanager
def _errors_about_frame(batch: Sequence[int], count: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if count == 1 or len(batch) > 1:
            raise
        raise InputError(f"frame {batch[0] + 1}: {error}") from error


def _solve(
    tasks: Sequence[Task], solver: Solver, context: Context, trace: Trace | None = None
) -> list[Frame]:
    colours: dict[int, np.ndarray] = {}
    split = 0.75 if any(task.frame.has_infrared for task in tasks) else 1
    for infrared, step in ((False, context.part(0, split)), (True, context.part(split, 1))):
        if not (chosen := {index: task for index, task in enumerate(tasks) if task.bands(infrared).any()}):
            continue
        parts = [
            task.planes.bands(task.bands(infrared)).by_colour(task.frame.mosaic) for task in chosen.values()
        ]
        noise = sum(task.noise or 0 for task in chosen.values()) / len(chosen)
        bands = [
            0 if task.frame.mosaic else band
            for task, part in zip(chosen.values(), parts, strict=True)
            for band in (
                range(part.values.shape[2])
                if task.frame.mosaic
                else np.flatnonzero(task.bands(infrared)).tolist()
            )
        ]
        step = expectation.by_band(step, bands)
        solved = planes.solve(parts, solver, noise, step, None if infrared else trace)
        for (index, task), values in zip(chosen.items(), solved, strict=True):
            values = mosaic.joined(values, task.frame.shape) if task.frame.mosaic else values
            if (own := task.bands(infrared)).all():
                colours[index] = values
            else:
                colours.setdefault(index, task.planes.values.copy())[..., own] = values
    return [
        frame_task.finish(task, colours[index] if index in colours else task.planes.values.copy())
        for index, task in enumerate(tasks)
    ]
