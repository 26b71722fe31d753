"""From the ways of saying what is missing to a mask for each frame."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rmln_cli.detect import painted
from rmln_cli.detect.registry import DETECTORS
from rmln_cli.findings import CoveredFeatures, Finding
from rmln_cli.images import validity
from rmln_cli.images.masks import draw
from rmln_cli.images.picture import Frame, Picture
from rmln_cli.restore.context import Context
from rmln_cli.restore.missing import companion_files
from rmln_cli.restore.missing.detection import Detection
from rmln_cli.restore.missing.hole_limits import find_skipped
from rmln_cli.restore.missing.masks import Missing, either, union
from rmln_cli.restore.missing.spec import MissingSpec
from rmln_cli.wording import counted, some


@dataclass(frozen=True)
class Areas:
    """Those of one frame, each (H, W)."""

    within: np.ndarray | None
    keep: np.ndarray | None
    avoid: np.ndarray | None
    levels: np.ndarray | None = None  # (H, W, C): spared besides

    @classmethod
    def of(cls, within: np.ndarray | None, keep: np.ndarray | None, avoid: np.ndarray | None) -> "Areas":
        """From those of which `within` and `keep` may be (H, W, C)."""
        levels = None
        if within is not None and within.ndim == 3:
            levels, within = ~within, np.asarray(within.any(axis=2))
        if keep is not None and keep.ndim == 3:
            levels, keep = union(keep, levels), np.asarray(keep.all(axis=2))
        return cls(within, keep, avoid, levels)

    @property
    def spared(self) -> np.ndarray | None:
        return either(either(self.keep, self.avoid), None if self.within is None else ~self.within)

    def cut(self, mask: np.ndarray) -> np.ndarray:
        """`mask`, where something may be missing."""
        spared = self.spared
        return mask if spared is None else mask & ~(spared if mask.ndim == 2 else spared[..., None])

    def minded(self, context: Context) -> Context:
        """With no warning of a fill on a face that is spared."""

        def advise(own: Context, finding: Finding) -> None:
            if isinstance(finding, CoveredFeatures):
                places = tuple(place for place in finding.places if self._allows(*place[1:]))
                if not places:
                    return
                finding = CoveredFeatures(places)
            context.advise(own, finding)

        return replace(context, advise=advise)

    def _allows(self, x: int, y: int) -> bool:
        is_spared = any(area is not None and area[y, x] for area in (self.keep, self.avoid))
        return not is_spared and (self.within is None or bool(self.within[y, x]))


def locate(
    spec: MissingSpec,
    picture: Picture,
    files: companion_files.Companions,
    max_megapixels: float,
    context: Context,
) -> list[Missing]:
    """What to fill in each frame."""
    frames = picture.frames
    marked: Sequence[np.ndarray | None] = [None] * len(frames)
    if files.mask:
        marked = companion_files.read_marked(
            spec, files.mask, frames, max_megapixels, context.warn, context.note, files.part
        )
    options = {"--within": spec.within, "--keep": spec.keep, "--avoid": spec.avoid}
    areas = list(
        map(
            Areas.of,
            *(
                companion_files.read_areas(*option, files, frames, max_megapixels, context)
                for option in options.items()
            ),
        )
    )
    detection = Detection(
        spec, picture, companion_files.read_infrared(files.infrared, frames, max_megapixels)
    )
    if pattern := next((frame.mosaic for frame in frames if frame.mosaic), None):
        context.note(
            f"the header names a colour mosaic ({pattern}), so each colour is judged and filled as its own"
        )
    found, spared, is_any, places = [], [], False, files.part.frames if files.part else range(len(frames))
    warned: dict[str, list[int]] = defaultdict(list)
    for index, area in enumerate(areas):
        step = area.minded(replace(context.step(index, len(frames)), warn=partial(_hold_back, warned, index)))
        whole = detection.add_to(
            stated(spec, frames[index], places[index], marked[index]), index, area.within, step
        )
        is_any = is_any or bool(whole.anywhere.any())
        if (
            area.avoid is not None
            and not spec.detect
            and not spec.ratio
            and (both := whole.anywhere & area.avoid).any()
        ):
            step.warn(f"--avoid covers {counted(int(both.sum()), 'missing pixel')}, which it leaves unfilled")
        found.append(select_and_grow(spec, whole, area, frames[index], picture.table is not None))
        _warn_of_left_planes(spec, found[-1], len(frames) > 1, step)
        spared.append(spared_damage(whole, area, len(frames) > 1) if spec.is_real else None)
    for message, pages in warned.items():
        numbers = [str(places[page] + 1) for page in pages]
        context.warn(
            f"frame{'s' * (len(pages) > 1)} {some(numbers)}: {message}" if len(frames) > 1 else message
        )
    if not files.part and not any(missing.anywhere.any() for missing in found):
        _explain_nothing(spec, picture, found, is_any, context)
    return [replace(one, skipped=either(one.skipped, more)) for one, more in zip(found, spared, strict=True)]


def spared_damage(whole: Missing, areas: Areas, is_series: bool) -> np.ndarray | None:
    """It is not filled, and must not be filled from. A lone picture that is all damage has nothing better."""
    if areas.spared is None or (whole.pixels.all() and not is_series):
        return None
    damaged = whole.pixels if whole.corrected is None else whole.pixels & ~whole.corrected
    spared = union(areas.spared, areas.levels)
    unread = spared & (damaged if spared.ndim == 2 else damaged[..., None])
    return unread if unread.any() else None


def _hold_back(warned: dict[str, list[int]], page: int, message: str) -> None:
    """So that a thousand frames give one line."""
    warned[message].append(page)


def _warn_of_left_planes(spec: MissingSpec, missing: Missing, is_series: bool, context: Context) -> None:
    if missing.skipped is None or not (left := np.atleast_3d(missing.skipped).all(axis=(0, 1))).any():
        return
    if is_series or not left.all():
        bands = "" if left.all() else f" in band {some([str(band + 1) for band in np.flatnonzero(left)])}"
        context.warn(
            f"no pixel is known{bands}, so it is one hole, which {_limit_flags(spec)} leaves unfilled"
        )


def _limit_flags(spec: MissingSpec) -> str:
    return (
        "--inner or --max-hole"
        if spec.limits.max_distance is None
        else "--inner, --max-hole or --max-distance"
    )


def _explain_nothing(
    spec: MissingSpec, picture: Picture, found: Sequence[Missing], is_any: bool, context: Context
) -> None:
    is_scan = bool(spec.detect) and all(detector.may_find_nothing for detector in spec.detectors)
    if any(missing.skipped is not None for missing in found):
        context.warn(f"nothing to fill: {_limit_flags(spec)} leaves every hole")
    elif is_any and not is_scan:
        context.warn("nothing to fill: --within, --keep or --avoid spares all that is missing")
    elif not spec.is_stated and all(one.kept is not None and one.kept.all() for one in found):
        context.warn("nothing to denoise: --within, --keep or --avoid spares the whole picture")
    elif spec.detect:
        colours = [kind for kind in spec.detect if kind not in DETECTORS]
        near = painted.nearest_paint(picture.frames[0], colours[0]) if colours else None
        hint = f"; the nearest colour that covers an area is '{near}'" if near else ""
        if colours and not near:
            hint = (
                "; try a larger --tolerance" if spec.tolerance else "; --tolerance takes colours near it too"
            )
        (context.note if is_scan else context.warn)(
            f"--detect {', '.join(spec.detect)} found nothing to fill{hint}"
        )


def stated(spec: MissingSpec, frame: Frame, index: int, marked: np.ndarray | None) -> Missing:
    """What the options and the mask file say, without a look at the picture."""
    whole, samples = (None, marked) if marked is not None and marked.ndim == 3 else (marked, None)
    if spec.per_channel and spec.ratio:
        channels = frame.colour.shape[2]
        drawn = draw.random_samples(frame.shape, channels, spec.ratio, spec.seed, index * channels)
        samples = union(drawn, samples)
    return Missing(union(_draw(spec, frame.shape), whole), samples)


def select_and_grow(spec: MissingSpec, found: Missing, areas: Areas, frame: Frame, is_table: bool) -> Missing:
    pixels, samples, skipped = found.pixels, found.samples, None
    if spec.limits:
        skipped = find_skipped(union(pixels, samples), validity.find_unusable(frame), spec.limits, is_table)

    def grown(mask: np.ndarray, left: np.ndarray | None) -> np.ndarray:
        if left is None:
            return areas.cut(draw.dilate(areas.cut(mask), spec.dilate))
        return grown(mask & ~left, None) & ~left

    if samples is not None:
        samples = grown(samples if skipped is None else union(pixels, samples), skipped)
    pixels = grown(pixels, None if skipped is None else np.asarray(np.atleast_3d(skipped).any(axis=2)))
    if areas.levels is not None:
        samples, pixels = union(pixels[..., None], samples) & ~areas.levels, np.zeros_like(pixels)
    return replace(
        found,
        pixels=pixels,
        samples=samples,
        skipped=skipped,
        kept=either(areas.spared, areas.levels),
        avoided=areas.avoid,
    )


def _draw(spec: MissingSpec, shape: draw.Shape) -> np.ndarray:
    missing = draw.blocks(shape, spec.blocks)
    if spec.ratio and not spec.per_channel:
        missing |= draw.random_pixels(shape, spec.ratio, spec.seed)
    if spec.drawing.blocks:
        missing |= draw.random_blocks(shape, spec.drawing.blocks, spec.seed)
    if spec.drawing.scratches:
        missing |= draw.scratches(shape, spec.drawing.scratches, spec.seed)
    if spec.drawing.text:
        missing |= draw.text(shape, spec.drawing.text)
    return missing
