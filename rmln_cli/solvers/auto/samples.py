"""Small parts of a problem, in each of which known values are hidden in a gap like a real one."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import ndimage

from rmln_cli.solvers.problem import Problem, Window

COUNT = 16
# A sample's side follows the size of the real job within these limits, so that trying stays cheap.
_SIDES, _SHARE = (96, 256), 0.2
# A gap that is deeper than this share of the side is tried on every second pixel, or fewer.
_DEEPEST = 1 / 6
# Of a long series, a sample has this many frames.
_FRAMES = 16
# At most this share of the known values is hidden, unless the real gap takes more of its own frame.
_HIDDEN_SPECKS, _HIDDEN_HOLES = 0.08, 0.25
# Gaps are specks if a neighbour's gap raises the chance of one by less than this share of the rest.
_CLUSTERED = 0.25
_SHIFTS = 6


@dataclass(frozen=True)
class Sample:
    problem: Problem
    """What it wants is hidden. The true values are still in its image."""
    window: Window  # of the whole, with a step
    own_channels: np.ndarray  # as the whole counts them
    depths: np.ndarray  # of each hidden value: its distance from a known one, in the whole's pixels
    real_depths: np.ndarray  # likewise, of the real gap; empty if another sample has it

    @property
    def step(self) -> int:
        return self.window[0].step

    @property
    def truth(self) -> np.ndarray:
        return self.problem.image[self.problem.wanted].astype(float)

    @property
    def channels(self) -> np.ndarray:
        """Of each hidden value, as the whole counts them."""
        return self.own_channels[np.nonzero(self.problem.wanted)[2]]


def fillable(problem: Problem, bands: int) -> np.ndarray:
    """What is wanted, but for places that no frame of a series knows, such as land in a map of the sea."""
    frames = problem.unknown.shape[2] // bands
    if frames < 3 or not (never := problem.unknown.reshape(*problem.shape, frames, bands).all(axis=2)).any():
        return problem.wanted
    rest = problem.wanted & ~(never if bands == 1 else np.tile(never, frames))
    return rest if rest.any() else problem.wanted


def draw(problem: Problem, bands: int, rng: np.random.Generator) -> list[Sample]:
    """They lie at real gaps, each of whose values has the same chance."""
    wanted = fillable(problem, bands)
    counts = np.count_nonzero(wanted, axis=1).T  # (channels, rows)
    total, ends = int(counts.sum()), counts.cumsum()
    side = int(np.clip(math.sqrt(_SHARE * min(4 * total, math.prod(problem.shape)) / COUNT), *_SIDES))
    found = []
    for number, rank in enumerate(((np.arange(COUNT) + rng.random()) * total / COUNT).astype(int)):
        channel, row = divmod(int(ends.searchsorted(rank, "right")), counts.shape[1])
        column = int(rng.choice(np.flatnonzero(wanted[row, :, channel])))
        around = partial(_around, replace(problem, wanted=wanted), (row, column), channel, side, bands, rng)
        found.append(sample := around(_DEEPEST))
        if (
            sample and sample.step > 1 and number % 2 and problem.unknown.shape[2] > 1
        ):  # a step hides how the fills do near the rim
            found.append((close := around(1)) and replace(close, real_depths=np.zeros(0, int)))
    return [sample for sample in found if sample]


def window_around(place: tuple[int, int], side: int, step: int, shape: tuple[int, int]) -> Window:
    """Every `step`-th pixel of a square, which is moved to lie within the picture."""
    starts = (
        max(min(at - side // 2 * step, size - side * step), 0) for at, size in zip(place, shape, strict=True)
    )
    rows, columns = (
        slice(start + (at - start) % step, start + side * step, step)
        for start, at in zip(starts, place, strict=True)
    )
    return rows, columns


def depths_of(gaps: np.ndarray) -> np.ndarray:
    """Each pixel's distance from a known one, along the longer axis."""
    return np.full(gaps.shape, max(gaps.shape)) if gaps.all() else ndimage.distance_transform_cdt(gaps)


def _around(
    problem: Problem,
    place: tuple[int, int],
    channel: int,
    side: int,
    bands: int,
    rng: np.random.Generator,
    deepest: float,
) -> Sample | None:
    step, own = 1, problem.channel(channel)
    while True:
        real = own.crop(window := window_around(place, side, step, problem.shape))
        depths = depths_of(real.unknown[..., 0])[real.wanted[..., 0]]
        if depths.max() <= deepest * side or side * step >= max(problem.shape):
            break
        step += (step + 1) // 2
    part = problem.crop(window)
    unknown = np.broadcast_to(part.unknown, part.image.shape)
    frames = np.flatnonzero(~unknown.all(axis=(0, 1)).reshape(-1, bands).any(axis=1))
    if channel // bands not in frames:
        return None
    frames = np.sort(frames[np.abs(frames - channel // bands).argsort(kind="stable")[:_FRAMES]])
    near = (frames[:, None] * bands + np.arange(bands)).ravel()
    image, unknown = part.image[..., near], unknown[..., near]
    if (hidden := _hidden(unknown, real, int(near.searchsorted(channel)), bands, rng)) is None:
        return None
    unknown |= hidden
    lost = hidden.any(axis=(0, 1)).argmax()
    deep = np.broadcast_to(depths_of(unknown[..., lost])[..., None], hidden.shape)[hidden]
    sample = Problem(np.ascontiguousarray(image), unknown, hidden)
    return Sample(sample, window, near, step * deep, step * depths)


def _hidden(
    unknown: np.ndarray, real: Problem, channel: int, bands: int, rng: np.random.Generator
) -> np.ndarray | None:
    """The real gap, moved onto known values: those of its own frame, or of a clearer one."""
    clear = np.count_nonzero(~unknown, axis=(0, 1))
    peers = np.arange(channel % bands, len(clear), bands)
    clearest = peers[clear[peers] >= 0.8 * clear[peers].max()]
    target = channel if clear[channel] >= 0.7 * clear[peers].max() else int(rng.choice(clearest))
    gap, known = real.wanted[..., 0], ~unknown[..., target]
    moved = [np.roll(gap, rng.integers(0, gap.shape), (0, 1)) & known for _ in range(_SHIFTS)]
    hidden = max([*moved, gap & known], key=np.count_nonzero)
    places = np.argwhere(hidden if hidden.any() else known)
    if not len(places):
        return None
    if _are_specks(real.unknown[..., 0]) or not hidden.any():
        share, order = _HIDDEN_SPECKS, rng.permutation(len(places))
    else:
        share = max(_HIDDEN_HOLES, 1 - clear[channel] / clear[target])
        order = np.abs(places - rng.choice(places)).max(axis=1).argsort(kind="stable")
    hidden = np.zeros_like(gap)
    hidden[*places[order[: math.ceil(min(share * clear[target], clear[target] - 1))]].T] = True
    # Channels that have their gaps in common lose these too.
    alike = (unknown == unknown[..., target, None]).all(axis=(0, 1))
    shared = (unknown == unknown[..., channel, None]).all(axis=(0, 1)).sum()
    alike[np.argsort(np.abs(np.arange(len(alike)) - target - 0.1) + len(alike) * ~alike)[shared:]] = False
    return hidden[..., None] & alike if hidden.any() else None


def _are_specks(gaps: np.ndarray) -> bool:
    pairs = [(one[1:] & one[:-1]).sum() / max(one[:-1].sum(), 1) for one in (gaps, gaps.T)]
    return bool(max(pairs) - gaps.mean() < _CLUSTERED * (1 - gaps.mean()))
