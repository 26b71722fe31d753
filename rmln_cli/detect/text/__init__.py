"""Find captions, titles and date stamps: their strokes, with outline, shadow and glow."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from rmln_cli import findings
from rmln_cli.detect import hysteresis, overview
from rmln_cli.detect.dust.network import GRID
from rmln_cli.detect.dust.network_input import Exposure, View
from rmln_cli.detect.search import Marker, Marks, Search
from rmln_cli.solvers.problem import Run, Tile, Window, bounding_box

# The log odds that a stroke must have throughout, and its line on average, at the usual sensitivity.
LIKELY, SURE = -0.5, 2.0
# By how much each of the two falls from there to the highest sensitivity.
LIKELY_RANGE, SURE_RANGE = 1.0, 2.5
# In pixels of a view: strokes this near are one line, and a line has at least this many sure ones.
_ALONG, _ACROSS, _FEWEST = 25, 5, 30
# Marks are grown by this many pixels of a view, and this share of their strokes' width.
_RIM, _RIM_SHARE = 0.3, 0.17
# A view is enlarged at most this much. Small lines are seen again at this height, if that is closer.
_LARGEST_ZOOM, _HEIGHT, _CLOSER, _MOST_VIEWS = 1.7, 40, 1.5, 6
IMPLAUSIBLE_SHARE = 0.3


@dataclass(frozen=True)
class _Look:
    window: Window  # of the picture
    odds: np.ndarray  # of the view


def prepare(search: Search) -> Marker:
    """With `within`, only that part is looked at, and so more closely."""
    problem, run = search.problem(), search.run
    whole, window = (
        View(problem, Exposure.of(problem)),
        (slice(0, problem.shape[0]), slice(0, problem.shape[1])),
    )
    if search.within is not None and (box := bounding_box(search.within[..., None])):
        window = Tile.around(box, max(problem.shape) // 12, problem.shape).window
    first = _look(whole, window, _LARGEST_ZOOM, run.part(0, 0.6))
    closer = _second_views(first, problem.shape)
    steps = np.linspace(0.6, 1, len(closer) + 1).tolist()
    looks = [
        first,
        *(_look(whole, *view, run.part(*steps[index : index + 2])) for index, view in enumerate(closer)),
    ]

    def marker(sensitivity: float) -> Marks:
        marked = np.zeros(problem.shape, bool)
        for look in looks[1:] + looks[:1]:
            own = _marks(look, 1 - 2 * sensitivity)
            if look is first:  # where a closer look has found the text, it is the sharper
                for other in looks[1:]:
                    if marked[other.window].any():
                        own = _without(own, first.window, other.window)
            marked[look.window] |= own
        marked &= ~problem.unknown.any(axis=2)
        if (share := float(marked.mean())) > IMPLAUSIBLE_SHARE:
            run.report(findings.ImplausiblyMuch("text", share))
        return Marks(marked)

    return marker


def _without(marks: np.ndarray, window: Window, other: Window) -> np.ndarray:
    """Less those that lie wholly within the other window."""
    outside = np.ones(marks.shape, bool)
    rows, columns = (slice(max(side.start, 0), max(side.stop, 0)) for side in Tile(other, window).inner)
    outside[rows, columns] = False
    return hysteresis.keep_seeded(outside, marks)


def _sides(window: Window) -> tuple[int, int]:
    return window[0].stop - window[0].start, window[1].stop - window[1].start


def _look(whole: View, window: Window, zoom: float, run: Run) -> _Look:
    cells = min(zoom * max(_sides(window)) / GRID, overview.CELLS * (1 if zoom == _LARGEST_ZOOM else 2))
    return _Look(
        window,
        overview.of(
            View(whole.problem.crop(window), whole.exposure), __package__, run, cells=max(cells, 4)
        ).odds,
    )


def _lines(odds: np.ndarray, caution: float) -> tuple[np.ndarray, np.ndarray]:
    """The strokes, and the number of the line around each pixel, if that is text."""
    usual = odds > LIKELY
    lines, count = ndimage.label(ndimage.maximum_filter(usual, (_ACROSS, _ALONG)))
    areas, sums = (np.bincount(lines[usual], one, count + 1) for one in (None, odds[usual]))
    # Few pixels say little, so each line starts with some that are not text.
    is_text = sums / (areas + _FEWEST) > SURE + SURE_RANGE * caution
    is_text[0] = False
    lines = lines * is_text[lines]
    return (odds > LIKELY + LIKELY_RANGE * caution) & (lines > 0), lines


def _second_views(first: _Look, shape: tuple[int, int]) -> list[tuple[Window, float]]:
    zoom, views = max(first.odds.shape) / max(_sides(first.window)), []
    for box in filter(None, ndimage.find_objects(_lines(first.odds, -0.4)[1])):
        rows, columns = (
            slice(outer.start + int(side.start / zoom), outer.start + int(side.stop / zoom))
            for side, outer in zip(box, first.window, strict=True)
        )
        height = rows.stop - rows.start
        if (wanted := min(_HEIGHT / height, 1)) > _CLOSER * zoom:
            views.append((Tile.around((rows, columns), 2 * height + 16, shape).window, wanted))
        elif _CLOSER * wanted < zoom / 2:  # the network has met no letters this large
            views.append((Tile.around((rows, columns), 3 * height, shape).window, _CLOSER * wanted))
    views = [view for number, view in enumerate(views) if view[0] not in [one for one, _ in views[:number]]]
    return sorted(views, key=lambda view: -_sides(view[0])[1])[:_MOST_VIEWS]


def _marks(look: _Look, caution: float) -> np.ndarray:
    strokes, shape = _lines(look.odds, caution)[0], _sides(look.window)
    if not strokes.any():
        return np.zeros(shape, bool)
    usual = look.odds > LIKELY
    width = 4 * ndimage.distance_transform_edt(usual)[usual].mean() - 2 if usual.any() else 0
    rim = max(_RIM + _RIM_SHARE * width, strokes.shape[1] / shape[1])
    margin = (rim + 0.5 - ndimage.distance_transform_edt(~strokes)).clip(-3, 3)
    return overview.enlarged(margin > 0, margin, shape)
