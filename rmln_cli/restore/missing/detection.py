"""Run `--object` and the detectors of `--detect` on the pages of one picture, and join their marks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from rmln_cli.detect.registry import Detector, in_running_order
from rmln_cli.detect.search import Marks, Search
from rmln_cli.images.masks import draw
from rmln_cli.images.picture import Frame, Picture
from rmln_cli.restore.context import Context
from rmln_cli.restore.missing.masks import Missing, either, union
from rmln_cli.restore.missing.spec import MissingSpec
from rmln_cli.wording import percent

if TYPE_CHECKING:
    from rmln_cli.detect.objects import Thing

# What takes more than this share of a picture is seldom a thing to remove.
_GROUND = 0.4


@dataclass(frozen=True)
class Detection:
    spec: MissingSpec
    picture: Picture
    infrared: Sequence[Frame]
    _ahead: dict[tuple[str, int], Marks] = field(default_factory=dict)  # by detector and page

    def add_to(self, known: Missing, page: int, within: np.ndarray | None, context: Context) -> Missing:
        """`known`, and what the detectors find besides."""
        pixels, samples, correcting = known.pixels, known.samples, []
        unique: np.ndarray | None = None
        if self.spec.objects:
            split = 0.5 if any(detector.effort for detector in self.spec.detectors) else 1
            for thing in self.things(page, context.part(0, split)):
                pixels = pixels | thing.mask(self.picture.frames[page].shape)
            context = context.part(split, 1)
        done, total = 0, sum(detector.effort for detector in self.spec.detectors) or 1
        for detector in in_running_order(self.spec.detectors):
            search = Search(
                self.picture.frames[page],
                self.picture,
                page,
                context.part(done / total, (done + detector.effort) / total).as_run(),
                union(pixels, samples) if detector.effort else None,
                within,
                self.spec.tolerance,
                self.infrared,
            )
            done += detector.effort
            if (marks := self._marks(detector, search)) and marks.correction:
                correcting.append((marks.pixels, marks.correction))
            elif marks:
                pixels, samples = pixels | marks.pixels, either(samples, marks.samples)
                unique = either(unique, marks.unique)
        if not correcting:
            return Missing(pixels, samples, unique=unique)
        places, corrections = zip(*correcting, strict=True)
        correctable = ~draw.dilate(Missing(pixels, samples).anywhere, self.spec.dilate)
        pixels = np.logical_or.reduce([pixels, *places])
        return Missing(pixels, samples, correctable=correctable, corrections=corrections, unique=unique)

    def things(self, page: int, context: Context) -> list["Thing"]:
        """One for each `--object` that is found."""
        from rmln_cli.detect.objects import Prompt, Selector

        frame = self.picture.frames[page]
        prompts = [
            Prompt(draw.place(frame.shape, given))
            if len(given) == 2
            else Prompt(box=draw.window(frame.shape, given))
            for given in self.spec.objects
        ]
        selector, found = Selector(Search(frame, self.picture, page, context.as_run()).problem()), []
        for index, (prompt, given) in enumerate(zip(prompts, self.spec.objects, strict=True)):
            thing, named = (
                selector.find(prompt, context.step(index, len(prompts)).as_run()),
                ",".join(map(str, given)),
            )
            if not thing:
                context.warn(f"--object {named} found no thing there")
                continue
            found.append(thing)
            if prompt.point and (share := thing.inside.sum() / math.prod(frame.shape)) > _GROUND:
                context.warn(
                    f"--object {named} marks {percent(share)} of the picture; "
                    "if that is the ground, give a box round the thing"
                )
        return found

    def _marks(self, detector: Detector, search: Search) -> Marks | None:
        if marks := self._ahead.pop((detector.name, search.page), None):
            return marks
        if (detector.effort and search.unread().all()) or not (marker := detector.prepare(search)):
            return None
        marks = marker(self.spec.sensitivity)
        self._ahead.update({(detector.name, page): marks for page in marks.also_pages})
        return marks
