"""Follow things through a film: by their motion, and on some frames by asking for their outline again."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from rmln_cli.detect.dust.network_input import Exposure, View
from rmln_cli.detect.objects import Prompt, Selector, overlap
from rmln_cli.solvers.motion import flow, grids
from rmln_cli.solvers.motion.flow import Flow
from rmln_cli.solvers.problem import Problem, Run, Tile, bounding_box

# The new outline is the same thing's if it overlaps the moved one this much.
SAME = 0.35
# As shares of the picture's long side: marks are grown by the first, and a step is at most the second.
RIM, REACH = 0.003, 0.1
# A plain shift is believed if it leaves under this share of the flow's misfit.
SHIFTED = 0.8


@dataclass(frozen=True)
class _Step:
    """From one frame to its neighbour, both reduced."""

    pictures: tuple[np.ndarray, np.ndarray]
    there: np.ndarray
    back: np.ndarray

    def reversed(self) -> "_Step":
        return _Step(self.pictures[::-1], self.back, self.there)

    def moved(self, mask: np.ndarray) -> np.ndarray:
        height, width = mask.shape
        if (field := self._shift(mask)) is None:
            field = self.back
        where = Flow(field, (height, width)).places((slice(0, height), slice(0, width)))
        return ~grids.holds_at(~mask, where)

    def _shift(self, mask: np.ndarray) -> np.ndarray | None:
        """The flow loses a thing that is small and quick, so it is also sought as it looks."""
        one, other = self.pictures
        depths = grids.depths(grids.resized(mask[..., None].astype(np.float32), one.shape)[..., 0] > 0.5)
        core = depths > min(depths.max() / 2, 3)
        if not (box := bounding_box(core[..., None])):
            return None
        tile, weights = (
            Tile.around(box, round(REACH * max(one.shape)), core.shape),
            core[box].astype(np.float32),
        )
        misfits = cv2.matchTemplate(other[tile.window], one[box], cv2.TM_SQDIFF, mask=weights)
        by_flow = grids.at(other, grids.places(box) + self.there[box]) - one[box]
        if misfits.min() >= SHIFTED * np.square(by_flow[core[box]]).sum():
            return None
        y, x = np.unravel_index(misfits.argmin(), misfits.shape)
        return np.full_like(self.back, (tile.inner[1].start - x, tile.inner[0].start - y))


def _step(one: np.ndarray, other: np.ndarray) -> _Step | None:
    """None at a cut."""
    first, second = (picture.mean(axis=2).astype(np.uint8) for picture in (one, other))
    there = flow.measure(first, second)
    if flow.is_cut(first, second, there, np.ones(first.shape, bool)):
        return None
    return _Step((one, other), there, flow.measure(second, first))


class Follower:
    def __init__(self, first: Problem, things: Sequence[np.ndarray]) -> None:
        self._exposure, self._shape, self._things = Exposure.of(first), first.shape, list(things)
        self._last = self._small(first)

    @property
    def count(self) -> int:
        return len(self._things)

    @property
    def marks(self) -> np.ndarray:
        return np.logical_or.reduce([np.zeros(self._shape, bool), *self._things])

    def follow(self, frames: Sequence[Problem], run: Run) -> list[np.ndarray]:
        """The marks of the next frames. The outlines are sought on the last."""
        marks = [np.zeros(self._shape, bool) for _ in frames]
        if not self._things:
            return marks
        pictures = [self._last, *map(self._small, frames)]
        steps, selector, things = [_step(*pair) for pair in pairwise(pictures)], Selector(frames[-1]), []
        for thing in self._things:
            for own, step in zip(marks, steps, strict=True):
                own |= (thing := step.moved(thing) if step else np.zeros_like(thing))
            if not (box := bounding_box(thing[..., None])):
                continue
            found = selector.find(Prompt(box=box, like=thing), run)
            if found and overlap(outline := found.mask(self._shape), thing) > SAME:
                things.append(outline)
                marks[-1] |= outline
                for own, step in zip(marks[-2::-1], filter(None, steps[:0:-1]), strict=True):
                    own |= (outline := step.reversed().moved(outline))
        self._things, self._last = things, pictures[-1]
        return [grids.grown(own, round(RIM * max(self._shape))) for own in marks]

    def _small(self, frame: Problem) -> np.ndarray:
        shape = flow.reduced_shape(self._shape, self._shape)
        shown = View(frame, self._exposure).reduced(max(self._shape[0] // shape[0], 1)).picture()
        return (255 * grids.resized(shown, shape).clip(0, 1)).astype(np.float32)
