"""Which pixels a mask file marks, however it was drawn: white, strokes, labels, a cut-out or an erasure."""

from dataclasses import dataclass, replace

import numpy as np

from rmln_cli.errors import InputError
from rmln_cli.images.depth_and_colour import to_rgb
from rmln_cli.images.masks.draw import dilate
from rmln_cli.images.masks.ground import classes_on_ground
from rmln_cli.images.picture import Frame
from rmln_cli.images.validity import find_nodata

_LUMA = (0.299, 0.587, 0.114)
_FAINT = 1 / 16  # of white: less contrast than this is compression noise, or small label numbers
_FEW = 16  # so many values are labels or paints, whatever their layout
_SAMPLE = 100_000  # pixels that are enough to tell a photograph from paint


@dataclass(frozen=True, eq=False)
class InterpretedMask:
    marked: np.ndarray
    how: str = ""  # how the file was read, unless that is plain
    doubt: str = ""  # why that may be wrong


def interpret_mask(
    frame: Frame, lossy: bool, like: Frame | None = None, invert: bool = False
) -> InterpretedMask:
    """`like` is the picture that the mask is for. Inverted, a partly clear picture marks its clear part."""
    drawn = None if frame.alpha is None else _opaque_part(frame.pixels[..., frame.alpha])
    if drawn is not None and drawn.any() and not drawn.all() and _shows_a_picture(frame, drawn, like):
        return (
            InterpretedMask(~drawn, "is a picture, and its transparent part is marked")
            if invert
            else _object(drawn)
        )
    found = _painted(frame, lossy, drawn)
    is_opaque = (drawn is None or drawn.all()) and find_nodata(frame) is None
    if is_opaque and (classes := classes_on_ground(frame, lossy, found.marked)) is not None:
        # Whoever inverts a mask on a light ground wants what is painted on it.
        invert = invert and found.marked[~classes].mean() <= 0.5
        found = InterpretedMask(
            classes, "has a flat colour over most of it, which is taken as its background"
        )
    if not invert:
        return found
    nodata = find_nodata(frame) if frame.nodata else None  # a nodata of 0 is the background as well
    return replace(found, marked=~found.marked if nodata is None else ~(found.marked | nodata.all(axis=2)))


def _opaque_part(alpha: np.ndarray) -> np.ndarray:
    return alpha > alpha.max() / 2


def _painted(frame: Frame, lossy: bool, drawn: np.ndarray | None) -> InterpretedMask:
    level = _brightness(frame, lossy)
    if drawn is not None and not drawn.any() and level.min() == level.max():
        return InterpretedMask(drawn)
    if drawn is not None and drawn.any() and not drawn.all():
        # Strokes on a clear layer count whatever their colour, unless they are black and white.
        shown = level[drawn]
        has_black = shown.min() <= shown.max() * _FAINT and shown.max() >= frame.opaque / 2
        marked = drawn & _by_value(level, frame, lossy).marked if has_black else drawn
        return InterpretedMask(
            marked, "has transparency, and its opaque part is marked" if marked.mean() > 0.5 else ""
        )
    if (nodata := find_nodata(frame)) is not None:
        return _beside_nodata(level, np.asarray(nodata.all(axis=2)), frame)
    return _by_index(frame, level) or _by_value(level, frame, lossy)


def _brightness(frame: Frame, lossy: bool) -> np.ndarray:
    """The strongest channel, so that pure red or blue counts like white."""
    colour = (to_rgb(frame) if frame.model == "cmyk" or frame.space else frame).colour
    level = colour[..., 0].copy()
    for channel in range(1, colour.shape[2]):
        np.maximum(level, colour[..., channel], out=level)
    if colour.shape[2] == 3 and (lossy or level.min() == level.max()):
        # Lossy formats blur colour but keep luma sharp; cap the ringing at the strokes' own luma.
        luma = sum(np.float32(weight) * colour[..., channel] for channel, weight in enumerate(_LUMA))
        assert isinstance(luma, np.ndarray)
        strokes = luma[level > level.max() * 0.75]
        if lossy and strokes.size:
            return np.minimum(luma / max(np.median(strokes), 1), 1) * level.max()
        return luma
    return np.nan_to_num(level, copy=False)


