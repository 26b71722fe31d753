"""From the photographs and the labelled scans to the weights of `--detect dust`."""

from functools import partial
from pathlib import Path

import numpy as np
import torch

from training import export
from training.dust import lessons
from training.dust.examples import Examples
from training.dust.look_alikes import LookAlikes
from training.fit import fit
from training.model import Detector
from training.scans import Scan

SEED, STEPS = 0, 5000
# The result keeps this share of the first weights. Look-alikes make a network shy of real specks too.
FIRST = 0.3
WEIGHTS = export.ROOT / "rmln_cli/detect/dust/weights.npz"
ANSWER = export.ROOT / "tests/detect/dust/torch-answer.npz"


def run(folder: Path, real: list[Scan], work: Path) -> None:
    model, random = Detector().to(memory_format=torch.channels_last), np.random.default_rng(SEED)
    export.read(model, export.first_weights())
    examples, look_alikes = Examples(folder, random), LookAlikes(model, folder, real, random)
    fit(model, partial(lessons.loss, model, examples, look_alikes), work / "checkpoint.pt", STEPS, SEED)
    write(model)


def write(model: Detector) -> None:
    export.read(first := Detector(), export.first_weights())
    with torch.no_grad():
        for weight, old in zip(model.parameters(), first.parameters(), strict=True):
            weight.lerp_(old, FIRST)
    export.write(model, WEIGHTS)
    with torch.no_grad():
        odds = model(torch.from_numpy(picture := export.test_picture()).permute(2, 0, 1)[None])[0, 0]
    np.savez_compressed(ANSWER, picture=picture, log_odds=odds.half().numpy())
