"""Estimate the deviation of white noise from the known values alone."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from rmln_cli.solvers.problem import Problem, split
from rmln_cli.solvers.scale import picture_scale

WINDOW_SIDE, MOST_WINDOWS = 256, 12
# Rectangles as (height, width), smallest first. Their corners a - b - c + d cancel any plane.
RECTANGLES = ((1, 1), (1, 2), (2, 1), (2, 2), (1, 3), (3, 1), (2, 3), (3, 2), (3, 3))
ENOUGH = 3000
# Texture passes for noise, so only this flattest share of the samples counts.
FLATTEST = 0.25
# The deviation of a normal sample after all beyond three deviations is dropped.
TRIMMED = 0.985


def estimate(problem: Problem) -> float:
    """The root mean square over the channels, in the picture's own units."""
    levels = np.array([_one_channel(problem.channel(index)) for index in range(problem.image.shape[2])])
    return float(np.hypot.reduce(levels / np.sqrt(len(levels))))


def _one_channel(channel: Problem) -> float:
    scale = picture_scale(channel)
    windows = [window for window in split(channel.shape, WINDOW_SIDE) if not channel.unknown[window].all()]
    chosen = np.unique(np.linspace(0, len(windows) - 1, MOST_WINDOWS).astype(int))
    parts = []
    for crop in (channel.crop(windows[number]) for number in chosen):
        values, known = scale.encode(crop, np.float64)[0], crop.known_planes()[0]
        # Clipping hides noise, so places near a clipped value are the last choice.
        clipped = known & np.isin(crop.image[..., 0], (scale.low, scale.high))
        parts.append((values, known, _busyness(values, known) + 1e3 * ndimage.maximum_filter(clipped, 5)))
    samples = np.zeros((2, 0))
    for rectangle in RECTANGLES:
        if samples.shape[1] < ENOUGH:
            samples = np.hstack([samples, *(_corners(*part, *rectangle) for part in parts)])
    if samples.shape[1] < 30:
        samples = np.hstack([samples, *_neighbours(parts)])
    differences = samples[0, np.argsort(samples[1])[: max(100, int(FLATTEST * samples.shape[1]))]]
    for _ in range(8):
        differences = differences[differences**2 <= 9 * np.sum(differences**2) / max(len(differences), 1)]
    return float(np.sqrt(np.sum(differences**2) / max(len(differences), 1)) / TRIMMED * scale.step[0])


def _busyness(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The local slope of a blurred copy, which the finest noise hardly moves."""
    weight = ndimage.gaussian_filter(known.astype(float), 1.5)
    blurred = ndimage.gaussian_filter(values, 1.5) / np.maximum(weight, 1e-9)
    return ndimage.uniform_filter(np.hypot(ndimage.sobel(blurred, 0), ndimage.sobel(blurred, 1)), 11)


def _corners(values: np.ndarray, known: np.ndarray, busy: np.ndarray, down: int, across: int) -> np.ndarray:
    """Two rows: the difference over each known rectangle, with the noise's own deviation; its busyness."""
    corners = [
        (rows, columns)
        for rows in (slice(None, -down), slice(down, None))
        for columns in (slice(None, -across), slice(across, None))
    ]
    a, b, c, d = (values[corner] for corner in corners)
    # Borders and fills of one value were never noisy.
    usable = np.all([known[corner] for corner in corners], axis=0) & ((a != b) | (a != c) | (a != d))
    return np.stack([(a - b - c + d)[usable] / 2, busy[corners[0]][usable]])


def _neighbours(parts: list[tuple[np.ndarray, np.ndarray, np.ndarray]]) -> Iterator[np.ndarray]:
    """The same from second differences of successive known values: for one row, or a very sparse picture."""
    for values, known, busy in parts:
        yield np.stack([np.diff(values[known], 2) / np.sqrt(6), busy[known][1:-1]])
