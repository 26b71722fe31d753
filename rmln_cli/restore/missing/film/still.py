"""One frame of a film, before its marks are known."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from rmln_cli.images.picture import Picture

Source = TypeVar("Source")


@dataclass(frozen=True, eq=False)
class Still(Generic[Source]):
    source: Source  # whatever its job needs back
    picture: Callable[[], Picture]  # of this one frame, for the detectors; it may take a conversion


Marked = tuple[Still[Source], np.ndarray | None]
