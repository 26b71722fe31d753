"""The thing at a point or in a box, as a mask that leaves no rim of it."""

import math
from dataclasses import dataclass, replace

import numpy as np
from PIL import Image
from scipy import ndimage

from rmln_cli.detect import hysteresis
from rmln_cli.detect.dust.network_input import Exposure, View
from rmln_cli.models import files, sam2
from rmln_cli.models.catalogue import SAM2
from rmln_cli.solvers.problem import Problem, Run, Tile, Window, bounding_box

# The largest guess counts whose rating is within this much of the best, and which is under this share.
DOUBT, MOST = 0.15, 0.5
# One that is rated lower counts if a box round it gives a guess of this rating, which overlaps it this much.
CONFIRMED, OVERLAP = 0.9, 0.85
# A thing is looked at again if a view of this many times its size shows it this many times as large.
SURROUNDINGS, CLOSER, SMALLEST_VIEW = 2.0, 2.5, 384
# A mask is grown by this many pixels, this many of the model's own, and this share of the thing's size.
RIM, RIM_CELLS, RIM_SHARE = 2.0, 0.8, 0.012
# Apart from the thing's main piece, what is smaller than this share of it is noise.
CRUMB = 0.04
# A piece that lies further from the one pointed at than this share of its size is another such thing.
APART = 0.3
# A thing may reach out of its box by this share of the box's side.
SLACK = 0.15
_CLOSE_VIEWS_KEPT = 3


@dataclass(frozen=True)
class Prompt:
    """In the picture's pixels."""

    point: tuple[int, int] | None = None  # x and y
    box: Window | None = None


@dataclass(frozen=True, eq=False)
class Thing:
    window: Window
    inside: np.ndarray  # of the window's shape, and grown
    closer: Window | None  # a view that would give a sharper outline
    rim: float = 0  # how many pixels it is grown by

    def mask(self, shape: tuple[int, int]) -> np.ndarray:
        found = np.zeros(shape, bool)
        found[self.window] = self.inside
        return found


class Selector:
    """For one picture. Its first view takes seconds, and is kept."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._exposure = problem, Exposure.of(problem)
        self._whole = slice(0, problem.shape[0]), slice(0, problem.shape[1])
        self._views: list[tuple[Window, sam2.Embedding]] = []

    def find(self, prompt: Prompt, run: Run) -> Thing | None:
        """With the sharpest outline."""
        if prompt.box and (view := self._closer(prompt.box, self._whole)):
            return self.within(view, prompt, run)
        thing = self.quickly(prompt, run.part(0, 0.5))
        return self.sharpened(thing, prompt, run.part(0.5, 1)) if thing else None

    def quickly(self, prompt: Prompt, run: Run, among: np.ndarray | None = None) -> Thing | None:
        """From the whole picture. With `among`, a part of those marks is preferred to all of them."""
        return self.within(self._whole, prompt, run, among)

    def sharpened(self, thing: Thing, prompt: Prompt, run: Run) -> Thing:
        if not thing.closer:
            return thing
        # The box says which of the things at that point is meant.
        box = prompt.box or bounding_box(
            np.pad(thing.inside, [(side.start, 0) for side in thing.window])[..., None]
        )
        return self.within(thing.closer, replace(prompt, box=box), run) or thing

    def within(self, view: Window, prompt: Prompt, run: Run, among: np.ndarray | None = None) -> Thing | None:
        (top, height), (left, width) = ((side.start, side.stop - side.start) for side in view)
        point = prompt.point and (
            (prompt.point[0] + 0.5 - left) / width,
            (prompt.point[1] + 0.5 - top) / height,
        )
        box = prompt.box and (
            (prompt.box[1].start - left) / width,
            (prompt.box[0].start - top) / height,
            (prompt.box[1].stop - left) / width,
            (prompt.box[0].stop - top) / height,
        )
        embedding = self._embedding(view, run)
        guesses = [_as_meant(guess, point, box) for guess in embedding.guesses(point, box)]
        if not (guesses := [guess for guess in guesses if (guess.log_odds > 0).any()]):
            return None
        guess = _chosen(guesses, box, None if among is None else among[view])
        if point and not box and among is None:
            guess = _whole(embedding, guesses, guess, point) or guess
        thing = at_full_size(_cleaned(guess.log_odds, point), view)
        return replace(thing, closer=self._closer(thing.window, view))

    def _closer(self, box: Window, view: Window) -> Window | None:
        side = max(SURROUNDINGS * max(one.stop - one.start for one in box), SMALLEST_VIEW)
        if CLOSER * side > max(one.stop - one.start for one in view):
            return None
        middle = tuple(slice((one.start + one.stop) // 2, (one.start + one.stop) // 2) for one in box)
        return Tile.around((middle[0], middle[1]), int(side / 2), self._problem.shape).window

    def _embedding(self, view: Window, run: Run) -> sam2.Embedding:
        if known := next((embedding for window, embedding in self._views if window == view), None):
            return known
        path = files.require(SAM2, run.report, run.progress)
        picture = shown(self._problem.crop(view), self._exposure, sam2.SIDE)
        embedding = sam2.Embedding(path, picture, run.pool.size, run.progress)
        whole = [one for one in self._views if one[0] == self._whole]
        close = [one for one in self._views if one[0] != self._whole]
        self._views = [*whole, *close[-_CLOSE_VIEWS_KEPT:], (view, embedding)]
        return embedding


def shown(problem: Problem, exposure: Exposure, side: int) -> np.ndarray:
    """As (H, W, 3) uint8, reduced for a model that sees a square of this side."""
    small = View(problem, exposure).reduced(max(min(problem.shape) // side, 1)).picture()
    return np.rint(255 * small.clip(0, 1)).astype(np.uint8)


def _chosen(guesses: list[sam2.Guess], box: tuple[float, ...] | None, among: np.ndarray | None) -> sam2.Guess:
    """Whoever points at a bowl means the spoon. The model rates a part highest, since it is easier."""
    best = max(guesses, key=lambda guess: guess.rating)
    if among is not None:
        marks = np.asarray(Image.fromarray(among).resize((sam2.ANSWER_SIDE,) * 2, Image.Resampling.NEAREST))
        own = hysteresis.keep_seeded(best.log_odds > 0, marks)
        parts = [guess for guess in guesses if np.count_nonzero(own & (guess.log_odds > 0)) < 0.6 * own.sum()]
        return max(parts, key=lambda guess: guess.rating, default=best)
    fair = [
        guess
        for guess in guesses
        if guess.rating > best.rating - DOUBT and (box or np.mean(guess.log_odds > 0) < MOST)
    ]
    return max(fair, key=lambda guess: np.count_nonzero(guess.log_odds > 0), default=best)


def _whole(
    embedding: sam2.Embedding, guesses: list[sam2.Guess], chosen: sam2.Guess, point: tuple[float, float]
) -> sam2.Guess | None:
    """A click on a fish's eye rates the fish near 0. Asked for that by a box, the model is sure of it."""
    largest = max(guesses, key=lambda guess: np.count_nonzero(guess.log_odds > 0))
    pieces, _ = ndimage.label(_cleaned(largest.log_odds, point) > 0)
    own = (pieces == pieces[_cell(point)]) & (pieces > 0)
    if largest is chosen or own.mean() > MOST or not (box := bounding_box(own[..., None])):
        return None
    (top, bottom), (left, right) = ((side.start / len(own), side.stop / len(own)) for side in box)
    if max(bottom - top, right - left) > 0.98:  # ground runs from edge to edge
        return None
    again = max(embedding.guesses(point, (left, top, right, bottom)), key=lambda guess: guess.rating)
    overlap = np.count_nonzero(own & (again.log_odds > 0)) / np.count_nonzero(own | (again.log_odds > 0))
    return again if again.rating > CONFIRMED and overlap > OVERLAP else None


