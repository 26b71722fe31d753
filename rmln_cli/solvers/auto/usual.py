"""Fill a frame of a series from each pixel's usual value, and from how the frame departs from that."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from rmln_cli.solvers.patches.smooth import double, halve, smooth_fill
from rmln_cli.solvers.problem import Problem, Tile, split
from rmln_cli.solvers.scale import Scale, picture_scale

# So much that the fill is a stretched membrane, which never overshoots.
_TENSION = 4.0
_ROUNDS, _LEVELLED = 12, 20_000
# For the recent value, a frame counts by its distance in time to this power, up to this distance.
_RECENT, REACH = -2.0, 8
# A larger plane is filled in tiles of this side, and this far from known values at half its size.
_SIDE, _NEAR = 1024, 16


class Series:
    """The frames of one band, on one scale."""

    def __init__(self, problem: Problem, band: int, bands: int) -> None:
        masks = (np.broadcast_to(mask, problem.image.shape) for mask in (problem.unknown, problem.wanted))
        image, unknown, wanted = (array[..., band::bands] for array in (problem.image, *masks))
        self._problem = Problem(image, unknown, wanted)
        own = picture_scale(self._problem)
        common = np.median(own.offset), own.step.max(), own.low.min(), own.high.max()
        self._scale = Scale(*(np.array([one]) for one in common))
        self._levels = self._find_levels()

    def fills(self, recent: bool, departs: bool, blur: float) -> Iterator[tuple[int, np.ndarray]]:
        """Each frame that wants values. The usual value is that of all frames, or of `recent` ones.

        A `blur` suits detail that moves, such as the fronts of a sea.
        """
        frames = np.arange(len(self._levels))
        ground = self._mean(np.ones(len(frames)))
        for frame in np.flatnonzero(self._problem.wanted.any(axis=(0, 1))).tolist():
            usual, (values, known) = ground, self._plane(frame)
            if recent:
                apart = np.abs(frames - frame)
                usual = self._mean(apart.clip(1) ** _RECENT * (apart > 0) * (apart <= REACH), ground)
            usual = ndimage.gaussian_filter(usual, blur)
            departure = values - usual
            departure = spread(departure, known) if departs else departure.mean(where=known)
            yield frame, self._scale.decode((usual + departure)[None])[..., 0]

    def _plane(self, frame: int, step: int = 1) -> tuple[np.ndarray, np.ndarray]:
        one = self._problem.channel(frame).crop((slice(0, None, step), slice(0, None, step)))
        return self._scale.encode(one)[0], ~one.unknown[..., 0]

    def _find_levels(self) -> np.ndarray:
        """Each frame's offset. Its plain mean would be that of the part that it happens to show."""
        height, width, count = self._problem.image.shape
        step = int((height * width / _LEVELLED) ** 0.5) + 1
        values, known = map(np.array, zip(*(self._plane(frame, step) for frame in range(count)), strict=True))
        levels = np.zeros((count, 1, 1))
        for _ in range(_ROUNDS):
            usual = ((values - levels) * known).sum(axis=0) / known.sum(axis=0).clip(1)
            levels = ((values - usual) * known).sum(axis=(1, 2), keepdims=True)
            levels /= known.sum(axis=(1, 2), keepdims=True).clip(1)
        return levels.ravel().astype(np.float32)

    def _mean(self, weights: np.ndarray, ground: np.ndarray | None = None) -> np.ndarray:
        total, weight = np.zeros((2, *self._problem.shape), np.float32)
        for frame in np.flatnonzero(weights).tolist():
            values, known = self._plane(frame)
            total += (values - self._levels[frame]) * (share := known * np.float32(weights[frame]))
            weight += share
        if ground is None:
            return spread(total / weight.clip(1e-9), weight > 0)
        least = np.float32(REACH**_RECENT)
        return (total + least * ground) / (weight + least)


def spread(plane: np.ndarray, known: np.ndarray) -> np.ndarray:
    """A smooth fill, whose memory hardly grows with the plane."""
    if max(plane.shape) <= _SIDE:
        return smooth_fill(plane[None], known[None], tension=_TENSION)[0]
    density = halve(known.astype(np.float32))
    result = double(spread(halve(plane * known) / density.clip(0.25), density > 0), plane.shape)
    np.copyto(result, plane, where=known)
    for core in split(plane.shape, _SIDE):
        tile = Tile.around(core, 2 * _NEAR, plane.shape)
        fixed = known[tile.window] | ~ndimage.maximum_filter(known[tile.window], 2 * _NEAR + 1)
        result[core] = smooth_fill(result[tile.window][None], fixed[None], tension=_TENSION)[0][tile.inner]
    return result
