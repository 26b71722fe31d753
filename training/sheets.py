"""Sheets of drawn damage. Each is (SIDE, SIDE) uint8, and says how much of a pixel is covered."""

import cv2
import numpy as np

from training.canvas import (
    FINE,
    SIDE,
    Random,
    blank,
    chance,
    clouds,
    path,
    pick,
    reduced,
    spread,
    stroke,
    wobble,
)


def dust(random: Random) -> np.ndarray:
    """Specks, fibres and scratches, from a few to hundreds."""
    canvas = blank()
    size = spread(random, 0.5, 1.6) if chance(random, 0.85) else spread(random, 1.6, 3)
    faintest, plenty = 1 if chance(random, 0.5) else 0.25, spread(random, 0.04, 1)
    for draw, most in ((speck, 600), (fibre, 50), (_scratch, 12)):
        for _ in range(
            random.poisson(plenty * most * spread(random, 0.3, 1) / max(size, 1) + 2 * (draw is fibre))
        ):
            draw(canvas, random, random.uniform(0, SIDE, 2), size, spread(random, faintest, 1))
    return reduced(canvas)


def heavy_dust(random: Random) -> np.ndarray:
    """As on a film that lay open: many opaque specks, and thick lint."""
    canvas, size = blank(), spread(random, 0.9, 2)
    for draw, least, most, boldest in ((speck, 60, 500, 1.1), (fibre, 8, 70, 1.9), (_scratch, 3, 20, 1.9)):
        for _ in range(int(spread(random, least, most))):
            draw(canvas, random, random.uniform(0, SIDE, 2), size * spread(random, 0.8, boldest), 1)
    return reduced(canvas)


def hairs(random: Random) -> np.ndarray:
    """As on a clean slide: a few long, opaque hairs. A sharp scanner gives them hard edges."""
    canvas = blank()
    for _ in range(random.integers(8, 20)):
        length = int(spread(random, 30, 220))
        bends = wobble(random, length, spread(random, 5, 30)) * spread(random, 0.02, 0.12)
        points = path(random.uniform(0, SIDE, 2), random.uniform(0, 2 * np.pi) + np.cumsum(bends))
        stroke(canvas, points, np.full(length, spread(random, 0.8, 3)))
    for _ in range(int(spread(random, 3, 60))):
        speck(canvas, random, random.uniform(0, SIDE, 2), spread(random, 0.5, 1.2), 1)
    cover = reduced(canvas)
    return (cover > 110).view(np.uint8) * np.uint8(255) if chance(random, 0.3) else cover


def film_dirt(random: Random) -> np.ndarray:
    """What a film gathers, mostly narrower than a pixel: grit, hairs, and scratches along its length."""
    canvas, size = blank(), spread(random, 0.3, 0.8)
    for draw, least, most in ((speck, 8, 250), (fibre, 1, 14)):
        for _ in range(int(spread(random, least, most))):
            draw(
                canvas,
                random,
                random.uniform(0, SIDE, 2),
                size * spread(random, 0.7, 1.6),
                spread(random, 0.3, 1),
            )
    angle = random.normal(0, 0.012)
    for count, shortest, longest in ((spread(random, 1, 120), 3, 45), (spread(random, 1, 8), 60, 900)):
        for _ in range(int(count) * chance(random, 0.6)):
            length = int(spread(random, shortest, longest))
            start = random.uniform(0, SIDE, 2) - (length / 2, 0)
            widths = spread(random, 0.35, 1.5) * np.exp(random.uniform(0.1, 0.5) * wobble(random, length, 9))
            widths *= np.sin(np.linspace(0.3, 2.8, length)) ** 0.5
            stroke(canvas, path(start, np.full(length, angle)), widths, spread(random, 0.25, 1))
    return reduced(canvas)


