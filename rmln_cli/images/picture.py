"""A picture in memory, with everything needed to write it back as it came."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np

from rmln_cli.images.colour_spaces import Space

Model = Literal["grey", "rgb", "cmyk"]
MODEL_CHANNELS: dict[Model, int] = {"grey": 1, "rgb": 3, "cmyk": 4}

_MOST_COLOURS = 4
_USUAL_PRIMARIES, _USUAL_CURVES = (0, 1, 2), (0, 1, 2, 6, 13)  # those of sRGB, or none stated


@dataclass(frozen=True)
class Metadata:
    """What a file says about its pixels."""

    icc: bytes | None = None
    exif: bytes | None = None  # a TIFF structure, without JPEG's "Exif\0\0" prefix
    xmp: bytes | None = None
    dpi: tuple[float, float] | None = None
    comment: bytes | None = None
    colours: tuple[int, int] | None = (
        None  # the codes of H.273 for primaries and curve, unless they are sRGB's
    )
    thumbnail: bool = False  # EXIF had one, which was taken out and is to be drawn anew
    orientation: int = 1
    native: Any = None  # the codec's own record, used when the file is written in the same format
    native_names: tuple[str, ...] = ()  # what is lost without `native`, in words


@dataclass(frozen=True, eq=False)
class Palette:
    """The colour table of an indexed picture, and the entry that each pixel came from."""

    colours: np.ndarray  # (N, 3) or (N, 4), uint8
    indices: np.ndarray  # (H, W)


@dataclass(frozen=True, eq=False)
class Frame:
    """One page or one step of an animation.

    `pixels` is always (H, W, C). Palettes and transparent colours are expanded, and samples keep
    their own range: a 4-bit picture is uint8 with `peak` 15. Channels past those of the model are
    alpha or further bands.
    """

    pixels: np.ndarray
    model: Model = "grey"
    peak: int | None = None  # the value of white; None for signed, float and 32-bit data
    alpha: int | None = None  # the index of the alpha channel
    premultiplied: bool = False
    space: Space | None = None  # of the first three bands, whose model is then grey
    mosaic: str | None = None  # the pattern of a camera's colour filters, such as RGGB
    has_infrared: bool = False  # the last band is a scanner's infrared or a spot colour, and unlike the rest
    nodata: float | None = None
    stated_nodata: tuple[float, ...] = ()  # further nodata values, named by the user and not by the file
    auxiliary: bool = False  # the file marks this page as belonging to another, as scanners mark infrared
    masked: np.ndarray | None = None  # (H, W, 1) or the shape of `colour`: invalid, whatever their values
    palette: Palette | None = None
    duration: float | None = None  # milliseconds
    filled: np.ndarray | None = None  # (H, W): restored pixels, which may be rounded to a palette
    meta: Metadata = field(default_factory=Metadata)

    @classmethod
    def of(cls, pixels: np.ndarray, **fields: Any) -> "Frame":
        """Wrap an array of 1 to 4 channels as grey, grey + alpha, RGB or RGBA; `fields` override."""
        pixels = np.atleast_3d(pixels)
        if pixels.dtype == bool:
            pixels, fields = pixels.astype(np.uint8), {"peak": 1} | fields
        channels = pixels.shape[2]
        usual: dict[str, Any] = {
            "model": "rgb" if channels in (3, 4) else "grey",
            "alpha": channels - 1 if channels in (2, 4) else None,
            "peak": {"uint8": 255, "uint16": 65535}.get(pixels.dtype.name),
        }
        return cls(pixels, **(usual | fields))

    @property
    def shape(self) -> tuple[int, int]:
        """(height, width)."""
        return self.pixels.shape[0], self.pixels.shape[1]

    @property
    def colour_channels(self) -> slice | list[int]:
        """An index of the last axis that leaves alpha out; a slice, so a view, where possible."""
        channels = self.pixels.shape[2]
        if self.alpha is None or self.alpha == channels - 1:
            return slice(self.alpha)
        return [channel for channel in range(channels) if channel != self.alpha]

    @property
    def colour(self) -> np.ndarray:
        """Every channel but alpha."""
        return self.pixels[..., self.colour_channels]

    @property
    def opaque(self) -> float:
        """The alpha of a fully opaque pixel."""
        if self.peak is not None:
            return self.peak
        return 1.0 if self.pixels.dtype.kind == "f" else np.iinfo(self.pixels.dtype).max


@dataclass(frozen=True)
class Sidecar:
    """A file that belongs beside a picture. `kind` says how it is named after it: see `sidecars.path_for`."""

    kind: str
    content: bytes = b""  # a mask that was read has none: it is in the frame
    path: Path | None = None  # where it was read


@dataclass(frozen=True, eq=False)
class TableInfo:
    """What a table holds beside its numbers."""

    names: tuple[str, ...]  # of the columns of numbers
    words: tuple[np.ndarray, ...] = ()  # the other columns, each cell as a number for its text
    dates: tuple[np.ndarray, ...] = ()  # those of them that hold dates or times, in seconds
    codes: tuple[int, ...] = ()  # the places of columns of numbers that are spelled like postcodes


@dataclass(frozen=True)
class VariableInfo:
    """The variable of its file that a picture is."""

    name: str
    unit: str = ""
    frames: int = 0  # all that it has, if only some can be read
    is_series: bool = False  # its frames are known to be times
    times: tuple[float, ...] = ()  # of the frames that were read, in any unit
    land: tuple[int, int] | None = None  # of flags: a value is land if these of its bits are those


RASTER_WITH_TABLE = "a raster with a colour table"


@dataclass(frozen=True, eq=False)
class Picture:
    """The frames of one file."""

    frames: tuple[Frame, ...]
    format: str | None = None  # the name of the format that it was read from
    lossy: bool = False
    measured: bool = False  # it has georeferencing or nodata, or is in no picture format
    plays: int = 0  # how often an animation runs; 0 is for ever
    suffix: str = ""  # on writing a format with dialects: the one asked for, if any
    native_names: tuple[str, ...] = ()  # parts of the file that only its own format keeps, in words
    sidecars: tuple[Sidecar, ...] = ()
    table: TableInfo | None = None
    variable: VariableInfo | None = None
    unread: tuple[str, ...] = ()  # parts of the file that no output will have, in words
    class_sign: str = ""  # what says that its numbers are classes, in words, unless that is a palette

    @property
    def has_class_palette(self) -> bool:
        return self.measured and all(frame.palette for frame in self.frames)

    @property
    def holds_classes(self) -> str:
        """What says so, in words; empty if nothing does."""
        return RASTER_WITH_TABLE if self.has_class_palette else self.class_sign


@dataclass(frozen=True)
class Encoded:
    """The bytes of a file, and how they fall short of the picture."""

    data: bytes
    warnings: tuple[str, ...] = ()
    exact: bool = True  # decoding `data` gives back the very pixels that were encoded
    sidecars: tuple[Sidecar, ...] = ()


def unusual_colours(primaries: int, curve: int) -> tuple[int, int] | None:
    """For `Metadata.colours`."""
    return None if primaries in _USUAL_PRIMARIES and curve in _USUAL_CURVES else (primaries, curve)


def looks_like_stack(shape: tuple[int, ...]) -> bool:
    """Whether the first of three axes is more likely time than the last is bands."""
    first, second, last = shape
    return last > _MOST_COLOURS and (2 * first < min(second, last) or first != second == last)


def is_time_name(name: object) -> bool:
    """Of a dimension."""
    words = str(name).lower().split("_")
    return "time" in words or "_".join(words) in ("t", "times", "date", "day", "month", "year")


def size_text(shape: tuple[int, ...]) -> str:
    """WIDTHxHEIGHT, the way people give sizes."""
    return f"{shape[1]}x{shape[0]}"


def as_codes(cells: Iterable[str]) -> np.ndarray:
    """Each cell as a number for its text, in the order in which the texts first occur."""
    codes: dict[str, int] = {}
    return np.array([codes.setdefault(cell, len(codes)) for cell in cells])


def column_names(headings: Sequence[str], places: Iterable[int]) -> tuple[str, ...]:
    """A name for each column that no other has: its heading, or its number from 1."""
    counts = Counter(headings)
    return tuple(
        heading
        if heading and counts[heading] == 1
        else f"{heading} (column {place + 1})"
        if heading
        else f"column {place + 1}"
        for heading, place in zip(headings, places, strict=True)
    )
