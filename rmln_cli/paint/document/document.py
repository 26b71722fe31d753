"""One picture being edited: the file as it was read, and the layers that strokes change."""

import itertools
import pickle
from collections import deque
from dataclasses import replace
from pathlib import Path

import numpy as np

from rmln_cli.detect.search import Marks, always
from rmln_cli.images import validity
from rmln_cli.images.picture import Frame, Picture
from rmln_cli.paint.document.display import Screen
from rmln_cli.paint.document.history import History, Patch, Step
from rmln_cli.paint.document.regions import Region, crop
from rmln_cli.paint.document.review import SELECTION, Review
from rmln_cli.restore.jobs.plan import FileJob
from rmln_cli.solvers.problem import WHOLE, Window

_CHANGES_KEPT = 64
_serials = itertools.count(1)


class Document:
    """Each page has the layers "result", its present pixels; "mask", what is filled; and "avoid"."""

    def __init__(self, job: FileJob, picture: Picture) -> None:
        self.job, self.picture = job, picture
        self.serial = next(_serials)
        self.page = 0
        self.is_begun = False  # whether the job's mask has had its turn
        self.history = History(self.layer, self.note_change)
        self.review: Review | None = None
        self.seeds = itertools.count(1)  # for further fills of a stroke
        self.saved_step: Step | None = None
        self.targets: dict[str, Path] = {}  # where the result and the mask last went
        self.written: dict[Path, object] = {}  # and how those files then looked
        self.revision = 0
        self.changes: deque[tuple[int, str, Window]] = deque(maxlen=_CHANGES_KEPT)
        self._layers: dict[tuple[str, int], np.ndarray] = {}
        self._screens: dict[int, Screen] = {}

    @property
    def open_review(self) -> Review | None:
        return self.review if self.review and self.review.is_open else None

    @property
    def is_unsaved(self) -> bool:
        review = self.open_review
        return self.history.last is not self.saved_step or bool(review and review.history.done)

    def shape(self, page: int) -> tuple[int, int]:
        return self.picture.frames[page].shape

    def layer(self, name: str, page: int) -> np.ndarray:
        """For writing. It takes memory only from then on."""
        if (name, page) not in self._layers:
            frame = self.picture.frames[page]
            self._layers[name, page] = (
                frame.pixels.copy() if name == "result" else np.zeros(frame.shape, bool)
            )
        return self._layers[name, page]

    def mask(self, page: int) -> np.ndarray:
        return self.marked("mask", page)

    def marked(self, name: str, page: int) -> np.ndarray:
        return self._layers.get((name, page), np.broadcast_to(False, self.shape(page)))

    def frame(self, page: int, window: Window = WHOLE) -> Frame:
        """A part of a page as it is now."""
        original = crop(self.picture.frames[page], window)
        if (pixels := self._layers.get(("result", page))) is None:
            return original
        return validity.with_filled(original, pixels[window], self.mask(page)[window][..., None])

    def result(self) -> Picture:
        frames = (
            self.frame(page) if self.mask(page).any() else original
            for page, original in enumerate(self.picture.frames)
        )
        return replace(self.picture, frames=tuple(frames))

    def screen(self, page: int) -> Screen:
        if page not in self._screens:
            self._screens[page] = Screen.of(self.picture.frames[page])
        return self._screens[page]

    def pages_like(self, page: int) -> list[int]:
        """The pages on which a stroke has the same place."""
        return [other for other in range(len(self.picture.frames)) if self.shape(other) == self.shape(page)]

    def erase(self, pages: list[int], region: Region) -> None:
        """Bring the original back."""
        patches = []
        for page in pages:
            if filled := Region.of(region.inside & self.mask(page)[region.box], region.box):
                original = self.picture.frames[page].pixels[filled.box][filled.inside]
                patches += [Patch("result", page, filled, original), Patch("mask", page, filled, False)]
            if avoided := Region.of(region.inside & self.marked("avoid", page)[region.box], region.box):
                patches.append(Patch("avoid", page, avoided, False))
        self.history.do(Step(patches))

    def select(self, page: int, region: Region | None = None) -> None:
        """Open a selection."""
        self.page = page
        nothing = always(Marks(np.broadcast_to(False, self.shape(page))))
        self.review = Review(SELECTION, nothing, page, self.note_change, None)
        self.review.correct(region, True)

    def has_layer(self, name: str, page: int) -> bool:
        return (name, page) in self._layers

    def note_change(self, layer: str, box: Window) -> None:
        """The page fetches these boxes again, and nothing else."""
        self.changes.append((self.revision + 1, layer, box))
        self.revision += 1

    def release(self) -> bytes:
        """Give up the pixels and the steps. Returns what `resume` needs, for this process alone."""
        review, count = self.open_review, len(self.history.done)
        marks = review and (region := Region.of(review.marks)) and Patch("marks", review.page, region, True)
        for _ in range(count):
            self.history.undo()
        work = pickle.dumps((self.history.undone, count, self.saved_step, marks))
        self.history.undone, self.saved_step, self._screens = [], None, {}
        self._layers, self.review, self.picture = {}, None, replace(self.picture, frames=())
        return work

    def resume(self, picture: Picture, work: bytes) -> None:
        self.picture = picture
        self.history.undone, count, self.saved_step, marks = pickle.loads(work)
        for _ in range(count):
            self.history.redo()
        if marks:
            self.select(marks.page, marks.region)
