"""The text in a film. It is slow to find, and so is sought on some frames only."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

import numpy as np
from scipy import ndimage

from rmln_cli.images.masks import draw
from rmln_cli.restore.missing.film.still import Marked, Source, Still
from rmln_cli.restore.missing.masks import either
from rmln_cli.solvers.problem import WHOLE, Tile, bounding_box

# Text is sought on every so many frames, and marked on this many more on each side, where it may fade.
TEXT_EVERY, _FADE = 12, 4
# A mask holds another if under this share of that lies over this many pixels outside it.
_OUTSIDE, _NEAR = 0.03, 3
# Text that comes or goes shows in a frame whose detail correlates this well with it, and in this many more.
_ALIKE, _DOUBT = 0.15, 1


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
    """Between two searches, a frame gets the marks of both that it may show, so that none flickers."""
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
    comes, goes = not _holds(first, last), not _holds(last, first)
    if comes != goes:
        more, less, order = (last, first, stills[::-1]) if comes else (first, last, stills)
        count = _count_showing(order, more & ~draw.dilate(less, _NEAR)) + _DOUBT
        masks = [both if index < count else less for index in range(len(stills))]
        return (masks[::-1] if comes else masks)[1:]
    if len(stills) > 2 and comes:
        middle = find(stills[half := len(stills) // 2])
        if not _holds(both, middle):
            return _between(stills[: half + 1], first, middle, find) + _between(
                stills[half:], middle, last, find
            )
    return [both] * (len(stills) - 1)


def _count_showing(stills: Sequence[Still[Source]], marks: np.ndarray) -> int:
    """Up to the last frame that shows what the first has under the marks, however faintly."""
    box = Tile.around(bounding_box(marks[..., None]) or WHOLE, 4, marks.shape).window

    def detail(still: Still[Source]) -> np.ndarray:
        values = still.picture().frames[0].colour[box].astype(np.float32)
        fine = (values - ndimage.gaussian_filter(values, (2, 2, 0)))[marks[box]].ravel()
        return fine / (np.linalg.norm(fine) or 1)

    text = detail(stills[0])
    return next(
        (count for count in range(len(stills), 1, -1) if not detail(stills[count - 1]) @ text < _ALIKE), 1
    )


def _holds(mask: np.ndarray, other: np.ndarray, near: int = _NEAR) -> bool:
    return mask is other or bool((other & ~draw.dilate(mask, near)).sum() <= _OUTSIDE * other.sum())
