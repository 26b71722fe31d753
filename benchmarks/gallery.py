"""Draw the pictures of the README and of docs/holes.md from the sample pictures."""

from pathlib import Path

import numpy as np
from common import FILLS, SAMPLES, blacken, read, specks
from holes import SIDE, draw
from PIL import Image, ImageDraw

IMAGES = Path(__file__).parents[1] / "docs" / "images"
HEAD, GAP = 22, 4


def save(name: str, titles: list[str], rows: list[list[np.ndarray]]) -> None:
    height, width = (size + GAP for size in rows[0][0].shape[:2])
    sheet = Image.new("RGB", (len(titles) * width - GAP, HEAD + len(rows) * height - GAP), "white")
    for column, title in enumerate(titles):
        ImageDraw.Draw(sheet).text((column * width + 2, 2), title, fill="black", font_size=15)
        for number, row in enumerate(rows):
            sheet.paste(Image.fromarray(row[column]), (column * width, HEAD + number * height))
    sheet.save(IMAGES / name, quality=88)


def box(left: int, top: int, right: int, bottom: int) -> np.ndarray:
    missing = np.zeros((SIDE, SIDE), bool)
    missing[top:bottom, left:right] = True
    return missing


def crop(name: str, left: int, top: int) -> np.ndarray:
    return read(SAMPLES / f"{name}.png")[top : top + SIDE, left : left + SIDE].copy()


def compare(name: str, cases: list[tuple[np.ndarray, np.ndarray]]) -> None:
    names, rows = ["default", "FSR", "ShiftMap"], []
    for truth, missing in cases:
        damaged = blacken(truth, missing)
        rows.append([truth, damaged, *(FILLS[method](damaged, missing) for method in names)])
    save(name, ["original", "damaged", "rmln", *names[1:]], rows)


def main() -> None:
    cat = read(SAMPLES / "chelsea.png")
    missing = specks(cat, 0.8)
    damaged = blacken(cat, missing)
    save("before-after.jpg", ["80% missing", "restored"], [[damaged, FILLS["default"](damaged, missing)]])
    compare(
        "holes.jpg",
        [
            (crop("astronaut", 100, 20), draw("Text", 0)),
            (crop("chelsea", 120, 30), draw("Scratches", 1)),
            (crop("coffee", 340, 100), draw("Three 40x40 holes", 2)),
            (crop("camera", 256, 60), box(146, 50, 184, 122) | box(196, 196, 256, 256)),
            (crop("chelsea", 120, 30), box(15, 50, 95, 125)),
        ],
    )


if __name__ == "__main__":
    main()
