"""From the photographs and the labelled scans to the weights of `--detect damage`."""

from pathlib import Path

import numpy as np

from training.damage.prints import Prints
from training.guided.run import SEED, train
from training.scans import Scan

PRINTS, STEPS = 2400, 7000


def run(folder: Path, real: list[Scan], work: Path) -> None:
    train("damage", Prints(folder, real, np.random.default_rng(SEED)).draw, PRINTS, STEPS, work)
