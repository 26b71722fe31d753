"""Small pictures of a folder's files."""

import math
import threading
from collections.abc import Callable
from io import BytesIO

from PIL import Image

from rmln_cli.images.picture import Frame
from rmln_cli.paint.document.display import Screen, Viewport
from rmln_cli.paint.document.regions import crop

_SIDE = 128


class Thumbnails:
    def __init__(self) -> None:
        self._drawn: dict[int, bytes] = {}
        self._reading = threading.Lock()  # one scan at a time bounds the memory

    def get(self, index: int, read: Callable[[], Frame]) -> bytes:
        """As PNG."""
        with self._reading:
            if index not in self._drawn:
                self._drawn.setdefault(index, _draw(read()))
        return self._drawn[index]

    def update(self, index: int, frame: Frame) -> None:
        self._drawn[index] = _draw(frame)


def _draw(frame: Frame) -> bytes:
    step = 2 ** max(math.ceil(math.log2(max(frame.shape) / _SIDE)), 0)
    height, width = (-(-side // step) for side in frame.shape)
    view = Viewport(step, (slice(0, height), slice(0, width)))
    thinned = crop(frame, view.source(view.thinning))
    Image.frombytes("RGBA", (width, height), Screen.of(thinned).draw(thinned, view)).save(
        file := BytesIO(), "PNG"
    )
    return file.getvalue()
