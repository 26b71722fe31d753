"""Train the dust detector, and write its weights."""

import argparse
from pathlib import Path

import cv2
import numpy as np
import torch

from training import answer, photographs
from training.examples import Examples
from training.fit import Phase, fit
from training.model import Detector

SEED = 0
STEPS = 44_000
# A second phase, this much shorter, adds grids and whiskers to the scenes.
SHORTER = 5


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("folder", type=Path, help="where the photographs and the checkpoint are kept")
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--output", type=Path, default=answer.WEIGHTS)
    parser.add_argument("--resume", action="store_true", help="go on from the checkpoint")
    args = parser.parse_args()
    # With more threads the order of sums, and so the result, would depend on the machine.
    torch.set_num_threads(1)
    cv2.setNumThreads(1)
    torch.set_flush_denormal(True)
    photographs.fetch(args.folder)
    examples = Examples(args.folder, np.random.default_rng(SEED))
    torch.manual_seed(SEED)
    model = Detector().to(memory_format=torch.channels_last)
    fit(model, examples, Phase(args.folder / "checkpoint.pt", args.steps, SEED), args.resume)
    examples.scenes.add_structures(np.random.default_rng(SEED + 1))
    fit(model, examples, Phase(args.folder / "second.pt", args.steps // SHORTER, SEED + 1, 0.35), args.resume)
    np.savez(
        args.output, **{name: value.half().contiguous().numpy() for name, value in model.state_dict().items()}
    )
    if args.output == answer.WEIGHTS:
        answer.store()


if __name__ == "__main__":
    main()
