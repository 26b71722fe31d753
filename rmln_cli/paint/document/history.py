"""Undo and redo. A step holds only the values that it changes, and trades them with the layer's."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rmln_cli.paint.document.regions import Region
from rmln_cli.solvers.problem import Window

# Hears of each box that is written, with the name of its layer.
Changed = Callable[[str, Window], None]


class Patch:
    """Other values for a region of one layer of one page."""

    def __init__(self, layer: str, page: int, region: Region, values: np.ndarray | int) -> None:
        self.layer, self.page, self.box = layer, page, region.box
        self._shape, self._bits = region.inside.shape, zlib.compress(np.packbits(region.inside).tobytes(), 1)
        self._values = values

    @property
    def region(self) -> Region:
        inside = np.unpackbits(
            np.frombuffer(zlib.decompress(self._bits), np.uint8), count=self._shape[0] * self._shape[1]
        )
        return Region(self.box, inside.view(bool).reshape(self._shape))

    def trade(self, layer: np.ndarray) -> None:
        part, inside = layer[self.box], self.region.inside
        self._values, part[inside] = part[inside], self._values


@dataclass(frozen=True, eq=False)
class Step:
    patches: Sequence[Patch]
    is_fill: bool = False
    is_of_marks: bool = False  # undoing it brings them back

    def filled(self) -> dict[int, Region]:
        return {patch.page: patch.region for patch in self.patches if patch.layer == "mask"}


class History:
    """`layer` finds an array by its name and page."""

    def __init__(self, layer: Callable[[str, int], np.ndarray], changed: Changed) -> None:
        self._layer, self._changed = layer, changed
        self.done: list[Step] = []
        self.undone: list[Step] = []

    @property
    def last(self) -> Step | None:
        return self.done[-1] if self.done else None

    def do(self, step: Step) -> None:
        if step.patches:
            self.undone = [step]
            self.redo()

    def undo(self) -> Step | None:
        return self._move(self.done, self.undone)

    def redo(self) -> Step | None:
        return self._move(self.undone, self.done)

    def _move(self, source: list[Step], target: list[Step]) -> Step | None:
        if not source:
            return None
        step = source[-1]
        for patch in step.patches:
            patch.trade(self._layer(patch.layer, patch.page))
            self._changed(patch.layer, patch.box)
        target.append(source.pop())
        return step
