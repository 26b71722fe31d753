"""Find the straight edges that enter a hole and leave it again, and sketch them in (Sun et al., 2005)."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from rmln_cli.solvers.holes.collage.planes import blur
from rmln_cli.solvers.problem import Tile, bounding_box

# The strongest this many edges on the rim are paired, and at most this many pairs kept.
_ENDS, _LINES = 40, 10
# In levels a pixel: a fainter edge is not missed.
_FAINTEST = 1.5
# The sine of the angle by which an end may seem to point past the other.
_ASKEW = 0.2
# An edge must show on either side: over a stretch of this share of the gap, along this share of it.
_STEADY, _SHORTEST = ((1, 0.8), (0.4, 0.9), (0.22, 1)), 12
_SAMPLES = 24
# Each end of a line is tried at these offsets across it, in units of the blur.
_SHIFTS = np.mgrid[-1.5:1.6:0.5, -1.5:1.6:0.5].reshape(2, -1, 1, 1)
# More edges than this are a pattern, which copies carry on better than a sketch. It then counts this much.
_FEW, _IN_PATTERN = 4, 0.15


@dataclass(frozen=True, eq=False)
class Line:
    start: np.ndarray  # (x, y) on the rim
    way: np.ndarray  # the unit vector to the other end
    gap: float
    stretches: tuple[float, float]  # how far it is known before the start, and after the end

    def at(self, along: np.ndarray, across: np.ndarray | float) -> np.ndarray:
        """Points as (..., 2)."""
        normal = np.array([-self.way[1], self.way[0]])
        return self.start + along[..., None] * self.way + np.asarray(across)[..., None] * normal


def find_lines(colours: np.ndarray, clearance: np.ndarray, hole: np.ndarray, stride: int) -> list[Line]:
    box = bounding_box(hole[..., None])
    assert box
    window = Tile.around(
        box, max(side.stop - side.start for side in box) * 2 // 3 + 2 * _SHORTEST, hole.shape
    ).window
    parts = colours[:, *window], clearance[window], hole[window]
    # Sharp edges, and then those that only show once the grain is blurred away.
    sigmas = max(1.0, stride / 4), max(2.5, stride * 0.7)
    rated = [found for sigma in sigmas for found in _rate_lines(*parts, sigma, stride)]
    lines: list[Line] = []
    for _, line in sorted(rated, key=lambda found: -found[0]):
        if len(lines) < _LINES and not any(_conflict(line, other, sigmas[1]) for other in lines):
            lines.append(line)
    corner = window[1].start, window[0].start
    return [replace(line, start=line.start + corner) for line in lines]


def _rate_lines(
    colours: np.ndarray, clearance: np.ndarray, hole: np.ndarray, sigma: float, stride: int
) -> list[tuple[float, Line]]:
    clear = int(2 * sigma) + 1
    planes, sound = blur(colours, sigma), clearance > clear
    points, normals = _ends(planes, (clearance == clear + 1) & ndimage.maximum_filter(hole, 2 * clear + 3))
    first, second = np.triu_indices(len(points), 1)
    ways = points[second] - points[first]
    gaps = np.hypot(*ways.T)
    askew = np.maximum(*(np.abs((normals[end] * ways).sum(axis=1)) for end in (first, second))) / gaps
    rated = []
    for pair in np.flatnonzero((askew < _ASKEW) & (gaps > 4 * clear + 2 * stride)):
        line = Line(points[first[pair]], ways[pair] / gaps[pair], gaps[pair], (0, 0))
        is_across = _read(hole, line.at(np.linspace(0, line.gap, 12), 0.0)).mean() > 0.5
        if is_across and (found := _fit(line, planes, sound, sigma)):
            rated.append(found)
    return rated


def _read(values: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Zero beyond the picture."""
    x, y = np.moveaxis(np.rint(points).astype(int), -1, 0)
    inside = (x >= 0) & (y >= 0) & (x < values.shape[1]) & (y < values.shape[0])
    found = values[y * inside, x * inside]
    found[~inside] = 0
    return found


def _slopes(planes: np.ndarray, points: np.ndarray) -> np.ndarray:
    """(2, channel, ...): across and down. Worked out only where they are asked for."""
    count, height, width = planes.shape
    x, y = np.rint(points[..., 0]).clip(1, width - 2), np.rint(points[..., 1]).clip(1, height - 2)
    flat, at = planes.reshape(count, -1), (y * width + x).astype(int)
    return np.stack([flat.take(at + step, 1) - flat.take(at - step, 1) for step in (1, width)]) / 2