def _shows_a_picture(frame: Frame, drawn: np.ndarray, like: Frame | None) -> bool:
    """Whether the opaque part is a piece of a picture, not paint."""
    where = np.flatnonzero(drawn)
    sample = np.unravel_index(where[:: len(where) // _SAMPLE + 1], drawn.shape)
    shown = frame.colour[sample]
    counts = np.sort(np.unique(shown, axis=0, return_counts=True)[1])
    if len(counts) > 1 and like and like.shape == frame.shape:
        own = like.colour[sample]
        if (own.shape == shown.shape or own.shape[1] == 1) and (own == shown).mean() > 0.95:
            return True
    return bool(len(counts) > _FEW and counts[-4:].sum() < 0.6 * len(shown))


def _object(drawn: np.ndarray) -> InterpretedMask:
    """Of a cut-out or an erasure: the part that is both the smaller one and the farther from the edge."""
    edge = np.concatenate([drawn[0], drawn[-1], drawn[:, 0], drawn[:, -1]]).mean()
    if drawn.mean() > 0.55 and edge > 0.5:
        return InterpretedMask(~drawn, "is a picture with a part erased, so the transparent part is marked")
    if drawn.mean() < 0.45 and edge < 0.5 and looks_inverted(~drawn):
        return InterpretedMask(drawn, "is a cut-out, so the opaque part is marked")
    raise InputError(
        f"its transparency ({1 - drawn.mean():.0%} of a picture) may surround a cut-out or be an erasure; "
        "--invert-mask marks the transparent part, and a white-on-black mask leaves no doubt"
    )


def looks_inverted(marked: np.ndarray) -> bool:
    """Whether most of the picture is marked, and solidly: dense random damage has no such interior."""
    count = np.count_nonzero(marked)
    if count <= marked.size / 2:
        return False
    interior = marked.size - np.count_nonzero(dilate(~marked, 2))
    # A random mask of this density has an interior too, by chance, once it is nearly full.
    by_chance = (count / marked.size) ** 25
    return bool(interior > 0.4 * count and (by_chance > 0.85 or interior > 1.1 * by_chance * marked.size))


def _beside_nodata(level: np.ndarray, nodata: np.ndarray, frame: Frame) -> InterpretedMask:
    valid = level[~nodata]
    if not valid.any() and frame.nodata is not None and frame.nodata == frame.peak:
        return InterpretedMask(
            nodata, doubt="is white only where it has its nodata value; that part is marked"
        )
    if not valid.any():
        return InterpretedMask(
            np.zeros_like(nodata), doubt="holds only 0 and nodata, and nodata marks nothing"
        )
    background = 0 if frame.nodata == 0 or valid.min() == valid.max() else valid.min()
    found = _by_value(np.where(nodata, background, level), frame, lossy=False)
    return replace(found, marked=found.marked & ~nodata)


def _by_index(frame: Frame, level: np.ndarray) -> InterpretedMask | None:
    """Classes in a palette whose background, entry 0, is not black."""
    if frame.palette is None:
        return None
    indices = frame.palette.indices
    counts = np.bincount(indices.ravel())
    in_colour = np.ptp(frame.palette.colours[np.flatnonzero(counts), :3], axis=1).any()
    if np.count_nonzero(counts) < 3 or counts.argmax() or not in_colour or not level[indices == 0].any():
        return None
    return InterpretedMask(indices != 0, "holds classes, so every palette entry but 0 is marked")


def _by_value(level: np.ndarray, frame: Frame, lossy: bool) -> InterpretedMask:
    """Split half way between the darkest and the brightest value, unless the values are labels."""
    low, high = float(level.min()), float(level.max())
    faint = frame.peak is None or high - low < frame.peak * _FAINT
    if faint and lossy and frame.peak:
        return InterpretedMask(np.full(level.shape, low > frame.opaque / 2))
    if low == high:
        return InterpretedMask(level > 0)
    bright = level > (low + high) / 2
    dim = (level > 0) ^ bright
    numbered = not lossy and dim.any() and (level == 0).any() and high > 0 and _is_whole(level)
    if numbered and ((faint and high <= _FEW) or _are_labels(level, dim, bright)):
        return InterpretedMask(level > 0, "holds labels, so every value above 0 is marked")
    margin = (high - low) / 4
    between = np.count_nonzero((level > low + margin) & (level < high - margin))
    if between > max(0.2 * level.size, 0.5 * min(np.count_nonzero(bright), np.count_nonzero(~bright))):
        return InterpretedMask(
            bright, doubt=f"has more shades than two; values above {(low + high) / 2:g} are marked"
        )
    return InterpretedMask(bright)


def _is_whole(level: np.ndarray) -> bool:
    return level.dtype.kind != "f" or bool((level == np.floor(level)).all())


def _are_labels(level: np.ndarray, dim: np.ndarray, bright: np.ndarray) -> bool:
    """Whether the dim values are areas of their own, not the soft rim of the bright ones, or the paper."""
    background = level == 0
    if np.count_nonzero(background) < 0.1 * np.count_nonzero(~bright):
        return False
    padded, (height, width) = np.pad(level, 1, mode="edge"), level.shape
    rises = np.zeros(level.shape, bool)
    for y, x in ((0, 1), (1, 0), (1, 2), (2, 1)):
        rises |= padded[y : y + height, x : x + width] > level
    if rises[dim].mean() > 0.5:
        return False
    # A wide blur is nearly flat, but it meets the background with its lowest value alone.
    values = np.unique(level[dim])
    return len(values) <= _FEW or bool((level[dim & dilate(background, 1)] > values[1]).any())
