"""From the ways of saying what is missing to a mask for each frame, as the frames come."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from rmln_cli.errors import InputError
from rmln_cli.images.masks import draw
from rmln_cli.images.picture import Frame
from rmln_cli.restore.context import Context
from rmln_cli.restore.missing import locate
from rmln_cli.restore.missing.companion_files import Companions
from rmln_cli.restore.missing.detection import Detection
from rmln_cli.restore.missing.film.mask_streams import MaskStream
from rmln_cli.restore.missing.film.still import Marked, Source, Still
from rmln_cli.restore.missing.film.text import with_text
from rmln_cli.restore.missing.masks import Missing, either
from rmln_cli.restore.missing.spec import MissingSpec


class _Area:
    """The boxes and files of one option. While they stay the same, so does its array."""

    def __init__(
        self, flag: str, boxes: Sequence[draw.Block], streams: Sequence[MaskStream], like: Frame
    ) -> None:
        try:
            self._boxes = draw.blocks(like.shape, boxes) if boxes else None
        except InputError as error:
            raise InputError(f"{flag}: {error}") from error
        self.streams, self._masks, self._union = streams, list[np.ndarray](), self._boxes

    def next(self) -> np.ndarray | None:
        masks = [stream.next() for stream in self.streams]
        if list(map(id, masks)) != list(map(id, self._masks)):
            self._masks, self._union = masks, either(self._boxes, np.logical_or.reduce(masks))
        return self._union


def in_film(
    spec: MissingSpec,
    stills: Iterable[Still[Source]],
    count: int | None,
    files: Companions,
    max_megapixels: float,
    context: Context,
) -> Iterator[tuple[Source, Missing]]:
    """Frames whose marks are the same get the very same `Missing`."""
    first = next(stills := iter(stills))
    like, context = first.picture().frames[0], replace(context, progress=None)

    def area(flag: str, given: Sequence[draw.Block | str]) -> _Area:
        names, boxes = (
            [one for one in given if isinstance(one, str)],
            [one for one in given if not isinstance(one, str)],
        )
        streams = [
            MaskStream(files.areas[name], like, count, None, max_megapixels, context) for name in names
        ]
        return _Area(flag, boxes, streams, like)

    mask = _Area(
        "--mask",
        (),
        [MaskStream(files.mask, like, count, spec, max_megapixels, context)] if files.mask else [],
        like,
    )
    areas = [
        area(*pair) for pair in (("--within", spec.within), ("--keep", spec.keep), ("--avoid", spec.avoid))
    ]
    frames: Iterable[Marked[Source]] = ((still, mask.next()) for still in chain([first], stills))
    del first
    if spec.objects:
        from rmln_cli.restore.missing.film.things import with_things  # slow to import

        frames = with_things(frames, spec, context)
    each = replace(spec, objects=(), detect=tuple(kind for kind in spec.detect if kind != "text"))
    if "text" in spec.detect:
        within = draw.blocks(like.shape, spec.within) if spec.within and not areas[0].streams else None  # type: ignore[arg-type]
        text, nothing = replace(each, detect=("text",)), Missing(np.zeros(like.shape, bool))
        frames = with_text(
            frames,
            lambda still: Detection(text, still.picture(), ()).add_to(nothing, 0, within, context).pixels,
        )
    last: tuple[list[np.ndarray | None], Missing] | None = None
    for number, (still, marked) in enumerate(frames):
        given = [marked, *(one.next() for one in areas)]
        if not last or each.detect or each.ratio or list(map(id, given)) != list(map(id, last[0])):
            last = given, _in_frame(each, still, number, marked, locate.Areas(*given[1:]), like, context)
        yield still.source, last[1]
    for stream in chain(mask.streams, *(one.streams for one in areas)):
        stream.end()


def _in_frame(
    spec: MissingSpec,
    still: Still[Source],
    number: int,
    marked: np.ndarray | None,
    areas: locate.Areas,
    like: Frame,
    context: Context,
) -> Missing:
    """Nothing is corrected in place: the other frames show what a spot hides."""
    whole = locate.stated(spec, like, number, marked)
    if spec.detect:
        picture = still.picture()
        whole, like = (
            Detection(spec, picture, ()).add_to(whole, 0, areas.within, areas.minded(context)),
            picture.frames[0],
        )
        whole = replace(whole, correctable=None, corrections=())
    found = locate.select_and_grow(spec, whole, areas, like, False)
    return replace(found, skipped=either(found.skipped, locate.spared_damage(whole, areas, True)))
