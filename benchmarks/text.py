"""Draw a caption on each photograph and remove it; and see that the photographs are left alone."""

import argparse
from itertools import cycle, product
from pathlib import Path

import numpy as np
from common import SAMPLES, load, print_table
from PIL import Image, ImageDraw, ImageFont

from rmln_cli import find_text, inpaint

# The ink, the outline's width, and how many lines would fill the picture's height.
STYLES = list(product(("white", "gold", "orangered"), (0, 2), (12, 22)))
WORDS = "It was late in May, 1987"


def share_gone(photograph: np.ndarray, ink: str, outline: int, lines: int) -> float:
    """Of the caption's squared error. What the repair changes anywhere counts against it."""
    picture = Image.fromarray(photograph).convert("RGB")
    truth, font = np.array(picture, float), ImageFont.load_default(picture.height // lines)
    place = picture.width // 2, 0.9 * picture.height
    ImageDraw.Draw(picture).text(place, WORDS, ink, font, "ms", stroke_width=outline, stroke_fill="black")
    captioned = np.array(picture)
    repaired = inpaint(captioned, find_text(captioned))
    return 1 - np.sum((repaired - truth) ** 2) / np.sum((captioned - truth) ** 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=SAMPLES)
    photographs = load(parser.parse_args().folder)
    gone = [share_gone(photograph, *style) for photograph, style in zip(photographs, cycle(STYLES))]
    marked = [find_text(photograph).mean() for photograph in photographs]
    rows = [
        ("Squared error of drawn captions that is gone", f"{np.mean(gone):.0%}, at least {min(gone):.0%}"),
        ("Photographs with marks, though without a caption", f"{np.count_nonzero(marked)} of {len(marked)}"),
        ("The most that is marked on one", f"{max(marked):.2%}"),
    ]
    print_table(("Figure", "Result"), rows)


if __name__ == "__main__":
    main()