def _cell(point: tuple[float, float]) -> tuple[int, int]:
    return int(point[1] * sam2.ANSWER_SIDE), int(point[0] * sam2.ANSWER_SIDE)


def _as_meant(
    guess: sam2.Guess, point: tuple[float, float] | None, box: tuple[float, ...] | None
) -> sam2.Guess:
    """The model may give the ground round a box, or all the things that are like the one at a point."""
    odds, rating = guess.log_odds, guess.rating
    meant = np.ones(odds.shape, bool)
    if box:
        at, (left, top, right, bottom) = (np.arange(len(odds)) + 0.5) / len(odds), box
        meant = np.outer(
            *(
                abs(2 * at - low - high) <= (1 + 2 * SLACK) * (high - low) + 4 / len(odds)
                for low, high in ((top, bottom), (left, right))
            )
        )
        rating *= float(meant[odds > 0].mean()) if (odds > 0).any() else 0
    elif point and odds[_cell(point)] > 0:
        pieces, _ = ndimage.label(odds > 0, hysteresis.TOUCHING)
        gap = APART * math.sqrt(np.count_nonzero(pieces == pieces[_cell(point)]))
        groups, _ = ndimage.label(ndimage.maximum_filter(odds > 0, round(gap) + 3))
        meant = groups == groups[_cell(point)]
    return sam2.Guess(np.where(meant, odds, -np.abs(odds)), float(rating))


def _cleaned(odds: np.ndarray, point: tuple[float, float] | None) -> np.ndarray:
    """Without crumbs, and without pinholes."""
    for sign in (1, -1):
        regions, _ = ndimage.label(sign * odds > 0, hysteresis.TOUCHING)
        areas = np.bincount(regions.ravel())
        is_crumb = areas < CRUMB * np.count_nonzero(odds > 0)
        is_crumb[0] = False
        if point and sign > 0:
            is_crumb[regions[_cell(point)]] = False
        odds = np.where(is_crumb[regions], np.float32(-sign), odds)
    return odds


def at_full_size(odds: np.ndarray, view: Window) -> Thing:
    """The outline is worked out on a grid of at most sam2.SIDE, so that a large thing costs no more."""
    sides = [side.stop - side.start for side in view]
    zoom = min(sam2.SIDE / max(sides), 1)
    grid = [max(round(side * zoom), 1) for side in sides]
    inside = np.asarray(Image.fromarray(odds).resize(grid[::-1], Image.Resampling.BILINEAR)) > 0
    rim = RIM + RIM_CELLS * max(sides) / len(odds) + RIM_SHARE * math.sqrt(inside.sum()) / zoom
    box = Tile.around(
        bounding_box(inside[..., None]) or (slice(0, 1), slice(0, 1)), int(rim * zoom) + 2, inside.shape
    ).window
    margin = np.float32(rim * zoom - ndimage.distance_transform_edt(~inside[box]))
    rows, columns = (
        slice(start + part.start * side // cells, start + part.stop * side // cells)
        for start, part, side, cells in zip((view[0].start, view[1].start), box, sides, grid, strict=True)
    )
    size = columns.stop - columns.start, rows.stop - rows.start
    return Thing(
        (rows, columns),
        np.asarray(Image.fromarray(margin).resize(size, Image.Resampling.BILINEAR)) >= 0,
        None,
        rim,
    )
