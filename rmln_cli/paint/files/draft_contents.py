"""A document's work as named arrays, and back.

For a page N, `NAME.N` holds the packed bits of a mask within the box `NAME.N.box` (top, left, height, width),
and `result.N` the pixels under `mask.N`.

Format 1 has the masks `mask`, `avoid` and `marks`, which is an open selection.
Format 2 has the layers that document/history.py names, and `last`, which is the last fill. `page` is the one
in sight, and `review`, if there is one, has the fields of a Review as JSON.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any, get_args

import numpy as np

from rmln_cli.errors import InputError
from rmln_cli.paint.document.document import Document
from rmln_cli.paint.document.history import MARKS, Layer, Patch
from rmln_cli.paint.document.regions import Region
from rmln_cli.paint.document.review import SELECTION, Review

_MASKS: tuple[Layer, ...] = tuple(name for name in get_args(Layer) if name != "result")


def of(document: Document) -> dict[str, Any]:
    arrays: dict[str, Any] = {"page": document.page}
    if review := document.review:
        arrays["review"] = json.dumps(asdict(replace(review, search=0)))
    regions = {("last", page): region for page, region in document.last_fill().items()}
    for page in range(len(document.picture.frames)):
        for name in _MASKS:
            is_stale = name in MARKS and not (review and review.page == page)
            if document.has_layer(name, page) and not is_stale and (region := _stored(document, name, page)):
                regions[name, page] = region
    for (key, page), region in regions.items():
        arrays[f"{key}.{page}"] = np.packbits(region.inside)
        arrays[f"{key}.{page}.box"] = [*(side.start for side in region.box), *region.inside.shape]
        if key == "mask":
            arrays[f"result.{page}"] = document.frame(page, region.box).pixels[region.inside]
    return arrays


def _stored(document: Document, name: Layer, page: int) -> Region | None:
    marked = document.marked(name, page)
    if name == "mask" and page in document.overwritten:  # there the file no longer has the original
        marked, overwritten = marked.copy(), document.overwritten[page].unpacked()
        marked[overwritten.box] |= overwritten.inside
    return Region.of(marked)


def apply(stored: Mapping[str, np.ndarray], document: Document) -> None:
    """Strokes of this run stay under it. The fill of `--mask` does not: the draft has what was kept."""
    regions = _regions(stored)
    review = _review(stored, regions)
    patches = []
    if given := document.has_done("given mask"):
        patches += [
            patch
            for page, packed in given.filled.items()
            for patch in document.erasing(page, packed.unpacked())
        ]
    for (name, page), region in regions.items():
        if name == "mask":
            patches += [
                Patch("result", page, region, stored[f"result.{page}"]),
                Patch("pinned", page, region, False),
            ]
    for layer in _MASKS:
        if layer not in MARKS:
            patches += [
                Patch(layer, page, region, True) for (name, page), region in regions.items() if name == layer
            ]
    if review and (review.is_open or not document.open_review):
        patches += _marking(regions, review.page, document)
    else:
        review = None
    last = {page: region for (name, page), region in regions.items() if name == "last"}
    document.do(patches, review, last, "recover")
    document.turn(int(stored.get("page", min((page for _, page in regions), default=0))))


def _marking(regions: Mapping[tuple[str, int], Region], page: int, document: Document) -> list[Patch]:
    """Marks that are open already stay, as the user's own."""
    if document.marked_pixels and document.page != page:
        raise InputError("the earlier work has open marks on another page; fill or discard these first")
    own = document.marks(page)
    found, added, erased = (
        region.within(document.whole(page)) if (region := regions.get((layer, page))) else np.zeros_like(own)
        for layer in MARKS
    )
    layers = zip(MARKS, (found, added | own, erased & ~own), strict=True)
    return [patch for layer, marked in layers for patch in document.replacing(layer, page, marked)]


def _regions(stored: Mapping[str, np.ndarray]) -> dict[tuple[str, int], Region]:
    found = {}
    for key in (key.removesuffix(".box") for key in stored if key.endswith(".box")):
        (name, page), (top, left, height, width) = key.split("."), stored[f"{key}.box"].tolist()
        box = slice(top, top + height), slice(left, left + width)
        found["added" if name == "marks" else name, int(page)] = Region.from_bits(stored[key], box)
    return found


def _review(stored: Mapping[str, np.ndarray], regions: Mapping[tuple[str, int], Region]) -> Review | None:
    if "review" not in stored:
        return next((Review(SELECTION, page) for name, page in regions if name == "added"), None)
    return Review(**json.loads(str(stored["review"])))
