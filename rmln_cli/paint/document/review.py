"""Marks that wait to be filled as one: a detector's, or a selection."""

import numpy as np

from rmln_cli.detect.search import Marker
from rmln_cli.images.masks.draw import dilate
from rmln_cli.paint.document.history import Changed, History, Patch, Step
from rmln_cli.paint.document.regions import Region
from rmln_cli.solvers.problem import Window

_ADDED, _ERASED = 1, -1
SELECTION = "selection"


class Review:
    """The user's corrections lie over the detector's marks, at any sensitivity."""

    def __init__(
        self, kind: str, find: Marker, page: int, changed: Changed, earlier: "Review | None"
    ) -> None:
        self.kind: str = kind
        self.page: int = page
        is_alike = earlier and (earlier.kind, earlier.page) == (kind, page) and kind != SELECTION
        self.sensitivity: float = earlier.sensitivity if earlier and is_alike else 0.5
        self._find, self._changed, self.found = find, changed, find(self.sensitivity)
        self._corrections: np.ndarray = np.zeros(self.found.pixels.shape, np.int8)
        if earlier and is_alike:  # what was no dust a moment ago is none now
            np.minimum(earlier._corrections, 0, out=self._corrections)
        self.is_open = True
        self.fill: Step | None = None  # the step that filled these very marks
        self.marks: np.ndarray = np.zeros(self._corrections.shape, bool)
        self.history = History(lambda *_: self._corrections, lambda _, box: self._combine(box))
        self._combine()

    def set_sensitivity(self, sensitivity: float) -> None:
        self.found, self.sensitivity = self._find(sensitivity), sensitivity
        self._combine()

    def correct(self, region: Region | None, is_dust: bool) -> None:
        if region:
            self.history.do(Step([Patch("marks", self.page, region, _ADDED if is_dust else _ERASED)]))

    def grow(self) -> None:
        self.correct(Region.of(dilate(self.marks, 1)), True)

    def shrink(self) -> None:
        self.correct(Region.of(self.marks & dilate(~self.marks, 1)), False)

    def _combine(self, box: Window | None = None) -> None:
        box = box or (slice(0, self.marks.shape[0]), slice(0, self.marks.shape[1]))
        self.marks[box] = self.found.pixels[box] + self._corrections[box] > 0
        self.share, self.fill = np.count_nonzero(self.marks) / self.marks.size, None
        self._changed("marks", box)
