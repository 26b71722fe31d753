"""MATLAB's MAT-files. One variable is the picture, and the others are copied byte for byte.

Its axes are rows, columns, bands and frames, as MATLAB's own image functions have them.
"""

import math
import struct
from dataclasses import dataclass, replace
from typing import BinaryIO

import numpy as np

from rmln_cli.errors import InputError
from rmln_cli.images.files.codecs import npy
from rmln_cli.images.files.codecs.mat import elements
from rmln_cli.images.files.codecs.mat.elements import HEADER_BYTES, Variable
from rmln_cli.images.files.ledger import Ledger
from rmln_cli.images.picture import Encoded, Frame, Metadata, Picture, VariableInfo
from rmln_cli.wording import did_you_mean, listed

_NEW_HEADER = b"MATLAB 5.0 MAT-file, written by rmln".ljust(116) + bytes(8) + b"\0\1IM"
_NEW_NAME = "X"
# Where the header says where the data of objects lies.
_SUBSYSTEM = slice(116, 124)


@dataclass(frozen=True)
class _Source:
    data: bytes
    variable: Variable


def decode(stream: BinaryIO, ledger: Ledger, name: str | None = None) -> Picture:
    data = stream.read()
    found = list(elements.variables(data))
    chosen = _choose(found, name)
    height, width, bands, count = (*chosen.shape, 1, 1)[:4]
    ledger.admit(width, height, count, bands)
    ledger.rebuilt((0, HEADER_BYTES), (chosen.start, chosen.end))
    for other in found:
        if other is not chosen:
            ledger.kept(
                f"the variable {other.name}" if other.name else "the data of objects",
                (other.start, other.end),
            )
    stack = np.moveaxis(elements.read(data, chosen).reshape(height, width, bands, count), 3, 0)
    stack = stack.astype(bool) if chosen.is_logical else np.ascontiguousarray(stack)
    model, meta = "rgb" if bands == 3 else "grey", Metadata(native=_Source(data[: found[-1].end], chosen))
    return Picture(
        tuple(Frame.of(pixels, model=model, alpha=None, meta=meta) for pixels in stack),
        measured=True,
        variable=VariableInfo(chosen.name),
    )


def _choose(found: list[Variable], name: str | None) -> Variable:
    named = {variable.name: variable for variable in found if variable.name}
    suited = [variable for variable in named.values() if not _flaw(variable)]
    choices = listed([f"{one.name} ({'x'.join(map(str, one.shape))})" for one in suited])
    if name is not None:
        if name not in named:
            hint = f"; its arrays are {choices}" if suited else ""
            raise InputError(f"has no variable {name}{did_you_mean(name, named)}{hint}")
        if flaw := _flaw(named[name]):
            raise InputError(f"{name} is {flaw}; only real numbers on two to four axes can be used")
        return named[name]
    if len(suited) > 1:
        raise InputError(f"holds several arrays: {choices}; name one, as in 'FILE.mat[{suited[0].name}]'")
    if not suited:
        others = listed([f"{one.name} is {_flaw(one)}" for one in named.values()]) or "it is empty"
        raise InputError(f"holds no matrix of real numbers: {others}")
    return suited[0]


def _flaw(variable: Variable) -> str:
    if variable.unlike_numbers:
        return variable.unlike_numbers
    if not 2 <= len(variable.shape) <= 4:
        return f"an array of {len(variable.shape)} axes"
    if min(variable.shape) < 1:
        return "empty"
    if min(variable.shape[:2]) == 1:
        return "one number" if math.prod(variable.shape) == 1 else "a vector"
    return ""


def encode(picture: Picture) -> Encoded:
    stack, source = np.moveaxis(npy.stacked(picture), 0, 3), picture.frames[0].meta.native
    warnings = npy.lost_nodata(picture, "MAT")
    if source is None:
        axes = 4 if stack.shape[3] > 1 else 3 if stack.shape[2] > 1 else 2
        values = stack.reshape(stack.shape[:axes]).astype(
            np.float32 if stack.dtype == np.float16 else stack.dtype
        )
        return Encoded(_NEW_HEADER + elements.write(Variable.new(_NEW_NAME, values), values), warnings)
    old, data = source.variable, source.data
    new = elements.write(old, stack.reshape(old.shape))
    header = bytearray(data[:HEADER_BYTES])
    if old.end <= (offset := struct.unpack(f"{old.order}Q", header[_SUBSYSTEM])[0]) < len(data):
        header[_SUBSYSTEM] = struct.pack(f"{old.order}Q", offset + len(new) - (old.end - old.start))
    if old.is_sparse:
        warnings += (f"{old.name} was sparse, and is written as a full matrix",)
    return Encoded(b"".join([header, data[HEADER_BYTES : old.start], new, data[old.end :]]), warnings)


def as_time_series(picture: Picture) -> Picture:
    """With the last of three axes as frames."""
    first = picture.frames[0]
    if len(picture.frames) > 1:
        return picture
    planes = np.ascontiguousarray(np.moveaxis(first.pixels, 2, 0))
    return replace(
        picture, frames=tuple(Frame.of(plane, peak=first.peak, meta=first.meta) for plane in planes)
    )