def _ends(planes: np.ndarray, ring: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where edges cross the ring, and their normals."""
    points = np.argwhere(ring)[:, ::-1].astype(float)
    sizes = np.sqrt((_slopes(planes, points) ** 2).sum(axis=(0, 1)))
    chosen: list[np.intp] = []
    while len(chosen) < _ENDS and sizes.max(initial=0) > _FAINTEST:
        chosen.append(best := sizes.argmax())
        sizes[np.abs(points - points[best]).max(axis=1) <= 3] = 0
    around = _slopes(planes, points[chosen][:, None] + np.mgrid[-2:3, -2:3].reshape(2, -1).T)
    return points[chosen], np.linalg.eigh(np.einsum("icnp,jcnp->nij", around, around))[1][..., 1]


def _fit(line: Line, planes: np.ndarray, sound: np.ndarray, sigma: float) -> tuple[float, Line] | None:
    """Its merit and the line, moved a little onto the edge; or None if no one edge runs on at both ends."""
    stretches = []
    for origin, sign in ((0, -1), (line.gap, 1)):
        steps = np.arange(2, max(line.gap, 2 * _SHORTEST))
        stretches.append(float(np.append(_read(sound, line.at(origin + sign * steps, 0.0)), False).argmin()))
    if min(stretches) < _SHORTEST or sum(stretches) < line.gap / 5:
        return None
    shifts = sigma * _SHIFTS
    for share, steadiness in _STEADY:
        lengths = [max(min(one, share * line.gap), min(one, 2 * _SHORTEST)) for one in stretches]
        along = np.array([[0], [line.gap]]) + np.outer([-lengths[0], lengths[1]], np.linspace(0, 1, _SAMPLES))
        points = line.at(along, shifts[0] + (shifts[1] - shifts[0]) * along / line.gap)
        across, down = _slopes(planes, points)
        steps = np.moveaxis(line.way[0] * down - line.way[1] * across, 0, -1)
        means = steps.mean(axis=2)
        best = (means[:, 0] * means[:, 1]).sum(axis=1).argmax()
        sizes = np.linalg.norm(means[best], axis=1)
        if (
            sizes.min() < _FAINTEST
            or means[best, 0] @ means[best, 1] < 0.8 * sizes.prod()
            or sizes.min() < sizes.max() / 4
        ):
            continue
        steady = (np.einsum("esc,ec->es", steps[best], means[best]) > 0.4 * sizes[:, None] ** 2).mean(axis=1)
        if steady.min() >= steadiness:
            start, end = points[best, :, 0]
            gap = float(np.hypot(*(end - start)))
            return float(sizes.min() * sum(lengths)), Line(
                start, (end - start) / gap, gap, (lengths[0], lengths[1])
            )
    return None


def _conflict(one: Line, other: Line, reach: float) -> bool:
    """Whether they share an end."""
    ends = [line.at(np.array([0, line.gap]), 0.0) for line in (one, other)]
    return bool((np.linalg.norm(ends[0][:, None] - ends[1], axis=2) < reach).any())


def sketch(
    lines: list[Line], planes: np.ndarray, known: np.ndarray, hole: np.ndarray, stride: int
) -> np.ndarray:
    """Draw each line's mean cross-section into the hole of (C, H, W) `planes`.

    Returns how much each pixel counts.
    """
    weights = np.zeros(hole.shape, np.float32)
    y, x = np.nonzero(hole if lines else hole[:0])
    nearest, reach = np.full(len(y), np.inf), 3 * stride + 3
    offsets, pixels = np.arange(-reach, reach + 1.0), planes.transpose(1, 2, 0)
    for line in lines:
        sections = []
        for origin, length in ((0, -line.stretches[0]), (line.gap, line.stretches[1])):
            points = line.at(origin + np.linspace(0, length / 2, _SAMPLES)[:, None], offsets)
            seen = _read(known, points)
            sums, counts = (_read(pixels, points) * seen[..., None]).sum(axis=0), seen.sum(axis=0)
            sections.append((offsets[counts > 0], sums[counts > 0] / counts[counts > 0, None]))
        along = (x - line.start[0]) * line.way[0] + (y - line.start[1]) * line.way[1]
        across = (y - line.start[1]) * line.way[0] - (x - line.start[0]) * line.way[1]
        at = np.flatnonzero(
            (np.abs(across) < np.minimum(nearest, reach))
            & (np.abs(along - line.gap / 2) < line.gap / 2 + reach)
        )
        nearest[at], share = np.abs(across[at]), (along[at] / line.gap).clip(0, 1)
        before, after = (
            np.array([np.interp(across[at], places, one) for one in values.T]) for places, values in sections
        )
        planes[:, y[at], x[at]] = before + share * (after - before)
    weights[y, x] = (1.25 - nearest / (stride + 1)).clip(0, 1) * (1 if len(lines) <= _FEW else _IN_PATTERN)
    return weights
