"""From the photographs to the weights of `--detect text`."""

from pathlib import Path

from training.guided.run import train
from training.scans import Scan
from training.text.captioned import Captioned

PICTURES, STEPS = 1400, 3600


def run(folder: Path, real: list[Scan], work: Path) -> None:
    train("text", Captioned(folder).draw, PICTURES, STEPS, work)
