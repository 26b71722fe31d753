"""The pictures as the network sees them, with DINOv2's features. Making them takes long, so they are kept."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from PIL import Image
from transformers import Dinov2Model

from rmln_cli.detect.dust.network import GRID as CELL
from rmln_cli.detect.overview import BLOCKS
from rmln_cli.models.catalogue import DINOV2
from rmln_cli.models.dinov2 import PATCH
from training import scans
from training.canvas import Random, spread
from training.fit import HAS_BFLOAT16

# Along the long side. The product takes 50; fewer are cheaper, and show the same things at other sizes.
FEWEST_CELLS, MOST_CELLS = 28, 52
MEAN, DEVIATION = torch.tensor([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]])


@dataclass(frozen=True)
class Labelled:
    picture: np.ndarray  # (H, W, 3) in 0..1
    labels: np.ndarray  # (H, W), with the values of `scans`


@dataclass(frozen=True)
class Example:
    picture: np.ndarray  # (H, W, 3) uint8
    labels: np.ndarray  # (H, W)
    features: np.ndarray  # (H / CELL, W / CELL, 1152) float16


class Viewer:
    def __init__(self) -> None:
        self._type = torch.bfloat16 if HAS_BFLOAT16 else torch.float32
        self._model = Dinov2Model.from_pretrained(DINOV2.repository, revision=DINOV2.revision).to(self._type)
        del self._model.encoder.layer[max(BLOCKS) :]

    @torch.no_grad()
    def example(self, drawn: Labelled, cells: float) -> Example:
        rows, columns = (max(round(cells * side / max(drawn.labels.shape)), 1) for side in drawn.labels.shape)
        black, white = np.quantile(drawn.picture[::3, ::3], (0.0005, 0.9995))
        black = min(black, 0.6 * white)
        levels = Image.fromarray(
            np.uint8(((drawn.picture - black) / max(white - black, 0.01)).clip(0, 1) * 255 + 0.5)
        )
        small, picture = (
            np.array(levels.resize((columns * side, rows * side), Image.Resampling.BICUBIC))
            for side in (PATCH, CELL)
        )
        normal = ((torch.from_numpy(small) / 255 - MEAN) / DEVIATION).permute(2, 0, 1)[None]
        states = self._model(normal.to(self._type), output_hidden_states=True).hidden_states
        features = torch.cat([torch.layer_norm(states[block][0, 1:].float(), [384]) for block in BLOCKS], 1)
        labels = scans.resized_labels(drawn.labels, picture.shape)
        return Example(picture, labels, features.half().numpy().reshape(rows, columns, -1))


def make(draw: Callable[[Random], Labelled], folder: Path, numbers: range, seed: int) -> None:
    """Those that are not there yet. Each has its own stream, so their order does not matter."""
    viewer = Viewer()
    for number in numbers:
        if not (path := folder / f"{number}.npz").exists():
            random = np.random.default_rng([seed, number])
            example = viewer.example(draw(random), spread(random, FEWEST_CELLS, MOST_CELLS))
            with (draft := path.with_suffix(".part")).open("wb") as file:
                np.savez(file, picture=example.picture, labels=example.labels, features=example.features)
            draft.replace(path)


def load(folder: Path, count: int) -> list[Example]:
    return [Example(**np.load(folder / f"{number}.npz")) for number in range(count)]
