"""An xarray DataArray as a plain (H, W, C) array, and back. xarray is not imported."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rmln_cli.errors import InputError
from rmln_cli.images.picture import is_time_name

_GRID = ("x", "y", "lat", "lon", "latitude", "longitude")


@dataclass(frozen=True)
class Labelled:
    array: Any
    order: tuple[int, ...]  # rows and columns, then time, then the rest

    @classmethod
    def of(cls, array: Any, channel_axis: int) -> "Labelled | None":
        """Time, and whatever is not named like a row or a column, makes the channels."""
        if not (hasattr(array, "dims") and hasattr(array, "coords")):
            return None
        if not hasattr(array, "dtype"):
            raise InputError("a Dataset holds several arrays; pass one of its variables")
        if array.ndim < 2:
            raise InputError(f"a DataArray needs two dimensions or more, not {array.dims}")
        times = [
            axis
            for axis, name in enumerate(array.dims)
            if is_time_name(name) or array[name].dtype.kind == "M"
        ]
        if array.ndim == 3 and channel_axis != -1:
            times = [channel_axis % 3]
        rest = [axis for axis in range(array.ndim) if axis not in times[: array.ndim - 2]]
        named = [axis for axis in rest if str(array.dims[axis]).lower() in _GRID]
        grid = named if len(named) == 2 else rest[-2:] if times or array.ndim > 3 else rest[:2]
        others = sorted(
            (axis for axis in range(array.ndim) if axis not in grid), key=lambda axis: axis not in times
        )
        return cls(array, (*grid, *others))

    @property
    def bands(self) -> int:
        """How many channels make one frame."""
        return int(np.prod([self.array.shape[axis] for axis in self.order[3:]]))

    def plain(self, one: Any) -> Any:
        """The array or a mask. One that is a DataArray is matched by its dimensions and coordinates."""
        if hasattr(one, "dims"):
            if any(self.array.sizes.get(name) != size for name, size in one.sizes.items()):
                raise InputError(
                    f"a mask has the sizes {dict(one.sizes)}, but the image has {dict(self.array.sizes)}"
                )
            try:
                one = one.sel(
                    {
                        name: self.array[name]
                        for name in one.indexes
                        if name in self.array.indexes
                        and not one.indexes[name].equals(self.array.indexes[name])
                    }
                )
            except KeyError:
                raise InputError("a mask has other coordinates than the image") from None
            one = one.variable.set_dims(self.array.sizes).transpose(*self.array.dims).values
        if np.shape(one) != self.array.shape or self.array.ndim == 2:
            return one
        moved = np.transpose(one, self.order)
        return moved.reshape(*moved.shape[:2], -1)

    def like(self, result: np.ndarray) -> Any:
        shape = [self.array.shape[axis] for axis in self.order]
        return self.array.copy(data=result.reshape(shape).transpose(np.argsort(self.order)))
