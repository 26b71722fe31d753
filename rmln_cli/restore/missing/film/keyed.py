"""Marks that are slow to find, and so are sought on some frames only: text, and a thing that is followed."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from rmln_cli.detect.following import Follower
from rmln_cli.detect.search import Search
from rmln_cli.images.masks import draw
from rmln_cli.restore.context import Context
from rmln_cli.restore.missing.detection import Detection
from rmln_cli.restore.missing.film.still import Source, Still
from rmln_cli.restore.missing.masks import either
from rmln_cli.restore.missing.spec import MissingSpec
from rmln_cli.solvers.problem import Problem

# Text is sought on every so many frames, and marked on this many more on each side, where it may fade.
TEXT_EVERY, _FADE = 12, 4
# A mask holds another if under this share of that lies over this many pixels outside it.
_OUTSIDE, _NEAR = 0.03, 3
OBJECT_EVERY = 4

Marked = tuple[Still[Source], np.ndarray | None]


def _stretches(frames: Iterable[Marked[Source]], every: int) -> Iterator[list[Marked[Source]]]:
    """Each starts with the last frame of the one before. The very first is that frame alone."""
    rest = iter(frames)
    stretch = list(islice(rest, 1))
    while stretch:
        yield stretch
        stretch = [stretch[-1], *more] if (more := list(islice(rest, every))) else []


def with_text(
    frames: Iterable[Marked[Source]], find: Callable[[Still[Source]], np.ndarray]
) -> Iterator[Marked[Source]]:
    """Between two searches, a frame gets the marks of both, so that none flickers or comes late."""
    held: list[tuple[Marked[Source], np.ndarray]] = []
    last: np.ndarray | None = None
    for stretch in _stretches(frames, TEXT_EVERY):
        found = find(stretch[-1][0])
        if last is None:
            held, last = [(stretch[0], found)], found
            continue
        if _holds(last, found) and _holds(found, last):
            found = last if _holds(last, found, 0) else last | found
        masks = _between([still for still, _ in stretch], last, found, find)
        if not _holds(last, found):
            held[-_FADE:] = [(one, mask | masks[0]) for one, mask in held[-_FADE:]]
        if not _holds(last, fading := held[-1][1]) and len(held) > 1:
            masks[:_FADE] = [mask | fading for mask in masks[:_FADE]]
        held, last = held + list(zip(stretch[1:], masks, strict=True)), found
        yield from ((still, either(mask, marks)) for (still, marks), mask in held[:-_FADE])
        held = held[-_FADE:]
    yield from ((still, either(mask, marks)) for (still, marks), mask in held)


def _between(
    stills: Sequence[Still[Source]],
    first: np.ndarray,
    last: np.ndarray,
    find: Callable[[Still[Source]], np.ndarray],
) -> list[np.ndarray]:
    """For all but the first. Text that moves is sought on ever more frames."""
    both = last if first is last else first | last
    if len(stills) > 2 and not (_holds(first, last) or _holds(last, first)):
        middle = find(stills[half := len(stills) // 2])
        if not _holds(both, middle):
            return _between(stills[: half + 1], first, middle, find) + _between(
                stills[half:], middle, last, find
            )
    return [both] * (len(stills) - 1)


def _holds(mask: np.ndarray, other: np.ndarray, near: int = _NEAR) -> bool:
    return mask is other or bool((other & ~draw.dilate(mask, near)).sum() <= _OUTSIDE * other.sum())


def with_objects(
    frames: Iterable[Marked[Source]], spec: MissingSpec, context: Context
) -> Iterator[Marked[Source]]:
    """The things that are pointed at in the first frame, for as long as they can be followed."""

    def problem(still: Still[Source]) -> Problem:
        picture = still.picture()
        return Search(picture.frames[0], picture, 0, context.as_run()).problem()

    follower, number = None, 1
    for stretch in _stretches(frames, OBJECT_EVERY):
        if follower:
            had, masks = (
                follower.count,
                follower.follow([problem(still) for still, _ in stretch[1:]], context.as_run()),
            )
            number += len(masks)
            if follower.count < had:
                context.warn(
                    f"--object is followed no further than frame {number}, where a thing is gone or lost"
                )
        else:
            things = Detection(spec, stretch[0][0].picture(), ()).things(0, context)
            follower = Follower(problem(stretch[0][0]), things)
            masks = [follower.marks]
        yield from (
            (still, either(mask, marks))
            for (still, marks), mask in zip(stretch[-len(masks) :], masks, strict=True)
        )