def cracks(random: Random) -> np.ndarray:
    """Cracks, folds and flakes, as on a print: ragged, branching, and showing the paper unevenly."""
    canvas = blank()
    width = spread(random, 0.8, 4.5) if chance(random, 0.72) else spread(random, 4.5, 13)
    for _ in range(int(spread(random, 2, 12 if width < 4.5 else 4))):
        angle, length = random.uniform(0, 2 * np.pi), int(spread(random, 40 + 25 * width, 700))
        if chance(random, 0.3):
            angle = random.integers(4) * np.pi / 2 + random.normal(0, 0.05)
        start = random.uniform(0.1, 0.9, 2) * SIDE - length / 2 * np.array([np.cos(angle), np.sin(angle)])
        crack(canvas, random, start, angle, length, width * spread(random, 0.5, 1.3))
    for _ in range(int(spread(random, 1, 12))):
        centre, reach = random.uniform(0, SIDE, 2), spread(random, 4, 80)
        for _ in range(int(spread(random, 1, 25))):
            speck(
                canvas, random, random.normal(centre, reach), spread(random, 0.3, 1.6), random.uniform(0.3, 1)
            )
    cover = reduced(ragged(canvas, random, spread(random, 0.1, 0.7)))
    mottle = sum(clouds(random, cover.shape, size) * random.uniform(0, 0.2) for size in (1.5, 4, 25))
    return (cover * np.clip(random.uniform(0.8, 1.15) + mottle, 0.15, 1)).astype(np.uint8)


def creases(random: Random) -> np.ndarray:
    """Fine lines where a print was bent, often side by side."""
    canvas = blank()
    for _ in range(int(spread(random, 2, 8))):
        start, angle = random.uniform(0, SIDE, 2), random.uniform(0, 2 * np.pi)
        for _ in range(pick(random, (1, 1, 1, 2, 4))):
            length = int(spread(random, 50, 450))
            turns = ((3, 0.2), (14, 0.2), (90, 0.4))
            angles = angle + sum(
                wobble(random, length, size) * turn * random.random() for size, turn in turns
            )
            widths = spread(random, 0.7, 2.2) * np.exp(
                0.3 * wobble(random, length, 4) + 0.3 * wobble(random, length, 30)
            )
            widths *= np.sin(np.linspace(0.2, 3, length)) ** 0.4
            stroke(canvas, path(random.normal(start, 10), angles), widths, random.uniform(0.5, 1))
    return reduced(canvas)


def speck(canvas: np.ndarray, random: Random, centre: np.ndarray, size: float, opacity: float) -> None:
    radius = size * min(random.lognormal(0.35, 0.4), 4.5)
    turns = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    radii = radius * np.exp(random.uniform(0, 0.4) * wobble(random, 12, 2))
    outline = radii * (np.cos(turns) * spread(random, 1, 1.9) + 1j * np.sin(turns))
    outline *= np.exp(2j * np.pi * random.random())
    points = (centre + np.stack([outline.real, outline.imag], axis=1)) * FINE
    cv2.fillPoly(canvas, [np.rint(points).astype(np.int32)], 255 * opacity)
    if random.random() < 0.15:
        speck(canvas, random, centre + random.normal(0, 5 * size, 2), size, opacity)


def fibre(canvas: np.ndarray, random: Random, start: np.ndarray, size: float, opacity: float) -> None:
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


def crack(
    canvas: np.ndarray, random: Random, start: np.ndarray, angle: float, length: int, width: float
) -> None:
    rough = spread(random, 0.1, 0.9)
    angles = angle + rough * sum(
        wobble(random, length, size) * turn for size, turn in ((2, 0.5), (9, 0.4), (60, 0.4))
    )
    points = path(start, angles)
    widths = width * np.exp(
        random.uniform(0.08, 0.3) * wobble(random, length, 2 + width)
        + 0.3 * wobble(random, length, 25 + 4 * width)
    )
    widths *= np.linspace(1, 0.02, length) ** random.uniform(0, 0.4)
    stroke(canvas, points, widths, random.uniform(0.6, 1) if width > 1.5 else random.uniform(0.35, 1))
    if random.random() < 0.25:
        beside = points + width * np.stack([wobble(random, length, 20) for _ in range(2)], axis=1)
        stroke(canvas, beside, widths / 2, random.uniform(0.5, 1))
    for at in random.integers(length, size=random.poisson(length / 120)):
        speck(canvas, random, points[at], min(width * 0.6, 2.5), 1)
    for at in random.integers(length, size=random.poisson(length / spread(random, 90, 500))):
        turned = angles[at] + random.choice((-1, 1)) * random.uniform(0.2, 1.5)
        reach = int(spread(random, 0.03, 0.35) * length) + 3
        crack(canvas, random, points[at], turned, reach, min(width * random.uniform(0.3, 0.9), 3))


def ragged(canvas: np.ndarray, random: Random, pixels: float) -> np.ndarray:
    rows, columns = np.indices(canvas.shape, np.float32)
    across, down = (clouds(random, canvas.shape, 1.5 * FINE) * pixels * FINE for _ in range(2))
    return cv2.remap(canvas, columns + across, rows + down, cv2.INTER_LINEAR)
