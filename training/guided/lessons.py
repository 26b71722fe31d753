"""The loss of one step: crops for the whole network, and many single cells for its head."""

import cv2
import numpy as np
import torch
from torch.nn.functional import binary_cross_entropy_with_logits

from training import scans
from training.canvas import Random, chance, pick, unit
from training.fit import pixel_loss, reduced_precision, stacked
from training.guided.model import GuidedDetector
from training.guided.store import CELL, Example

CROPS, CROP_CELLS = 7, 11
PRINTS, CELLS_A_PRINT = 24, 48
CELL_WEIGHT = 0.3
# A cell is damaged from this share of its pixels.
CROSSED = 0.04


class Lessons:
    def __init__(self, examples: list[Example]) -> None:
        self._examples = [(example, *_cells(example)) for example in examples]

    def loss(self, model: GuidedDetector, random: Random) -> torch.Tensor:
        pictures, features, damaged, weights = stacked([self._crop(random) for _ in range(CROPS)])
        cells, crossed, sure = stacked([self._some_cells(random) for _ in range(PRINTS)])
        with reduced_precision():
            odds, own = model(pictures.permute(0, 3, 1, 2), features), model.head(cells)[..., -1].float()
        return pixel_loss(odds, damaged, weights) + CELL_WEIGHT * binary_cross_entropy_with_logits(
            own, crossed, sure
        )

    def _crop(self, random: Random) -> tuple[np.ndarray, ...]:
        example, damaged, _, detail = pick(random, self._examples)
        # Around damage, around what stands out although it is sound, or anywhere.
        odds = (
            damaged > CROSSED
            if chance(random, 0.45)
            else detail
            if chance(random, 0.7)
            else np.ones_like(detail)
        )
        centre = np.unravel_index(_choose(random, odds, 1)[0], odds.shape)
        top, left = (
            np.clip(at - random.integers(1, CROP_CELLS - 1), 0, side - CROP_CELLS)
            for at, side in zip(centre, odds.shape, strict=True)
        )
        cells = np.s_[top : top + CROP_CELLS, left : left + CROP_CELLS]
        pixels = tuple(slice(side.start * CELL, side.stop * CELL) for side in cells)
        picture, labels = unit(example.picture[pixels]), example.labels[pixels]
        parts = picture, example.features[cells], labels == scans.DAMAGED, scans.weights(picture, labels)
        turns, step = int(random.integers(4)) * chance(random, 0.3), pick(random, (1, -1))
        return tuple(np.rot90(part[:, ::step], turns) for part in parts)

    def _some_cells(self, random: Random) -> tuple[np.ndarray, ...]:
        example, damaged, touched, detail = pick(random, self._examples)
        chosen = _choose(random, 1 + 3 * (damaged > CROSSED) + detail / (detail.mean() + 1e-9), CELLS_A_PRINT)
        crossed = damaged.ravel()[chosen] > CROSSED
        return (
            example.features.reshape(damaged.size, -1)[chosen],
            crossed,
            crossed | (touched.ravel()[chosen] == 0),
        )


def _cells(example: Example) -> tuple[np.ndarray, ...]:
    """For each cell: the shares that are damaged and not surely sound, and how much sound detail it has."""
    green = example.picture[..., 1].astype(np.float32)
    detail = (green - cv2.blur(green, (15, 15))) ** 2
    planes = example.labels == scans.DAMAGED, example.labels != scans.SOUND, detail
    damaged, touched, detail = (
        cv2.resize(np.float32(one), example.features.shape[1::-1], interpolation=cv2.INTER_AREA)
        for one in planes
    )
    return damaged, touched, detail * (touched == 0)


def _choose(random: Random, odds: np.ndarray, count: int) -> np.ndarray:
    shares = odds.ravel().astype(float) + 1e-9
    return random.choice(len(shares), count, p=shares / shares.sum())
