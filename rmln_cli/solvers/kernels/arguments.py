"""Pass arrays, scalars and tuples through a C interface, as a row of plain numbers."""

import ctypes
from collections.abc import Iterable, Iterator
from itertools import count
from typing import Any

import numpy as np

# The kind of an argument. A scalar has its dtype's character, and None has "". An array has
# (dtype, dimensions, is contiguous), and a tuple has (its class, its items' kinds, its field names).
ArgumentKind = str | tuple[Any, ...]
_SCALARS = {bool: "?", int: "q", float: "d"}


class Fixed:
    """An argument that many calls share, flattened once. Its arrays may be written to, but not replaced."""

    def __init__(self, value: Any) -> None:
        self.value, self.numbers = value, list[Any]()
        (self.kind,) = flatten([value], self.numbers)


def flatten(arguments: Iterable[Any], numbers: list[Any]) -> tuple[ArgumentKind, ...]:
    """Append the arguments to `numbers`, and return their kinds. This runs at every call."""
    kinds: list[ArgumentKind] = []
    for value in arguments:
        if character := _SCALARS.get(type(value)):
            kinds.append(character)
            numbers.append(value)
        elif type(value) is Fixed:
            kinds.append(value.kind)
            numbers += value.numbers
        elif isinstance(value, np.ndarray):
            contiguous = value.flags.c_contiguous
            kinds.append((value.dtype, value.ndim, contiguous))
            numbers.append(_address(value) if contiguous else value.ctypes.data)
            numbers += value.shape if contiguous else value.shape + value.strides
        elif isinstance(value, tuple):
            kinds.append((type(value), flatten(value, numbers), getattr(value, "_fields", ())))
        elif isinstance(value, np.generic):
            kinds.append(value.dtype.char)
            numbers.append(value.item())
        elif value is None:
            kinds.append("")
        else:
            raise TypeError(f"a kernel takes arrays, scalars and tuples, not {type(value).__name__}")
    return tuple(kinds)


def _address(array: np.ndarray) -> int:
    """Several times faster than `array.ctypes.data`, where it works."""
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(array))  # type: ignore[arg-type]
    except (TypeError, ValueError):  # read-only, or empty
        return array.ctypes.data


def slots(kinds: Iterable[ArgumentKind]) -> Iterator[str]:
    """The type of each number that `flatten` gives: "address", "float64" or "int64"."""
    for kind in kinds:
        if isinstance(kind, str):
            yield from ["float64" if np.dtype(kind).kind == "f" else "int64"] if kind else []
        elif isinstance(kind[0], type):
            yield from slots(kind[1])
        else:
            _, dimensions, contiguous = kind
            yield from ["address", *["int64"] * dimensions * (1 if contiguous else 2)]


def named_tuples(kinds: Iterable[ArgumentKind]) -> dict[str, type]:
    """The classes that the code of `rebuilding` calls."""
    found: dict[str, type] = {}
    for kind in kinds:
        if not isinstance(kind, str) and isinstance(kind[0], type):
            found |= {kind[0].__name__: kind[0], **named_tuples(kind[1])}
    return found


def rebuilding(kinds: Iterable[ArgumentKind], names: Iterator[str] | None = None) -> str:
    """Source code that makes the arguments again from the numbers n0, n1 and so on."""
    names = names or (f"n{index}" for index in count())

    def row(length: int) -> str:
        return "(" + "".join(f"{next(names)}, " for _ in range(length)) + ")"

    def one(kind: ArgumentKind) -> str:
        if isinstance(kind, str):
            return f"{_type(kind)}({next(names)})" if kind else "None"
        if isinstance(kind[0], type):
            return f"{'' if kind[0] is tuple else kind[0].__name__}({rebuilding(kind[1], names)})"
        code, dimensions, contiguous = kind
        address, shape = next(names), row(dimensions)
        return f"view({address}, {_type(code)}, {shape}, {None if contiguous else row(dimensions)})"

    return "".join(f"{one(kind)}, " for kind in kinds)


def _type(code: str | np.dtype) -> str:
    dtype = np.dtype(code)
    if not dtype.isnative:
        raise TypeError(f"a kernel takes values in this machine's byte order, not {dtype.str}")
    return "np.bool_" if dtype.kind == "b" else f"np.{dtype.name}"
