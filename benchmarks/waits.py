"""What users wait for: whole commands, in units of scikit-image's biharmonic on one picture."""

import os
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
from common import biharmonic, blacken, print_table, specks, timed
from PIL import Image, ImageDraw
from size import mosaic, run

ROUNDS = 3
COMMANDS = {
    "200 discs of 24 pixels in 6 megapixels": "large.png --mask discs.png",
    "One 400x400 hole in the same": "large.png --block 1300,800,400,400",
    "The same with `--tries 5`": "large.png --block 1300,800,400,400 --tries 5",
    "`--detect dust` on the same": "large.png --detect dust",
    "`--detect damage` on the same": "large.png --detect damage",
}
FIRST = "The very first run, on 64x64 pixels"


def prepare(folder: Path) -> np.ndarray:
    """Write the inputs, and return the unit's picture."""
    large = mosaic(6)
    large.save(folder / "large.png", compress_level=3)
    large.crop((100, 100, 164, 164)).save(folder / "small.png")
    discs = Image.new("1", large.size)
    for x, y in np.random.default_rng(0).integers(0, np.subtract(large.size, 24), (200, 2)):
        ImageDraw.Draw(discs).ellipse((x, y, x + 23, y + 23), fill=1)
    discs.save(folder / "discs.png")
    return np.array(large.crop((0, 0, 768, 512)))


def main() -> None:
    # An installed package has its bytecode.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    results: dict[str, list[tuple[float, float]]] = {name: [] for name in (FIRST, *COMMANDS)}
    units = []
    with tempfile.TemporaryDirectory() as folder:
        picture = prepare(Path(folder))
        missing = specks(picture, 0.5)
        for number in range(ROUNDS):
            os.environ["NUMBA_CACHE_DIR"] = f"{folder}/kernels{number}"
            results[FIRST].append(run(folder, "small.png --mr 0.5"))
            run(folder, "small.png --block 20,20,20,20 --detect dust")
            for name, words in COMMANDS.items():
                units.append(timed(lambda: biharmonic(blacken(picture, missing), missing))[1])
                results[name].append(run(folder, words))
    rows = []
    for name, runs in results.items():
        seconds, peak = np.median(runs, axis=0)
        rows.append((name, f"{seconds:.1f}", f"{seconds / median(units):.1f}", f"{peak:.0f}"))
    print_table(("Work", "Seconds", "Units", "Peak MB"), rows)
    print(f"\nThe unit took {median(units):.2f} s.")


if __name__ == "__main__":
    main()
