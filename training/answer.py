"""Store torch's result for the shipped weights, which a test holds the numpy network to."""

from pathlib import Path

import numpy as np
import torch

from training.model import Detector

ROOT = Path(__file__).parents[1]
WEIGHTS = ROOT / "rmln_cli/detect/dust/weights.npz"


def store() -> None:
    model = Detector()
    with np.load(WEIGHTS) as stored:
        model.load_state_dict({name: torch.from_numpy(stored[name]).float() for name in stored})
    features = np.random.default_rng(0).normal(0, 0.5, (24, 40, model.first.in_channels)).astype(np.float16)
    with torch.no_grad():
        odds = model(torch.from_numpy(features).float()[None])[0].numpy()
    np.savez(ROOT / "tests/detect/torch-answer.npz", features=features, odds=odds)


if __name__ == "__main__":
    store()
