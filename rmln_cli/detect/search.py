"""What every detector is given, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from rmln_cli.images import validity
from rmln_cli.images.appearance import Appearance, Change, visible_channels
from rmln_cli.images.picture import Frame, Picture
from rmln_cli.solvers.arrays import as_problem
from rmln_cli.solvers.problem import Problem, Run

# correct(frame, where) returns the frame's pixels, with the damage taken out within the (H, W) `where`.
Correction = Callable[[Frame, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Marks:
    pixels: np.ndarray  # (H, W): in every channel
    samples: np.ndarray | None = None  # (H, W, C): single colour values besides
    correction: Correction | None = None  # the picture survives under `pixels`, and this brings it back
    also_pages: tuple[int, ...] = ()  # later pages that must stay in step with this one
    unique: np.ndarray | None = None  # (H, W): things such as heads, which no fill may copy


# The quick half of a detector: its marks at a sensitivity from 0 to 1.
Marker = Callable[[float], Marks]


@dataclass(frozen=True)
class Search:
    """One page to look at."""

    frame: Frame  # as it is now, which in the editor is after the user's strokes
    picture: Picture  # as it was read
    page: int
    run: Run
    missing: np.ndarray | None = None  # (H, W) or (H, W, C): what is known to be missing already
    within: np.ndarray | None = None
    tolerance: float | None = None
    infrared: Sequence[Frame] = ()  # the pages of a file beside the scan

    @cached_property
    def appearance(self) -> Appearance:
        return Appearance.of(self.frame, self.missing)

    @cached_property
    def shown(self) -> np.ndarray:
        """The frame as the eye would see it: (H, W, 1 or 3), in any range."""
        return self.appearance.shown(self.frame, self.missing)

    def correction(self, change: Change) -> Correction:
        """From one that works on `shown`."""
        return partial(self.appearance.corrected, change)

    def unread(self) -> np.ndarray:
        """The values that say nothing about the picture, as (H, W, 1) or (H, W, C)."""
        unread = np.zeros((*self.frame.shape, 1), bool)
        for mask in (self.missing, validity.find_unusable(self.frame)):
            if mask is not None:
                unread = unread | np.atleast_3d(mask)
        return unread

    def problem(self) -> Problem:
        """Of `shown`. A pixel is unknown if any value that is seen of it is."""
        return as_problem(self.shown, self.unread()[..., visible_channels(self.frame)].any(axis=2), None)


def always(marks: Marks) -> Marker:
    """For a detector that has no sensitivity."""
    return lambda _: marks
