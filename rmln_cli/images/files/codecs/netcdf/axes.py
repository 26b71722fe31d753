"""Which of a variable's dimensions are time, rows and columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rmln_cli.images.files.codecs.netcdf.dataset import attribute
from rmln_cli.images.picture import is_time_name

_NAMES = {"X": ("x", "lon", "longitude"), "Y": ("y", "lat", "latitude")}
Grid = tuple[np.ndarray | None, np.ndarray | None]  # the coordinates of the rows and of the columns


@dataclass(frozen=True)
class Axes:
    order: tuple[int, ...]  # time, if there is one, then rows and columns, and then all that makes the bands
    has_time: bool
    stored: tuple[int, ...]  # the variable's shape

    @classmethod
    def of(cls, variable: Any) -> "Axes":
        kinds, shape = list(map(_kind, variable.get_dims())), variable.shape
        # Time by stations is one plane.
        time = [kinds.index("T")] if "T" in kinds and len(shape) > 2 else []
        rest = [axis for axis in range(len(shape)) if axis not in time]
        if "X" in kinds and "Y" in kinds:
            grid = [kinds.index("Y"), kinds.index("X")]
        else:
            grid = sorted(sorted(rest, key=lambda axis: shape[axis] > 1)[-2:])
        return cls((*time, *grid, *(axis for axis in rest if axis not in grid)), bool(time), shape)

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """(frames, height, width, bands)."""
        frames, height, width, *bands = [1] * (not self.has_time) + [self.stored[axis] for axis in self.order]
        return frames, height, width, int(np.prod(bands))

    def times(self, variable: Any, frames: Sequence[int]) -> tuple[float, ...]:
        """The frames' numbers, unless each has a time of its own."""
        if not self.has_time or (found := _coordinates(variable.get_dims()[self.order[0]])) is None:
            return tuple(frames) if self.has_time else ()
        return tuple(found[list(frames)].tolist())

    def grid(self, variable: Any) -> Grid:
        rows, columns = (variable.get_dims()[axis] for axis in self.order[self.has_time :][:2])
        return _coordinates(rows), _coordinates(columns)

    def index(self, frames: range) -> tuple[slice, ...]:
        is_time = (self.has_time and axis == self.order[0] for axis in range(len(self.order)))
        return tuple(slice(frames.start, frames.stop) if one else slice(None) for one in is_time)

    def to_stack(self, stored: np.ndarray) -> np.ndarray:
        return stored.transpose(self.order).reshape(-1, *self.shape[1:])

    def to_stored(self, stack: np.ndarray) -> np.ndarray:
        sizes = [self.stored[axis] for axis in self.order]
        return stack.reshape(-1, *sizes[1:]).transpose(np.argsort(self.order))


def _coordinates(dimension: Any) -> np.ndarray | None:
    """If each step of the dimension has a number of its own."""
    variable = dimension.group().variables.get(dimension.name)
    if variable is None or variable.ndim != 1 or getattr(variable.datatype, "kind", "?") not in "iuf":
        return None
    values = np.array(variable[:], float) * attribute(variable, "scale_factor", 1)
    values += attribute(variable, "add_offset", 0)
    return values if len(np.unique(values[np.isfinite(values)])) == len(dimension) else None


def matching(own: np.ndarray | None, other: np.ndarray | None) -> np.ndarray | slice | None:
    """The index that puts `own` coordinates into the order of `other`; None if they are different ones."""
    if own is None or other is None or len(own) != len(other) or len(own) == 1:
        return slice(None)
    near = np.diff(np.sort(own)).min() / 4
    # Longitudes may run from -180 or from 0.
    for first, second in ((own, other), ((own + near) % 360, (other + near) % 360)):
        index = first.argsort()[second.argsort().argsort()]
        if np.abs(first[index] - second).max() <= near:
            return index
    return None


def _kind(dimension: Any) -> str:
    """T, X, Y or nothing, by the CF conventions or else by its name."""
    coordinate, name = dimension.group().variables.get(dimension.name), dimension.name.lower()
    axis, units, standard = (
        str(attribute(coordinate, key, "")).lower() for key in ("axis", "units", "standard_name")
    )
    if axis == "t" or " since " in units or standard == "time" or is_time_name(name):
        return "T"
    for kind, names in _NAMES.items():
        if axis == kind.lower() or name in names or standard in names:
            return kind
    return "T" if dimension.isunlimited() and not axis and not standard else ""
