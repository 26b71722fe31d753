"""From labelled pictures to the weights of a detector."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import torch

from training import export
from training.canvas import Random
from training.fit import fit
from training.guided import store
from training.guided.lessons import Lessons
from training.guided.model import FEATURES, GuidedDetector

SEED = 0


def train(name: str, draw: Callable[[Random], store.Labelled], pictures: int, steps: int, work: Path) -> None:
    store.make(draw, work, range(pictures), SEED)
    examples = store.load(work, pictures)
    sample = np.concatenate([example.features.reshape(-1, FEATURES)[::50] for example in examples[:800]])
    torch.manual_seed(SEED)
    model = GuidedDetector(torch.from_numpy(sample).float()).to(memory_format=torch.channels_last)
    export.read(model.network, export.first_weights())
    fit(model, partial(Lessons(examples).loss, model), work / "checkpoint.pt", steps, SEED)
    write(model, name)


@torch.no_grad()
def write(model: GuidedDetector, name: str) -> None:
    target = export.ROOT / "rmln_cli/detect" / name
    export.write(model.network, target / "weights.npz")
    export.write_head(model.head, target / "head.npz")
    picture = export.test_picture()
    features = np.random.default_rng(0).standard_normal((4, 8, FEATURES)).astype(np.float16)
    odds = model(torch.from_numpy(picture).permute(2, 0, 1)[None], torch.from_numpy(features).float()[None])[
        0
    ]
    np.savez_compressed(
        export.ROOT / f"tests/detect/{name}/torch-answer.npz",
        picture=picture,
        features=features,
        log_odds=odds.half().numpy(),
    )
