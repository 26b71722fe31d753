"""One line of steps. A step holds only the values that it changes, and trades them with the layers'."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from rmln_cli.paint.document.regions import PackedRegion, Region
from rmln_cli.paint.document.review import Review
from rmln_cli.solvers.problem import Window

Layer = Literal[
    "result",  # the present pixels. All other layers are masks
    "mask",  # where they are not the original's
    "pinned",  # the part of that which is never filled again unasked: what was healed or corrected
    "avoid",  # what the user wants nothing copied from
    "unique",  # what a detector wants no copy of, such as heads
    "found",  # a detector's marks
    "added",  # the user's own, which hold at every sensitivity
    "erased",  # likewise
]
# The actions of steps that later ones must know.
Action = Literal["", "given mask", "earlier repair", "recover", "sensitivity", "fill marks"]
MARKS: tuple[Layer, ...] = ("found", "added", "erased")


class Patch:
    """Other values for a region of one layer of one page."""

    def __init__(self, layer: Layer, page: int, region: Region, values: np.ndarray | bool) -> None:
        self.layer: Layer = layer
        self.page, self.box = page, region.box
        self._region, self._values = PackedRegion.of(region), values

    def trade(self, layer: np.ndarray) -> None:
        part, inside = layer[self.box], self._region.unpacked().inside
        self._values, part[inside] = part[inside], self._values


@dataclass(frozen=True, eq=False)
class Step:
    patches: Sequence[Patch]
    review: Review | None  # as the step leaves it
    page: int  # where it shows
    filled: Mapping[int, PackedRegion] = field(default_factory=dict)  # by page: what may be filled again
    action: Action = ""

    @property
    def is_edit(self) -> bool:
        """Whether it does more than mark."""
        return any(patch.layer in ("result", "avoid") for patch in self.patches)


class History:
    """`layer` finds an array for writing, and `changed` hears of each box that was written."""

    def __init__(
        self, layer: Callable[[Layer, int], np.ndarray], changed: Callable[[Layer, Window], None]
    ) -> None:
        self._layer, self._changed = layer, changed
        self.done: list[Step] = []
        self.undone: list[Step] = []

    @property
    def last(self) -> Step | None:
        return next(reversed(self.done), None)

    def latest(self, wanted: Callable[[Step], object]) -> Step | None:
        return next(filter(wanted, self.done[::-1]), None)

    def do(self, step: Step) -> Step | None:
        self.undone = [step]
        return self.redo()

    def undo(self) -> Step | None:
        return self._move(self.done, self.undone, -1)

    def redo(self) -> Step | None:
        return self._move(self.undone, self.done, 1)

    def _move(self, source: list[Step], target: list[Step], order: int) -> Step | None:
        if not source:
            return None
        step = source[-1]
        for patch in step.patches[::order]:  # they may overlap
            patch.trade(self._layer(patch.layer, patch.page))
            self._changed(patch.layer, patch.box)
        target.append(source.pop())
        return step
