"""A warm `rmln inpaint` of a 64x64 picture, beside a Python that only imports the usual libraries."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import median

from common import print_table, timed
from PIL import Image

ROUNDS = 15
SAMPLE = Path(__file__).parents[1] / "sample_images" / "chelsea.png"
INPAINT = ["-m", "rmln_cli", "inpaint", "small.png", "--force"]
COMMANDS = {
    "import numpy, scipy.ndimage, PIL.Image": ["-c", "import numpy, scipy.ndimage, PIL.Image"],
    "rmln inpaint --mr 0.5": [*INPAINT, "--mr", "0.5"],
    "rmln inpaint --block 20,20,4,4": [*INPAINT, "--block", "20,20,4,4"],
    "rmln --help": ["-m", "rmln_cli", "--help"],
}


def main():
    # An installed package has its bytecode.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    seconds = {name: [] for name in COMMANDS}
    with tempfile.TemporaryDirectory() as folder:
        Image.open(SAMPLE).crop((100, 100, 164, 164)).save(Path(folder, "small.png"))
        run = partial(subprocess.run, cwd=folder, env=environment, capture_output=True, check=True)
        for _ in range(1 + ROUNDS):
            for name, arguments in COMMANDS.items():
                seconds[name].append(timed(partial(run, [sys.executable, *arguments]))[1])
    warm = {name: median(times[1:]) for name, times in seconds.items()}
    unit = next(iter(warm.values()))
    rows = ([name, f"{time:.2f}", f"{time / unit:.2f}"] for name, time in warm.items())
    print_table(["Command", "Seconds", "Ratio"], rows)


if __name__ == "__main__":
    main()
