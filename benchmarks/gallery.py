"""Draw the pictures of the docs, and the damaged examples, from the sample pictures."""

import sys
import tempfile
from pathlib import Path

import av
import numpy as np
from common import FILLS, SAMPLES, blacken, read, specks
from dust import drawn_cover, soiled
from holes import SIDE, draw
from paint_driver import Painter, chromium, command, find_chromium
from PIL import Image, ImageDraw

from rmln_cli import find_dust, inpaint, inpaint_file
from rmln_cli.images.masks.draw import random_pixels

IMAGES = Path(__file__).parents[1] / "docs" / "images"
EXAMPLES = SAMPLES.with_name("examples")
HEAD, GAP = 22, 4
DUST_SEED, WEAR_SEED = 3, 1
SPOON = ((412, 78), (408, 150), (378, 235), (345, 265), (345, 300))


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


def draw_scattered() -> None:
    cat = read(SAMPLES / "chelsea.png")
    missing = random_pixels(cat.shape[:2], 0.5)
    save("scattered.jpg", ["--mr 0.5", "restored"], [[blacken(cat, missing), inpaint(cat, missing)]])


def draw_dust() -> None:
    dusty = soiled(read(SAMPLES / "chelsea.png"), drawn_cover(DUST_SEED), (245, 240, 228), 0.95)
    Image.fromarray(dusty).save(EXAMPLES / "dusty.png", optimize=True)
    save("dust.jpg", ["drawn dust", "--detect dust"], [[dusty, inpaint(dusty, find_dust(dusty))]])
    part, rng = crop("camera", 130, 50), np.random.default_rng(0)
    hot = np.where(specks(part, 0.05), rng.integers(0, 256, part.shape, np.uint8), part)
    Image.fromarray(hot).save(EXAMPLES / "hot-pixels.png", optimize=True)


def draw_worn() -> None:
    sys.path.insert(0, str(SAMPLES.parent))
    from training.canvas import clouds
    from training.damage import wear

    random, grey = (
        np.random.default_rng(WEAR_SEED),
        read(SAMPLES / "astronaut.png").mean(axis=2, keepdims=True),
    )
    picture = np.float32((0.08 + 0.84 * grey / 255) ** (0.9, 1, 1.15))
    for kind in (wear.cracks, wear.tear, wear.flakes):
        picture = kind(random, picture)[0].clip(0, 1)
    depth = (clouds(random, grey.shape[:2], 60) - 0.9).clip(0, 0.6)
    stained = np.rint(255 * picture * np.exp(-depth[..., None] * (0.15, 0.45, 1))).astype(np.uint8)
    Image.fromarray(stained).save(EXAMPLES / "worn.jpg", quality=92, subsampling=0)
    worn = read(EXAMPLES / "worn.jpg")
    with tempfile.TemporaryDirectory() as folder:
        inpaint_file(EXAMPLES / "worn.jpg", result := Path(folder, "a.png"), detect=["damage", "stains"])
        mended = read(result)
    save("worn.jpg", ["drawn damage", "--detect damage --detect stains"], [[worn, mended]])


def draw_removal(name: str, picture: str, mask: str, methods: list[str]) -> None:
    photo, hole = read(SAMPLES / picture), read(EXAMPLES / mask)[..., 0] > 0
    results = [FILLS[method](blacken(photo, hole), hole) for method in methods]
    save(name, ["original", "rmln", *methods[1:]], [[photo, *results]])


def draw_pointed_at() -> None:
    with tempfile.TemporaryDirectory() as folder:
        photo, result = SAMPLES / "camera.png", Path(folder, "lawn.png")
        inpaint_file(photo, result, object=["130,260", "230,125,190,387"], dilate=10)
        save("removal.jpg", ["original", "rmln"], [[read(photo), read(result)]])


def draw_video() -> None:
    """A pan over a still picture, under a logo."""
    photo = read(SAMPLES / "coffee.png")
    with av.open(str(EXAMPLES / "logo.mp4"), "w") as clip:
        stream = clip.add_stream("libx264", 25, {"crf": "20"}, width=320, height=240)
        for step in range(50):
            frame = Image.fromarray(photo[20 + step :, 4 * step :][:240, :320])
            pen = ImageDraw.Draw(frame)
            pen.rounded_rectangle((208, 24, 295, 55), 8, "navy")
            pen.text((252, 40), "LOGO", "white", anchor="mm", font_size=22)
            clip.mux(stream.encode(av.VideoFrame.from_image(frame)))
        clip.mux(stream.encode())


def photograph_editor() -> None:
    with (
        chromium(find_chromium()) as browser,
        command(SAMPLES, "coffee.png", "--no-browser") as (_, address),
    ):
        page = browser.new_page(viewport={"width": 1240, "height": 700})
        page.goto(address)
        painter = Painter(page, 600)
        painter.settle()
        painter.press(*"]" * 3)
        painter.hold(*SPOON)
        page.wait_for_timeout(300)
        # The folder's path is that of whoever draws the gallery.
        page.locator("#target-place").evaluate("place => place.remove()")
        page.screenshot(path=IMAGES / "paint.jpg", quality=85)


def main() -> None:
    draw_scattered()
    draw_dust()
    draw_worn()
    draw_pointed_at()
    draw_removal("spoon.jpg", "coffee.png", "spoon.png", ["default", "ShiftMap"])
    draw_video()
    photograph_editor()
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
