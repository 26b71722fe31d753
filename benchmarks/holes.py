"""Scratches, text and wide holes beside FSR and ShiftMap, on the middle 256x256 pixels of each picture."""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
from common import FILLS, SAMPLES, blacken, load, middle, print_table, psnr
from PIL import Image, ImageDraw
from scipy.ndimage import binary_erosion

SIDE = 256
METHODS = ("default", "texture=0", "FSR", "ShiftMap")


def lettering(canvas: ImageDraw.ImageDraw, rng: np.random.Generator) -> None:
    for top in range(int(rng.integers(12)), SIDE, 36):
        canvas.text((4, top), "Pack my box with five dozen jugs", fill=1, font_size=22)


def scratches(canvas: ImageDraw.ImageDraw, rng: np.random.Generator) -> None:
    for _ in range(10):
        canvas.line(rng.integers(0, SIDE, 4).tolist(), fill=1, width=int(rng.integers(2, 7)))


def squares(count: int, side: int, canvas: ImageDraw.ImageDraw, rng: np.random.Generator) -> None:
    for left, top in rng.integers(8, SIDE - side - 8, (count, 2)).tolist():
        canvas.rectangle((left, top, left + side - 1, top + side - 1), fill=1)


DAMAGE = {
    "Text": lettering,
    "Scratches": scratches,
    "Eight 16x16 holes": partial(squares, 8, 16),
    "Three 40x40 holes": partial(squares, 3, 40),
}


def draw(kind: str, seed: int) -> np.ndarray:
    mask = Image.new("1", (SIDE, SIDE))
    DAMAGE[kind](ImageDraw.Draw(mask), np.random.default_rng(seed))
    return np.array(mask.convert("L")) > 0


def grain(image: np.ndarray, where: np.ndarray) -> float:
    return float(np.hypot(*np.gradient(np.atleast_3d(image).mean(axis=2)))[where].mean())


def score(name: str, truth: np.ndarray, missing: np.ndarray, wide: bool) -> list[float]:
    """PSNR in the holes, and the fill's mean gradient over the truth's, 4 pixels in from the rim."""
    result = FILLS[name](blacken(truth, missing), missing)
    deep = binary_erosion(missing, iterations=4)
    return [
        psnr(result[missing], truth[missing]),
        grain(result, deep) / grain(truth, deep) if wide else 0,
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=SAMPLES)
    parser.add_argument("--every", type=int, default=1, help="take every n-th picture")
    args = parser.parse_args()
    pictures = [
        middle(image, (SIDE, SIDE)) for image in load(args.folder, args.every) if min(image.shape[:2]) >= SIDE
    ]
    rows = []
    for kind in DAMAGE:
        wide = "holes" in kind
        scores = [
            [score(name, truth, draw(kind, seed), wide) for name in METHODS]
            for seed, truth in enumerate(pictures)
        ]
        means = np.mean(scores, axis=0)
        cells = (f"{decibels:.2f}" + f" ({texture:.2f})" * wide for decibels, texture in means)
        rows.append((kind, *cells))
    print_table(("Damage", *METHODS), rows)


if __name__ == "__main__":
    main()
