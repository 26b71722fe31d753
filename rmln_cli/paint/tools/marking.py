"""Open marks, correct them, and fill or discard them. Each of these is one step."""

import itertools
from dataclasses import replace

import numpy as np

from rmln_cli.detect.registry import DETECTORS, Detector
from rmln_cli.detect.search import Marks
from rmln_cli.images.masks.draw import dilate
from rmln_cli.paint.document.document import Document
from rmln_cli.paint.document.history import MARKS, Patch
from rmln_cli.paint.document.regions import Region
from rmln_cli.paint.document.review import SELECTION, Review
from rmln_cli.paint.tools import detectors, filling
from rmln_cli.restore.context import Context

_searches = itertools.count(1)


def select(document: Document, page: int, region: Region | None = None) -> None:
    if not document.open_review:
        added = Patch("added", page, region, True) if region else None
        cleared = [patch for name in MARKS for patch in document.replacing(name, page, False)]
        document.do([*cleared, added] if added else cleared, Review(SELECTION, page))


def find(document: Document, detector: Detector, page: int, context: Context) -> None:
    """What the user has marked by hand stays. So does what they took for no damage of this kind before."""
    earlier, opened = document.review, document.open_review
    page = opened.page if opened else page
    review = Review(detector.name, page, search=next(_searches))
    is_alike = earlier is not None and (earlier.kind, earlier.page) == (review.kind, page)
    if earlier and is_alike:
        review = replace(review, sensitivity=earlier.sensitivity)
    found = _found(document, review, context)
    patches = document.replacing("found", page, found.pixels)
    patches += [] if opened else document.replacing("added", page, False)
    patches += [] if is_alike else document.replacing("erased", page, False)
    patches += [] if found.unique is None else document.replacing("unique", page, found.unique)
    document.do(patches, replace(review, corrects=found.correction is not None))


def set_sensitivity(document: Document, sensitivity: float, continues: bool, context: Context) -> None:
    """One drag of the slider is one step, so a move that `continues` takes the place of the one before."""
    review = document.open_review
    if not review or review.kind == SELECTION or review.sensitivity == sensitivity:
        return
    found = _found(document, review := replace(review, sensitivity=sensitivity), context)
    if (
        continues
        and not document.history.undone
        and (last := document.history.last)
        and last.action == "sensitivity"
    ):
        document.take_back()
    review = replace(review, corrects=found.correction is not None)
    patches = document.replacing("found", review.page, _resized(found.pixels, review.grown))
    document.do(patches, review, action="sensitivity")


def _found(document: Document, review: Review, context: Context) -> Marks:
    """The slow half runs again if the file was left, or if another detector has run since."""
    if not document.marker or document.marker[0] != review.search:
        document.marker = None  # two need not fit in memory
        document.marker = (
            review.search,
            detectors.prepare(DETECTORS[review.kind], document, review.page, context),
        )
    return document.marker[1](review.sensitivity)


def correct(document: Document, region: Region | None, is_marked: bool) -> None:
    if review := document.open_review:
        patches = document.setting("added", review.page, region, is_marked)
        if review.kind != SELECTION:
            patches += document.setting("erased", review.page, region, not is_marked)
        document.do(patches)


def resize(document: Document, grow: bool) -> None:
    """A detector's marks stay its own, so that the sensitivity still moves them."""
    if not (review := document.open_review):
        return
    step, before = 1 if grow else -1, document.marks(review.page)
    if np.array_equal(marks := _resized(before, step), before):
        return
    found, added, erased = (document.marked(name, review.page) for name in MARKS)
    found = _resized(found, step)
    layers = found, marks & (added | _resized(added, step) | ~found), (erased | found) & ~marks
    patches = [
        one
        for pair in zip(MARKS, layers, strict=True)
        for one in document.replacing(pair[0], review.page, pair[1])
    ]
    document.do(patches, replace(review, grown=review.grown + step))


def _resized(marks: np.ndarray, pixels: int) -> np.ndarray:
    for _ in range(abs(pixels)):
        marks = dilate(marks, 1) if pixels > 0 else ~dilate(~marks, 1)
    return marks


def fill(document: Document, all_pages: bool, context: Context) -> None:
    """Only a selection can be meant for all pages."""
    if not (review := document.open_review):
        return
    pages = document.pages_like(review.page) if all_pages and review.kind == SELECTION else [review.page]
    regions = dict.fromkeys(pages, region) if (region := Region.of(document.marks(review.page))) else {}
    found = _found(document, review, context) if review.corrects and regions else None
    patches = filling.patches(document, regions, context, found=found)
    document.do(patches, replace(review, is_open=False), regions, "fill marks")


def discard(document: Document) -> None:
    if review := document.open_review:
        document.do([], replace(review, is_open=False))


def were_undone(document: Document) -> bool:
    """Whether the open marks are there because the user took their fill back."""
    return any(step.action == "fill marks" for step in document.history.undone[-1:])
