"""What a method is asked to do, and the cutting of it into overlapping tiles."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from rmln_cli.findings import Report
from rmln_cli.parallel.pool import Pool, Progress, Worker, part
from rmln_cli.solvers.trace import Trace

Window = tuple[slice, slice]
WHOLE = slice(0, None), slice(0, None)


@dataclass(frozen=True)
class Truth:
    """The right result, which only a trace reads."""

    values: np.ndarray  # of the image's shape; not finite where it is not known
    peak: float


@dataclass(frozen=True)
class Problem:
    """`image` is (H, W, C), in the user's dtype. The masks are (H, W, 1), or (H, W, C) if they differ."""

    image: np.ndarray
    unknown: np.ndarray
    """Values that must not be read."""
    wanted: np.ndarray
    """Values to be written: the missing ones and, under noise, the known ones too."""
    noise: float = 0.0
    avoids: bool = False
    """Some values are unknown only because the user wants nothing copied from them."""
    tiled: bool = True
    """Whether it is a picture, whose parts can be solved apart. A matrix's rank needs all of it."""
    truth: Truth | None = None
    unique: np.ndarray | None = None
    """(H, W, 1): things that must not be copied into a hole elsewhere."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.image.shape[0], self.image.shape[1]

    def crop(self, window: Window) -> "Problem":
        return self._part(lambda array: array[window])

    def channel(self, index: int) -> "Problem":
        return self._part(lambda array: array[..., index : index + 1] if array.shape[2] > 1 else array)

    def _part(self, cut: Callable[[np.ndarray], np.ndarray]) -> "Problem":
        truth = self.truth and replace(self.truth, values=cut(self.truth.values))
        unique = None if self.unique is None else cut(self.unique)
        return replace(
            self,
            image=cut(self.image),
            unknown=cut(self.unknown),
            wanted=cut(self.wanted),
            truth=truth,
            unique=unique,
        )

    def squared_error(self, estimate: np.ndarray, where: np.ndarray | None = None) -> float:
        """In units of the peak, over the wanted values or those of `where`. 0 without a truth."""
        if not self.truth:
            return 0.0
        counted = np.isfinite(self.truth.values) & (self.wanted if where is None else where)
        ours, theirs = (one[counted].astype(float) / self.truth.peak for one in (estimate, self.truth.values))
        return float(np.nansum((ours - theirs) ** 2))

    def tile(self, core: Window, margin: int) -> "Tile":
        """The tile around `core`. Inside a huge hole it reaches out until every channel has a known value."""
        while (
            self.unknown[(tile := Tile.around(core, margin, self.shape)).window].all(axis=0).all(axis=0).any()
        ):
            margin *= 2
        return tile

    def known_planes(self) -> np.ndarray:
        """True where a value is known, as (1 or C, H, W)."""
        return np.ascontiguousarray(~self.unknown.transpose(2, 0, 1))


@dataclass(frozen=True)
class Tries:
    """How often to fill each wide hole, and how to tell the best."""

    count: int
    # Takes an (H, W, 3) uint8 picture and its hole. Gives what scores a filled picture; less is better.
    judge: Callable[[np.ndarray, np.ndarray, Worker], Callable[[np.ndarray], float]]


@dataclass(frozen=True)
class Run:
    """How to go about a problem, beside the method's own parameters."""

    pool: Pool
    quality: str = "default"
    seed: int = 0
    progress: Progress | None = None
    report: Report = lambda _: None
    trace: Trace | None = None
    tries: Tries | None = None

    def part(self, start: float, end: float) -> "Run":
        """The same, with its progress counting for that stretch of the whole."""
        return replace(self, progress=part(self.progress, start, end))


@dataclass(frozen=True)
class Tile:
    core: Window
    """The part of the picture that this tile writes."""
    window: Window
    """The part that it reads: the core and a margin."""

    @classmethod
    def around(cls, core: Window, margin: int, shape: tuple[int, ...]) -> "Tile":
        rows, columns = (
            slice(max(side.start - margin, 0), min(side.stop + margin, limit))
            for side, limit in zip(core, shape, strict=False)
        )
        return cls(core, (rows, columns))

    @property
    def inner(self) -> Window:
        """The core, relative to the window."""
        rows, columns = (
            slice(core.start - outer.start, core.stop - outer.start)
            for core, outer in zip(self.core, self.window, strict=True)
        )
        return rows, columns


@dataclass(frozen=True)
class TileJob:
    """A tile, and the problem cropped to its window."""

    problem: Problem
    tile: Tile


def split(shape: tuple[int, ...], side: int) -> Iterator[Window]:
    """Cut a picture into the fewest near-equal windows that have no side above `side`."""
    rows, columns = (np.linspace(0, size, -(-size // side) + 1).astype(int).tolist() for size in shape[:2])
    for top, bottom in pairwise(rows):
        for left, right in pairwise(columns):
            yield slice(top, bottom), slice(left, right)


def bounding_box(mask: np.ndarray, window: Window = WHOLE) -> Window | None:
    """The smallest window that holds what the (H, W, C) `mask` marks within `window`."""
    part = mask[window]
    rows = np.flatnonzero(part.any(axis=(1, 2)))
    if not rows.size:
        return None
    columns = np.flatnonzero(np.asarray(part.any(axis=0)).any(axis=1))
    top, left = window[0].start, window[1].start
    return (
        slice(top + int(rows[0]), top + int(rows[-1]) + 1),
        slice(left + int(columns[0]), left + int(columns[-1]) + 1),
    )


def by_cells(values: np.ndarray, cell: int, combine: np.ufunc) -> np.ndarray:
    """One value for each square cell of the first two axes. Those on the far borders may be cut short."""
    for _ in range(2):
        lines = values[::cell].copy()
        for offset in range(1, cell):
            more = values[offset::cell]
            combine(lines[: len(more)], more, out=lines[: len(more)])
        values = lines.swapaxes(0, 1)
    return values
