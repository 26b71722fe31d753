"""Drawn things that look like damage from close by and must be spared: lettering, beads and faces."""

import string
from importlib.resources import files
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from training.canvas import FINE, SIDE, Random, blank, blurred, clouds, path, reduced, spread

FONTS = [
    font
    for pattern in ("DejaVuSans*", "DejaVuSerif*", "STIXGeneral*", "cmr10*", "cmss10*", "cmtt10*", "cmti10*")
    for font in sorted(Path(str(files("matplotlib") / "mpl-data/fonts/ttf")).glob(pattern))
    if "Display" not in font.name
]
ALPHABETS = (string.ascii_lowercase + "aeeiinorst", string.ascii_uppercase, string.digits)
FACE = 256


def lettering(random: Random) -> np.ndarray:
    """A sheet of print and script, and of rows of dots: beads, buttons, stitches."""
    sheet = Image.fromarray(blank())
    pen, top = ImageDraw.Draw(sheet), 0.0
    gap = spread(random, 1.2, 5)
    while top < SIDE * FINE:
        size = spread(random, 7, 48) * FINE
        font = ImageFont.truetype(FONTS[random.integers(len(FONTS))], size)
        left = random.uniform(-0.1, 0.4) * SIDE * FINE
        if random.random() < 0.2:
            pen.line(_script(random, left, top, size), 255, int(size / spread(random, 8, 20)) + 1, "curve")
        else:
            pen.text((left, top), " ".join(_word(random) for _ in range(random.integers(2, 12))), 255, font)
        top += size * gap
    canvas = np.array(sheet.rotate(random.normal(0, 12) * (random.random() < 0.4)))
    for _ in range(random.integers(3)):
        radius = spread(random, 0.8, 3)
        line = path(
            random.uniform(0, SIDE, 2), random.uniform(0, 7) + np.arange(200) * random.normal(0, 0.02)
        )
        for centre in line[:: int(radius * random.uniform(2.5, 4.5)) + 1]:
            cv2.circle(canvas, (centre * FINE).astype(int).tolist(), int(radius * FINE), 255, -1)
    return reduced(canvas)


def _word(random: Random) -> str:
    alphabet = ALPHABETS[random.choice(3, p=(0.6, 0.28, 0.12))]
    word = "".join(random.choice(list(alphabet), random.integers(2, 9)))
    return (word.capitalize() if random.random() < 0.2 else word) + random.choice(list(".,:-'") + [""] * 12)


def _script(random: Random, left: float, top: float, size: float) -> list[float]:
    """Joined handwriting, as a pen that circles while it moves on: a loop a letter, some tall, some deep."""
    loops = random.integers(8, 40)
    time = np.arange(loops * 16) / 16

    def each(values: np.ndarray) -> np.ndarray:
        return np.interp(time, np.arange(loops), values)

    y = each(random.choice((0.2, 0.25, 0.3, 0.7, -0.5), loops)) * (1 + np.cos(2 * np.pi * time)) / 2
    x = 0.3 * time - each(random.uniform(-0.08, 0.18, loops)) * np.sin(2 * np.pi * time)
    x += y * random.uniform(0, 0.6)
    return np.stack([left + x * size, top + (0.7 - y) * size], axis=1).ravel().tolist()


def face(random: Random) -> np.ndarray:
    """An RGBA face around the eyes, which have catchlights, with brows, nostrils and teeth."""
    skin = np.array([1, random.uniform(0.72, 0.9), random.uniform(0.6, 0.8)]) * random.uniform(90, 245)
    canvas = np.empty((FACE, FACE, 3), np.uint8)
    canvas[:] = skin

    def oval(x: float, y: float, wide: float, high: float, colour: np.ndarray, arc: tuple = (0, 360, -1)):
        centre, axes = (int(x), int(y)), (max(int(wide), 1), max(int(high), 1))
        cv2.ellipse(canvas, centre, axes, 0, arc[0], arc[1], colour.tolist(), arc[2], cv2.LINE_AA)

    wide, high, apart = random.uniform((18, 6, 38), (24, 12, 48))
    sockets, lips, dark, iris = random.uniform((0.55, 0.5, 0.05, 0.1), (0.95, 0.85, 0.35, 0.6))
    eyes = (FACE / 2 - apart, FACE / 2 + apart)
    for x in eyes:
        oval(x, 96, wide + 8, high + 12, skin * sockets)
    oval(FACE / 2, 158, 22, 7, skin * sockets)
    canvas = blurred(canvas, 7)
    brow, thick = random.uniform(16, 28), int(random.integers(3, 10))
    for x, side in zip(eyes, (-1, 1), strict=True):
        oval(x, 108 - brow, wide + 10, 14, skin * (dark + 0.15), (205, 335, thick))
        oval(FACE / 2 + 12 * side, 158, random.uniform(4, 7), random.uniform(2, 5), skin * (dark + 0.1))
    oval(FACE / 2, 198, 36, 12, skin * lips)
    oval(FACE / 2, 197, 34, random.uniform(1, 7), skin * dark)
    if random.random() < 0.5:
        oval(FACE / 2, 196, 24, random.uniform(2, 5), np.full(3, min(skin[0] * 1.15, 255)))
    lids = blurred(canvas, 2.2)
    opening = np.zeros((FACE, FACE), np.uint8)
    canvas[:] = min(skin[0] * random.uniform(0.6, 1.2), 255)
    gaze, lights = random.normal(0, 4), random.uniform((-5, -5, 1), (5, 2, 3.6), (random.integers(1, 3), 3))
    for x in eyes:
        cv2.ellipse(opening, (int(x), 100), (int(wide), int(high)), 0, 0, 360, 1, -1)
        oval(x + gaze, 99, 10, 10, skin * iris)
        oval(x + gaze, 99, 5, 5, skin * 0.05)
        for across, down, radius in lights:
            oval(x + gaze + across, 99 + down, radius, radius, np.full(3, random.uniform(200, 255)))
    canvas = np.where(opening[..., None], canvas, lids)
    for x in eyes:
        oval(x, 100, wide, high, skin * dark, (180, 360, thick // 3 + 1))
    light = 1 + 0.13 * clouds(random, (FACE, FACE), 70) + 0.025 * clouds(random, (FACE, FACE), 6)
    head = cv2.ellipse(np.zeros_like(opening), (128, 128), (96, 116), 0, 0, 360, 255, -1)
    lit = np.clip(blurred(canvas, 0.8) * light[..., None], 0, 255).astype(np.uint8)
    return np.dstack([lit, blurred(head, 4)])
