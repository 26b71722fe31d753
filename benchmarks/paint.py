"""How soon `rmln paint` shows a stroke's fill, on a small photograph and on one of 24 megapixels.

    python benchmarks/paint.py [PHOTO]

The time runs in Chromium, from letting go of the button until the new pixels are drawn. Without PHOTO,
the large picture is a sample, tiled, so that both have the same detail under the brush.
"""

import math
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import SAMPLES, print_table, read
from paint_driver import NO_BROWSER, Painter, chromium, command, find_chromium
from PIL import Image
from playwright.sync_api import Browser

# The brush's diameter and the stroke's length, in the picture's pixels.
STROKES = {"speck": (16, 0), "hair": (8, 200), "blemish": (32, 60), "object": (128, 100)}
REPEATS = 7
_STOPWATCH = """picture => {
    let start;
    addEventListener("pointerup", () => (start = performance.now()), true);
    new MutationObserver(() => {
        if (picture.ariaBusy !== "false" || !start) return;
        window.seconds = (performance.now() - start) / 1000;
        start = null;
    }).observe(picture, { attributeFilter: ["aria-busy"] });
}"""


def time_stroke(painter: Painter, start: np.ndarray, length: int) -> float:
    painter.stroke(start, start + length * np.array([0.8, 0.6]))
    seconds = painter.page.evaluate("seconds")
    painter.press("Control+Z")
    return seconds


def measure(browser: Browser, pixels: np.ndarray) -> dict[str, np.ndarray]:
    """Each kind of stroke at several places, after one that is not counted."""
    height, width = pixels.shape[:2]
    places = np.random.default_rng(0).uniform(0.2, 0.6, (1 + REPEATS, 2)) * (width, height)
    with tempfile.TemporaryDirectory() as folder:
        Image.fromarray(pixels).save(Path(folder, "photo.tif"))
        with command(Path(folder), "photo.tif", "--no-browser") as (_, address):
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.goto(address)
            painter, times = Painter(page, width), {}
            painter.settle()
            painter.picture.evaluate(_STOPWATCH)
            for name, (size, length) in STROKES.items():
                page.get_by_role("slider", name="Size").fill(f"{math.log2(size):g}")
                times[name] = np.array([time_stroke(painter, place, length) for place in places][1:])
            page.close()
    return times


def main() -> None:
    small = read(SAMPLES / "coffee.png")
    large = read(Path(sys.argv[1])) if sys.argv[1:] else np.tile(small, (10, 10, 1))
    with chromium(find_chromium() or sys.exit(NO_BROWSER)) as browser:
        on_small, on_large = measure(browser, small), measure(browser, large)
    rows = []
    for name, (size, length) in STROKES.items():
        few, many = np.median(on_small[name]), np.median(on_large[name])
        figures = few, many, on_large[name].max(), many / few
        rows.append([f"{name}: {size} wide, {length} long", *(f"{figure:.2f}" for figure in figures)])
    sizes = [f"{pixels.shape[1]}x{pixels.shape[0]}, median s" for pixels in (small, large)]
    print_table(["Stroke", *sizes, "slowest s", "large / small"], rows)


if __name__ == "__main__":
    main()
