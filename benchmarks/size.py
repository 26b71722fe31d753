"""Time and peak memory of the whole command on large colour pictures, reading and writing included."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import SAMPLES, load, print_table, psnr, specks
from PIL import Image, ImageDraw

from rmln_cli import inpaint
from rmln_cli.solvers.patches import thin

# A process inherits its parent's peak memory, so a small one starts the command.
_WATCH = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def mosaic(megapixels: float) -> Image.Image:
    """A 3:2 picture made of the colour samples, so that it is as sharp at any size."""
    height = round((megapixels * 1e6 / 1.5) ** 0.5)
    canvas = Image.new("RGB", (height * 3 // 2, height))
    parts = [Image.fromarray(image[:300]) for image in load(SAMPLES) if image.ndim == 3]
    for row, top in enumerate(range(0, height, 300)):
        left, number = 0, row
        while left < canvas.width:
            canvas.paste(parts[number % len(parts)], (left, top))
            left, number = left + parts[number % len(parts)].width, number + 1
    return canvas


def run(folder: str, words: str, output: str = "out.png") -> tuple[float, float]:
    """Seconds and peak MB of `rmln inpaint`."""
    command = [sys.executable, "-m", "rmln_cli", "inpaint", *words.split(), "-o", output, "-fq"]
    done = subprocess.run(
        [sys.executable, "-c", _WATCH, *command], cwd=folder, stdout=subprocess.PIPE, check=True
    )
    seconds, peak = map(float, done.stdout.split())
    return seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def measure_tiling() -> None:
    truth = np.array(mosaic(1))
    missing = specks(truth, 0.5)
    tiled = psnr(inpaint(truth, missing), truth)
    thin.TILE_SIDE = max(truth.shape)
    print(f"\n1 MP: {tiled:.3f} dB in tiles, {psnr(inpaint(truth, missing), truth):.3f} dB as one.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--huge", action="store_true", help="also 60 megapixels, which takes minutes")
    jobs = [
        (6, "50% missing", "--mr 0.5"),
        (6, "one scratch, corner to corner", "--mask scratch.png"),
        (6, "50% missing, `--method rmln`", "--mr 0.5 --method rmln"),
        *([(60, "50% missing", "--mr 0.5")] if parser.parse_args().huge else []),
    ]
    with tempfile.TemporaryDirectory() as folder:
        for megapixels in (0.01, *{job[0] for job in jobs}):
            mosaic(megapixels).save(Path(folder, f"{megapixels}.png"), compress_level=3)
        scratch = Image.new("1", (3000, 2000))
        ImageDraw.Draw(scratch).line((0, 0, *scratch.size), fill=1, width=5)
        scratch.save(Path(folder, "scratch.png"))
        run(folder, "0.01.png --mr 0.5 --block 20,20,20,20")  # Compiles the kernels.
        results = [run(folder, f"{megapixels}.png {words}") for megapixels, _, words in jobs]
    unit = results[0][0] / jobs[0][0]
    rows = (
        (megapixels, name, f"{seconds:.1f}", f"{seconds / megapixels / unit:.2f}", f"{peak:.0f}")
        for (megapixels, name, _), (seconds, peak) in zip(jobs, results, strict=True)
    )
    print_table(("Megapixels", "Damage", "Seconds", "Time a pixel, against the first row", "Peak MB"), rows)
    measure_tiling()


if __name__ == "__main__":
    main()
