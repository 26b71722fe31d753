"""Drawn things whose order tells them from scratches: grids, railings, windows and whiskers."""

import numpy as np

from training.canvas import FINE, SIDE, Random, blank, chance, path, reduced, spread, stroke


def sheet(random: Random) -> np.ndarray:
    return reduced(_whiskers(random) if chance(random, 0.3) else _facade(random))


def _facade(random: Random) -> np.ndarray:
    """Rows of bars, often crossed by others, in perspective."""
    side = SIDE * FINE
    rows, columns = np.indices((side, side), np.float32) / FINE - SIDE / 2
    tilt = random.uniform(-1, 1, 2) * 0.6 / SIDE * chance(random, 0.8)
    depth = 1 + np.float32(tilt[0]) * rows + np.float32(tilt[1]) * columns
    angle = random.normal(0, 0.05) if chance(random, 0.45) else random.uniform(0, np.pi)
    bars = np.zeros((side, side), bool)
    for _ in range(random.choice((1, 2, 3), p=(0.3, 0.55, 0.15))):
        gap = spread(random, 5, 52)
        width = min(spread(random, 0.9, 9), 0.45 * gap)
        place = (np.float32(np.cos(angle)) * columns + np.float32(np.sin(angle)) * rows) / depth
        phase = (place + np.float32(random.uniform(0, gap))) % np.float32(gap)
        bars |= phase < width
        if gap > 20 and chance(random, 0.25):
            bars |= np.abs(phase - 2.5 * width - 1) < width / 2
        angle += np.pi / 2 + random.normal(0, 0.4) * chance(random, 0.6)
    return (~bars if chance(random, 0.12) else bars).view(np.uint8) * np.uint8(255)


def _whiskers(random: Random) -> np.ndarray:
    canvas = blank()
    for _ in range(random.integers(6, 14)):
        root, angle, bend = random.uniform(0, SIDE, 2), random.uniform(0, 2 * np.pi), random.normal(0, 0.004)
        width, reach = spread(random, 0.7, 2), spread(random, 40, 160)
        for turn in np.linspace(-0.5, 0.5, random.integers(5, 12)) * random.uniform(0.5, 1.4):
            length = int(reach * random.uniform(0.6, 1.2))
            angles = (
                angle + turn + random.normal(0, 0.04) + (bend + random.normal(0, 0.001)) * np.arange(length)
            )
            skip = length // 6
            widths = width * np.linspace(1.2, 0.2, length)
            stroke(
                canvas,
                path(root + random.normal(0, 2, 2), angles)[skip:],
                widths[skip:],
                random.uniform(0.4, 1),
            )
    return canvas
