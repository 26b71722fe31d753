"""The detectors that the page offers: those that have a button in the table."""

import math
from collections.abc import Sequence

from rmln_cli.detect.infrared import channel
from rmln_cli.detect.registry import DETECTORS, Button, Detector
from rmln_cli.detect.search import Marker, Search
from rmln_cli.errors import InputError
from rmln_cli.images.picture import Frame
from rmln_cli.paint.document.document import Document
from rmln_cli.restore.context import Context
from rmln_cli.restore.missing.companion_files import read_infrared


def by_action() -> dict[str, tuple[Detector, Button]]:
    return {f"find_{name}": (one, one.button) for name, one in DETECTORS.items() if one.button}


def has_infrared(document: Document, frames: Sequence[Frame], page: int) -> bool:
    return bool(document.job.companions.infrared or channel.own(frames, page))


def prepare(detector: Detector, document: Document, page: int, context: Context) -> Marker:
    picture, beside = document.picture, document.job.companions.infrared if detector.reads_infrared else None
    megapixels = math.prod(document.shape(page)) * len(picture.frames) / 1e6
    infrared = read_infrared(beside, picture.frames, 2 * megapixels)
    marker = detector.prepare(
        Search(document.frame(page), picture, page, context.as_run(), infrared=infrared)
    )
    if marker is None:
        raise InputError(f"this page has no {detector.name}")
    return marker
