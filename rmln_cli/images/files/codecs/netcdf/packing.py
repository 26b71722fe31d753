"""From a variable's stored numbers to its values and back, by the CF conventions."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rmln_cli.images.files.codecs.netcdf.dataset import attribute, library


@dataclass(frozen=True)
class Packing:
    dtype: np.dtype  # of the stored numbers; unsigned if `_Unsigned` says so
    scale: float
    offset: float
    codes: tuple[np.generic, ...]  # that mean "missing"
    low: float
    high: float

    @classmethod
    def of(cls, variable: Any) -> "Packing":
        own = variable.dtype.newbyteorder("=")
        is_unsigned = own.kind == "i" and str(attribute(variable, "_Unsigned")).lower() == "true"
        dtype = np.dtype(f"u{own.itemsize}") if is_unsigned else own
        scale, offset = (
            float(attribute(variable, *pair)) for pair in (("scale_factor", 1), ("add_offset", 0))
        )

        def numbers(name: str) -> np.ndarray:
            found = np.atleast_1d(attribute(variable, name, []))
            found = found.astype(float) if found.dtype.kind in "US" else found
            return found.view(dtype) if found.dtype == own else found

        usual = [library().default_fillvals[own.str[1:]]] if own.itemsize > 1 else []
        fill = (
            numbers("_FillValue") if "_FillValue" in variable.ncattrs() else np.array(usual, own).view(dtype)
        )
        limits = np.finfo(dtype) if dtype.kind == "f" else np.iinfo(dtype)
        least, most = (float(end) for end in (limits.min, limits.max))
        codes = [code for code in (*fill, *numbers("missing_value")) if least <= float(code) <= most]
        lows, highs = (
            [*numbers("valid_range")[at : at + 1], *numbers(name)]
            for at, name in enumerate(("valid_min", "valid_max"))
        )
        if dtype.kind != "f":  # limits in floats are those of the values
            lows, highs = (
                [(float(end) - offset) / scale if end.dtype.kind == "f" else end for end in ends]
                for ends in (lows, highs)
            )
        low, high = max([least, *map(float, lows)]), min([most, *map(float, highs)])
        return cls(dtype, scale, offset, tuple(map(dtype.type, codes)), low, high)

    @property
    def is_packed(self) -> bool:
        return (self.scale, self.offset) != (1, 0)

    def unpack(self, stored: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values, and which are missing. Among floats those are NaN."""
        stored = stored.astype(stored.dtype.newbyteorder("="), copy=False).view(self.dtype)
        missing = np.isin(stored, self.codes) | ~((stored >= self.low) & (stored <= self.high))
        values = stored * np.float64(self.scale) + self.offset if self.is_packed else stored.copy()
        if values.dtype.kind == "f":
            values = values.astype(np.float32) if self._fits_float32() else values
            values[missing] = np.nan
        return values, missing

    def pack(self, values: np.ndarray) -> np.ndarray:
        """New values stay valid, and off the codes."""
        if values.dtype.kind == "f":
            values = (values.astype(float) - self.offset) / self.scale
        if self.dtype.kind == "f":
            stored = values.clip(self.low, self.high).astype(self.dtype)
        else:
            stored = np.rint(values).clip(np.ceil(self.low), np.floor(self.high)).astype(self.dtype)
        middle = self.dtype.type(self.low / 2 + self.high / 2)
        for _ in self.codes:
            on = stored[is_code := np.isin(stored, self.codes)]
            towards = np.where(on < middle, self.high, self.low).astype(self.dtype)
            stored[is_code] = (
                np.nextafter(on, towards) if self.dtype.kind == "f" else np.where(on < middle, on + 1, on - 1)
            )
        return stored

    def _fits_float32(self) -> bool:
        return self.is_packed and self.dtype.itemsize <= 2 and abs(self.offset) < 2**20 * abs(self.scale)
