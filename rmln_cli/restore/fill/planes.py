"""Hand the colour planes of one or more frames to the solver: those together that help each other."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rmln_cli.images import mosaic
from rmln_cli.restore.context import Context
from rmln_cli.restore.fill.solver import Solver
from rmln_cli.restore.missing.masks import either, union
from rmln_cli.solvers.problem import Truth
from rmln_cli.solvers.trace import Trace


@dataclass(frozen=True)
class Planes:
    """`values` is (H, W, C), and the masks are (H, W) or like it."""

    values: np.ndarray
    wanted: np.ndarray
    unusable: np.ndarray | None
    avoided: np.ndarray | None = None  # (H, W)
    unique: np.ndarray | None = None  # (H, W)
    truth: Truth | None = None

    @property
    def unknown(self) -> np.ndarray:
        return np.atleast_3d(union(union(self.wanted, self.unusable), self.avoided))

    def bands(self, chosen: np.ndarray) -> "Planes":
        if chosen.all():
            return self

        def cut(array: np.ndarray) -> np.ndarray:
            return array[..., chosen] if array.shape[2:] == chosen.shape else array

        unusable = None if self.unusable is None else cut(self.unusable)
        truth = self.truth and replace(self.truth, values=cut(self.truth.values))
        return replace(self, values=cut(self.values), wanted=cut(self.wanted), unusable=unusable, truth=truth)

    def by_colour(self, pattern: str | None) -> "Planes":
        """A mosaic as a plane for each of its colours."""
        if not pattern:
            return self

        def split(array: np.ndarray, beyond: float = 0) -> np.ndarray:
            return mosaic.split(np.atleast_3d(array), pattern, beyond)

        unread = union(np.zeros(self.values.shape, bool), either(self.unusable, self.avoided))
        unique = None if self.unique is None else np.asarray(split(self.unique).any(axis=2))
        truth = self.truth and replace(self.truth, values=split(self.truth.values.astype(float), np.nan))
        return Planes(split(self.values), split(self.wanted), split(unread, True), None, unique, truth)


def solve(
    parts: Sequence[Planes], solver: Solver, noise: float | None, context: Context, trace: Trace | None
) -> list[np.ndarray]:
    """The filled values of each part. Several are solved as the channels of one picture."""
    whole = parts[0] if len(parts) == 1 else _stacked(parts)
    if solver.labels and len(parts) > 1 and whole.unknown.any(axis=2).all():
        # No place has a class in all of them, so they cannot help each other.
        steps = (context.step(index, len(parts)) for index in range(len(parts)))
        return [solve([part], solver, noise, step, trace)[0] for part, step in zip(parts, steps, strict=True)]
    if solver.chooses and len(parts) > 1 and len({part.values.shape[2] for part in parts}) == 1:
        solver = replace(solver, params={"bands": parts[0].values.shape[2], **solver.params})
    filled = solver.fill(
        whole.values,
        whole.wanted,
        context,
        whole.unusable,
        noise,
        whole.avoided,
        trace,
        whole.truth,
        whole.unique,
    )
    return np.dsplit(filled, np.cumsum([part.values.shape[2] for part in parts])[:-1])


def _stacked(parts: Sequence[Planes]) -> Planes:
    def stack(mask_of: Callable[[Planes], np.ndarray | None]) -> np.ndarray:
        return np.dstack([union(np.zeros(part.values.shape, bool), mask_of(part)) for part in parts])

    values = np.dstack([part.values for part in parts])
    return Planes(
        values, stack(lambda part: part.wanted), stack(lambda part: either(part.unusable, part.avoided))
    )
