"""Find the blank margin or corners that rotating, stitching or scanning left.

The picture itself is convex, or nearly so, and ends in a step. Its shadows lie within its outline.
"""

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage
from scipy.spatial import ConvexHull

from rmln_cli.detect import hysteresis, painted
from rmln_cli.detect.search import Marker, Marks, Search, always
from rmln_cli.images.masks.draw import dilate
from rmln_cli.images.picture import Frame

# In levels of 255: the default tolerance of a lossless and of a lossy file.
_EXACT, _LOSSY = 3, 12
# Where the picture begins, it differs from the blank by at least this many levels more within three pixels.
_STEP = 14
# This share of a blank area's inner outline must be such a step; and of a bay in the picture's outline.
_SHARP, _SHARP_BAY = 0.5, 0.9
# A stitched picture's bays are at most this deep for their width. A shadow that reaches the edge is deeper.
_SHALLOW = 0.3


def prepare(search: Search) -> Marker:
    found = find(search.appearance.as_frame(search.frame), search.tolerance, search.picture.lossy)
    if (
        search.frame.mosaic and found.any()
    ):  # shown in colour, its values spread into the thin parts of the blank
        raw = search.frame.colour[..., 0]
        found = hysteresis.keep_seeded(found, found | (raw == np.median(raw[found])))
    return always(Marks(found))


def find(frame: Frame, tolerance: float | None, lossy: bool) -> np.ndarray:
    found = _touching_the_edge(painted.find_transparent(frame))
    if found.any():
        return found
    colour = painted.as_8_bit_rgb(frame)
    limit = (_LOSSY if lossy else _EXACT) if tolerance is None else tolerance
    red, green, blue = colour.transpose(2, 0, 1)
    distances = np.maximum(np.maximum(red, green), blue), 255 - np.minimum(np.minimum(red, green), blue)
    # A scan may have a white margin, and black corners from straightening it; but that is rare, and a
    # white sky beside black corners is not.
    found = max((_find_blank(distance, limit, lossy) for distance in distances), key=_edge_count)
    # Resampling and compression mix the blank into the picture's first pixels.
    if lossy:  # where a wedge runs out, compression tints it
        found |= (
            dilate(found, 16)
            & (min(distances, key=lambda one: one[found].sum()) <= 4 * limit)
            & _edge(found.shape)
        )
    return dilate(found, 2 if lossy else 1)


def _edge(shape: tuple[int, ...]) -> np.ndarray:
    edge = np.ones(shape, bool)
    edge[1:-1, 1:-1] = False
    return edge


def _edge_count(mask: np.ndarray) -> int:
    return int(mask[[0, -1]].sum() + mask[:, [0, -1]].sum())


def _touching_the_edge(mask: np.ndarray) -> np.ndarray:
    return hysteresis.keep_seeded(_edge(mask.shape), mask) if _edge_count(mask) else np.zeros_like(mask)


def _find_blank(distance: np.ndarray, limit: float, lossy: bool) -> np.ndarray:
    flat = _touching_the_edge(distance <= limit)
    if not flat.any():
        return flat
    content = ~flat
    # Ringing leaves faint specks in the blank, and a scanner's lid has dust.
    content = dilate(~dilate(flat, 2), 2) & content
    if lossy:
        content &= (distance > 3 * limit) | ~dilate(flat, 1)
    if min(content.any(axis=0).sum(), content.any(axis=1).sum()) < 3:
        return np.zeros_like(flat)
    outline = _convex_hull(content)
    is_step = dilate(content & (distance > limit + _STEP), 3)
    found = _sharp_parts(~outline, dilate(outline, 1), is_step, _SHARP)
    return found | _bays(flat & outline, found, content, is_step) if found.any() else found


def _convex_hull(mask: np.ndarray) -> np.ndarray:
    rows = np.flatnonzero(mask.any(axis=1))
    ends = mask[rows].argmax(axis=1), mask.shape[1] - 1 - mask[rows, ::-1].argmax(axis=1)
    points = np.concatenate([np.column_stack([columns, rows]) for columns in ends])
    canvas = Image.new("1", mask.shape[::-1])
    ImageDraw.Draw(canvas).polygon(
        points[ConvexHull(points, qhull_options="QJ").vertices].ravel().tolist(), 1
    )
    return np.array(canvas) | mask


def _sharp_parts(mask: np.ndarray, rim: np.ndarray, is_step: np.ndarray, share: float) -> np.ndarray:
    parts, count = ndimage.label(mask)
    steps, lengths = (np.bincount(parts[where & mask], minlength=count + 1) for where in (rim & is_step, rim))
    return (steps > share * lengths)[parts]


def _bays(inside: np.ndarray, outside: np.ndarray, content: np.ndarray, is_step: np.ndarray) -> np.ndarray:
    parts, _ = ndimage.label(_sharp_parts(inside, dilate(content, 1), is_step, _SHARP_BAY))
    mouths = dilate(outside, 1)
    mouths[[0, -1]] = mouths[:, [0, -1]] = True
    found = np.zeros_like(inside)
    for number, box in enumerate(ndimage.find_objects(parts), 1):
        bay = parts[box] == number
        if (mouth := bay & mouths[box]).any():
            found[box] |= bay & (ndimage.distance_transform_edt(~mouth)[bay].max() <= _SHALLOW * mouth.sum())
    return found
