"""The options of `rmln inpaint` and `inpaint_file`, in groups by job, with their values still unchecked.

Importing this loads no numerical library, since the command line derives its own groups from these.
Each method that a dataclass makes would slow every start, so they have no more than they need.
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, TypeVar

from rmln_cli.images.files.formats import DEFAULT_MAX_MEGAPIXELS

Blocks = str | Sequence[int | str] | Sequence[str | Sequence[int | str]]
Areas = Blocks | os.PathLike[str] | Sequence[os.PathLike[str] | str | Sequence[int]]
Settings = Mapping[str, Any] | Sequence[str] | str


@dataclass(frozen=True, eq=False, repr=False)
class Marking:
    """What is missing."""

    mask: str | None = None
    detect: str | Sequence[str] | None = None
    block: Blocks | None = None
    mr: float | str | None = None
    sensitivity: float | str | None = None
    tolerance: float | str | None = None
    nodata: float | str | Sequence[float | str] | None = None
    invert_mask: bool = False
    per_channel: bool = False
    seed: int = 0
    object: Blocks | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Drawing:
    """What `rmln mask` can draw besides."""

    blocks: int = 0
    scratches: int = 0
    text: str | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Limiting:
    """What widens or narrows the marks."""

    dilate: int = 0
    within: Areas | None = None
    keep: Areas | None = None
    avoid: Areas | None = None
    inner: bool = False
    max_hole: int | None = None
    max_distance: float | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Filling:
    method: str | None = None
    quality: str = "default"
    set: Settings | None = None
    params: Mapping[str, Any] | None = None  # the name that `inpaint` has for `set`
    noise: float | str | None = None
    labels: bool = False
    across_frames: bool = False
    tries: int = 1
    motion: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Writing:
    output: str | None = None
    format: str | None = None
    force: bool = False
    sheet: str | None = None
    save_mask: str | None = None
    trace: str | None = None
    reference: str | None = None
    quiet: bool = False
    recursive: bool = False
    skip_existing: bool = False
    lossless: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Resources:
    threads: int | None = None
    scheduler: str | None = None
    max_megapixels: float = DEFAULT_MAX_MEGAPIXELS


Group = TypeVar("Group", Marking, Limiting, Filling, Writing, Resources)


def take(group: type[Group], keywords: dict[str, Any]) -> Group:
    """A group from those `keywords` that belong to it, which are removed. Paths become text."""
    values = {item.name: keywords.pop(item.name) for item in fields(group) if item.name in keywords}
    return group(
        **{name: os.fspath(one) if isinstance(one, os.PathLike) else one for name, one in values.items()}
    )
