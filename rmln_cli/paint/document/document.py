"""One picture being edited: the file as it was read, and the layers that steps change."""

import itertools
import pickle
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from rmln_cli.detect.objects import Selector
from rmln_cli.detect.search import Marker
from rmln_cli.images import validity
from rmln_cli.images.picture import Frame, Metadata, Picture
from rmln_cli.paint.document.display import Screen
from rmln_cli.paint.document.history import MARKS, Action, History, Layer, Patch, Step
from rmln_cli.paint.document.regions import PackedRegion, Region, crop
from rmln_cli.paint.document.review import Review
from rmln_cli.restore.jobs.plan import FileJob
from rmln_cli.solvers.problem import WHOLE, Window

_CHANGES_KEPT = 64
_serials = itertools.count(1)


class Document:
    """All that Undo can change is in its layers and in its last step, so nothing can get out of step."""

    def __init__(self, job: FileJob, picture: Picture) -> None:
        self.job, self.picture = job, picture
        self.serial = next(_serials)
        self.page = 0
        self.is_begun = False  # whether the job's mask has had its turn
        self.history = History(self._writable, self._note_change)
        self.seeds = itertools.count(1)  # for further fills of a stroke
        self.marker: tuple[int, Marker] | None = None  # of that search; it can be made again
        self.selector: tuple[int, Selector] | None = None  # of that page; likewise
        self.saved_edit: Step | None = None
        self.targets: dict[str, Path] = {}  # where the result and the mask last went
        self.written: dict[Path, object] = {}  # and how those files then looked
        self.earlier_repair: object = None  # how that file looked when the user went on from it
        # By page, where a save in place has made the file differ from `picture`.
        self.overwritten: dict[int, PackedRegion] = {}
        self.revision = 0
        self.changes: deque[tuple[int, str, Window]] = deque(maxlen=_CHANGES_KEPT)
        self._layers: dict[tuple[Layer, int], np.ndarray] = {}
        self._screens: dict[int, Screen] = {}
        self._counted: tuple[Step | None, int] = None, 0

    @property
    def review(self) -> Review | None:
        return last.review if (last := self.history.last) else None

    @property
    def open_review(self) -> Review | None:
        return review if (review := self.review) and review.is_open else None

    @property
    def last_edit(self) -> Step | None:
        return self.history.latest(lambda step: step.is_edit)

    @property
    def is_changed(self) -> bool:
        return self.last_edit is not self.saved_edit

    @property
    def is_marked_by_hand(self) -> bool:
        review = self.open_review
        return bool(review and any(self.marked(name, review.page).any() for name in MARKS[1:]))

    @property
    def is_unsaved(self) -> bool:
        return self.is_changed or self.is_marked_by_hand

    @property
    def is_worked_on(self) -> bool:
        """By the user, and not just by `--mask`."""
        return bool(self.history.latest(lambda step: step.action != "given mask"))

    def has_done(self, action: Action) -> Step | None:
        return self.history.latest(lambda step: step.action == action)

    @property
    def marked_pixels(self) -> int:
        """How many are open. The page asks at every change of the progress."""
        if (last := self.history.last) is not self._counted[0]:
            self._counted = (
                last,
                int(np.count_nonzero(self.marks(last.review.page))) if last and last.review else 0,
            )
        return self._counted[1]

    def shape(self, page: int) -> tuple[int, int]:
        return self.picture.frames[page].shape

    def whole(self, page: int) -> Window:
        height, width = self.shape(page)
        return slice(0, height), slice(0, width)

    def mask(self, page: int) -> np.ndarray:
        return self.marked("mask", page)

    def marked(self, name: Layer, page: int) -> np.ndarray:
        return self._layers.get((name, page), np.broadcast_to(False, self.shape(page)))

    def has_layer(self, name: Layer, page: int) -> bool:
        return (name, page) in self._layers

    def marks(self, page: int, window: Window = WHOLE) -> np.ndarray:
        """Those that are open."""
        found, added, erased = (self.marked(name, page)[window] for name in MARKS)
        is_here = (review := self.open_review) and review.page == page
        return (found & ~erased) | added if is_here else np.zeros(found.shape, bool)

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

    def last_fill(self) -> dict[int, Region]:
        """By page, what is left of it."""
        step, found = self.history.latest(lambda step: step.filled), {}
        for page, packed in (step.filled if step else {}).items():
            if (left := packed.unpacked().where(self.mask(page))) and (
                left := left.without(self.marked("pinned", page))
            ):
                found[page] = left
        return found

    def setting(self, name: Layer, page: int, region: Region | None, value: bool) -> list[Patch]:
        """The patch that gives a mask this value in a region, unless it has that."""
        marked = self.marked(name, page)
        changed = region and (region.without(marked) if value else region.where(marked))
        return [Patch(name, page, changed, value)] if changed else []

    def replacing(self, name: Layer, page: int, marked: np.ndarray | bool) -> list[Patch]:
        """The patch that makes a mask into another, unless it is that."""
        present = self.marked(name, page)
        changed = Region.of(present != marked)
        return [Patch(name, page, changed, ~present[changed.box][changed.inside])] if changed else []

    def painting(self, page: int, region: Region, values: np.ndarray, pinned: bool = False) -> list[Patch]:
        """The patches that give a region these pixels."""
        masks = self.setting("mask", page, region, True) + self.setting("pinned", page, region, pinned)
        return [Patch("result", page, region, values), *masks]

    def erasing(self, page: int, region: Region) -> list[Patch]:
        """The patches that bring the original back."""
        if not (filled := region.where(self.mask(page))):
            return []
        original = self.picture.frames[page].pixels[filled.box][filled.inside]
        masks = self.setting("mask", page, filled, False) + self.setting("pinned", page, filled, False)
        return [Patch("result", page, filled, original), *masks]

    def do(
        self,
        patches: Sequence[Patch],
        review: Review | None = None,
        filled: Mapping[int, Region] | None = None,
        action: Action = "",
    ) -> None:
        """One step, unless it would change nothing. Without a `review`, that stays as it is."""
        if not patches and review in (None, self.review):
            return
        pages = [review.page] if review and review != self.review else [patch.page for patch in patches]
        packed = {page: PackedRegion.of(region) for page, region in (filled or {}).items()}
        page = self.page if self.page in pages else pages[0]
        self._move(lambda: self.history.do(Step(patches, review or self.review, page, packed, action)))

    def undo(self) -> None:
        self._move(self.history.undo)

    def take_back(self) -> None:
        """Undo the last step for good, to put another in its place."""
        self.undo()
        self.history.undone.clear()

    def redo(self) -> None:
        self._move(self.history.redo)

    def turn(self, page: int) -> None:
        """Open marks stay in sight."""
        self.page = review.page if (review := self.open_review) else page

    def _move(self, move: Callable[[], Step | None]) -> None:
        """It turns to a page that the step changed, so that nothing happens out of sight."""
        was_open, step = self.open_review, move()
        is_elsewhere = step and all(patch.page != self.page for patch in step.patches)
        self.turn(step.page if step and is_elsewhere else self.page)
        if bool(was_open) != bool(self.open_review):
            self._note_change("found", self.whole(self.page))

    def _writable(self, name: Layer, page: int) -> np.ndarray:
        """A layer takes memory only from then on."""
        if (name, page) not in self._layers:
            frame = self.picture.frames[page]
            self._layers[name, page] = (
                frame.pixels.copy() if name == "result" else np.zeros(frame.shape, bool)
            )
        return self._layers[name, page]

    def _note_change(self, layer: Layer, box: Window) -> None:
        """The page fetches these boxes again, and nothing else."""
        self.changes.append((self.revision + 1, "marks" if layer in MARKS else layer, box))
        self.revision += 1

    def release(self) -> bytes:
        """Give up the pixels and the steps. Returns what `resume` needs, for this process alone."""
        count = len(self.history.done)
        for _ in range(count):
            self.history.undo()
        originals = {page: replace(self.picture.frames[page], meta=Metadata()) for page in self.overwritten}
        work = pickle.dumps((self.history.undone, count, self.saved_edit, originals))
        self.history.undone, self.saved_edit, self._screens, self._counted = [], None, {}, (None, 0)
        self._layers, self.picture = {}, replace(self.picture, frames=())
        self.marker = self.selector = None
        return work

    def resume(self, picture: Picture, work: bytes) -> None:
        self.history.undone, count, self.saved_edit, originals = pickle.loads(work)
        frames = (
            replace(originals[page], meta=frame.meta) if page in originals else frame
            for page, frame in enumerate(picture.frames)
        )
        self.picture = replace(picture, frames=tuple(frames))
        for _ in range(count):
            self.history.redo()
