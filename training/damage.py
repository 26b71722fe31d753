"""Sheets of drawn damage. Each is (SIDE, SIDE) uint8, and says how much of a pixel is covered."""

import cv2
import numpy as np

from training.canvas import FINE, SIDE, Random, blank, clouds, path, reduced, spread, stroke, wobble


def dust(random: Random) -> np.ndarray:
    """Specks, fibres and scratches, as on film."""
    canvas = blank()
    size = spread(random, 0.55, 1.6) if random.random() < 0.9 else spread(random, 1.6, 2.4)
    faintest = 1 if random.random() < 0.6 else 0.25
    for draw, most in ((_speck, 700), (_fibre, 60), (_scratch, 16)):
        for _ in range(int(spread(random, most / 8, most) / max(size, 1))):
            draw(canvas, random, random.uniform(0, SIDE, 2), size, spread(random, faintest, 1))
    return reduced(canvas)


def cracks(random: Random) -> np.ndarray:
    """Cracks, folds and flakes, as on a print: ragged, branching, and showing the paper unevenly."""
    canvas = blank()
    width = spread(random, 0.9, 5.5)
    for _ in range(random.integers(6, 16)):
        start, angle = random.uniform(0, SIDE, 2), random.uniform(0, 2 * np.pi)
        if random.random() < 0.25:
            angle = random.integers(4) * np.pi / 2 + random.normal(0, 0.03)
        _crack(canvas, random, start, angle, int(spread(random, 40, 500)), width * spread(random, 0.4, 1.3))
    for _ in range(int(spread(random, 5, 200))):
        _speck(canvas, random, random.uniform(0, SIDE, 2), spread(random, 0.4, 1.3), random.uniform(0.3, 1))
    cover = reduced(_ragged(canvas, random, spread(random, 0.1, 0.7)))
    mottle = sum(clouds(random, cover.shape, size) * random.uniform(0, 0.22) for size in (1.5, 4, 25))
    return (cover * np.clip(random.uniform(0.7, 1.1) + mottle, 0.15, 1)).astype(np.uint8)


def _speck(canvas: np.ndarray, random: Random, centre: np.ndarray, size: float, opacity: float) -> None:
    radius = size * min(random.lognormal(0.35, 0.4), 4.5)
    turns = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    radii = radius * np.exp(random.uniform(0, 0.4) * wobble(random, 12, 2))
    outline = radii * (np.cos(turns) * spread(random, 1, 1.9) + 1j * np.sin(turns))
    outline *= np.exp(2j * np.pi * random.random())
    points = (centre + np.stack([outline.real, outline.imag], axis=1)) * FINE
    cv2.fillPoly(canvas, [np.rint(points).astype(np.int32)], 255 * opacity)
    if random.random() < 0.15:
        _speck(canvas, random, centre + random.normal(0, 5 * size, 2), size, opacity)


def _fibre(canvas: np.ndarray, random: Random, start: np.ndarray, size: float, opacity: float) -> None:
    length = int(spread(random, 6, 110) * size) + 2
    bends = wobble(random, length, spread(random, 3, 20) * size) * spread(random, 0.03, 0.3) / size
    widths = size * spread(random, 0.9, 3) * np.exp(random.uniform(0, 0.3) * wobble(random, length, 8))
    stroke(canvas, path(start, random.uniform(0, 2 * np.pi) + np.cumsum(bends)), widths, opacity)


def _scratch(canvas: np.ndarray, random: Random, start: np.ndarray, size: float, opacity: float) -> None:
    length = int(spread(random, 20, 500))
    angle, bend = random.uniform(0, 2 * np.pi), random.normal(0, 0.4) / length
    if random.random() < 0.25:
        angle, bend = random.integers(4) * np.pi / 2 + random.normal(0, 0.02), 0
    widths = size * spread(random, 0.8, 4) * np.exp(random.uniform(0, 0.3) * wobble(random, length, 30))
    widths *= np.sin(np.linspace(0.1, 3, length)) ** random.uniform(0, 0.7)
    if random.random() < 0.3:
        widths *= wobble(random, length, 8) > -0.7
    stroke(canvas, path(start, angle + bend * np.arange(length)), widths, opacity)


def _crack(
    canvas: np.ndarray, random: Random, start: np.ndarray, angle: float, length: int, width: float
) -> None:
    rough = spread(random, 0.15, 1)
    angles = angle + rough * sum(
        wobble(random, length, size) * turn for size, turn in ((2, 0.5), (9, 0.4), (60, 0.4))
    )
    points = path(start, angles)
    widths = width * np.exp(0.3 * wobble(random, length, 3) + 0.35 * wobble(random, length, 25))
    widths *= np.linspace(1, 0.02, length) ** random.uniform(0, 0.5)
    stroke(canvas, points, widths, random.uniform(0.6, 1) if width > 1.5 else random.uniform(0.35, 1))
    if random.random() < 0.25:
        beside = points + width * np.stack([wobble(random, length, 20) for _ in range(2)], axis=1)
        stroke(canvas, beside, widths / 2, random.uniform(0.5, 1))
    for at in random.integers(length, size=random.poisson(length / 120)):
        _speck(canvas, random, points[at], min(width * 0.6, 2.5), 1)
    for at in random.integers(length, size=random.poisson(length / 90)):
        turned = angles[at] + random.choice((-1, 1)) * random.uniform(0.2, 1.5)
        reach = int(spread(random, 0.04, 0.5) * length) + 3
        _crack(canvas, random, points[at], turned, reach, width * random.uniform(0.3, 0.9))


def _ragged(canvas: np.ndarray, random: Random, pixels: float) -> np.ndarray:
    rows, columns = np.indices(canvas.shape, np.float32)
    across, down = (clouds(random, canvas.shape, 1.5 * FINE) * pixels * FINE for _ in range(2))
    return cv2.remap(canvas, columns + across, rows + down, cv2.INTER_LINEAR)
