"""The things that are pointed at in the first frame of a film, in each frame of that scene."""

from collections.abc import Iterable, Iterator

import numpy as np

from rmln_cli.detect.dust.network_input import Exposure, View
from rmln_cli.detect.following import Follower
from rmln_cli.detect.search import Search
from rmln_cli.restore.context import Context
from rmln_cli.restore.missing.detection import Detection
from rmln_cli.restore.missing.film.still import Marked, Source, Still
from rmln_cli.restore.missing.masks import either
from rmln_cli.restore.missing.spec import MissingSpec
from rmln_cli.solvers.motion import flow, grids
from rmln_cli.solvers.problem import Problem
from rmln_cli.wording import some


def with_things(
    frames: Iterable[Marked[Source]], spec: MissingSpec, context: Context
) -> Iterator[Marked[Source]]:
    still, marks = next(frames := iter(frames))
    first, things = _problem(still, context), Detection(spec, still.picture(), ()).things(0, context)
    followers, exposure = [Follower(first, thing, context.as_run()) for thing in things], Exposure.of(first)
    yield still, _joined(marks, [thing.mask(first.shape) for thing in things])
    last, gaps = _grey(first, exposure), list[range]()
    for number, (still, marks) in enumerate(frames, 2):
        if followers:
            grey = _grey(frame := _problem(still, context), exposure)
            if flow.is_cut(last, grey, flow.measure(last, grey), np.ones(grey.shape, bool)):
                context.warn(f"--object is followed up to the cut at frame {number}, and no further")
                followers = []
            masks = [mask for follower in followers if (mask := follower.mask(frame)) is not None]
            if len(masks) < len(followers):
                gaps.append(
                    range(gaps.pop().start if gaps and gaps[-1].stop == number else number, number + 1)
                )
            last, marks = grey, _joined(marks, masks)
        yield still, marks
    if gaps:
        spans = some([f"{gap[0]} to {gap[-1]}" if len(gap) > 1 else str(gap[0]) for gap in gaps])
        context.warn(f"--object: a thing is hidden, gone or lost in frames {spans}; look there")


def _joined(marks: np.ndarray | None, masks: list[np.ndarray]) -> np.ndarray | None:
    return either(np.logical_or.reduce(masks), marks) if masks else marks


def _problem(still: Still[Source], context: Context) -> Problem:
    picture = still.picture()
    return Search(picture.frames[0], picture, 0, context.as_run()).problem()


def _grey(frame: Problem, exposure: Exposure) -> np.ndarray:
    shape = flow.reduced_shape(frame.shape, frame.shape)
    shown = View(frame, exposure).reduced(max(frame.shape[0] // shape[0], 1)).picture()
    return (255 * grids.resized(shown, shape).mean(axis=2).clip(0, 1)).astype(np.uint8)
