"""From the labelled faces, which are also covered with drawn damage, to the head's weights."""

import json
from pathlib import Path

import numpy as np
import torch
from torch.nn.functional import binary_cross_entropy_with_logits

from training import export, photographs, scans
from training.canvas import Random, chance, pick, spread, unit, with_long_side
from training.damage import wear
from training.guided import store
from training.model import Head
from training.scans import Scan

SEED, VIEWS, STEPS, BATCH, HIDDEN = 0, 6, 600, 1024, 32
TARGET = export.ROOT / "rmln_cli/detect/damage/faces.npz"
# The labels are places in a picture with this long side.
SIDE = 800
# Half the width and height of an eye and a mouth, in distances between the eyes.
EYE, MOUTH = (0.24, 0.13), (0.42, 0.16)


def run(folder: Path, real: list[Scan], work: Path) -> None:
    random, viewer = np.random.default_rng(SEED), store.Viewer()
    faces = json.loads((scans.LABELS / "faces.json").read_text())
    pictures = [(scan.picture, faces[scan.name]) for scan in real if scan.name in faces] * VIEWS
    pictures += [(picture, []) for picture in photographs.old_scenes(folder)[::5]]
    views = [_view(random, viewer, *picture) for picture in pictures]
    features, distances = (torch.from_numpy(np.concatenate(part)) for part in zip(*views, strict=True))
    head = Head(features[::20].float(), HIDDEN, 2)
    optimiser = torch.optim.AdamW(head.parameters(), 1e-3, weight_decay=0.1)
    # Cells on and near a face are few, and are drawn more often.
    odds = 1 + 8 * (distances.min(1).values < 4).float()
    for _ in range(STEPS):
        chosen = torch.multinomial(odds, BATCH, replacement=True).view(16, -1)
        near = distances[chosen]
        loss = binary_cross_entropy_with_logits(
            head(features[chosen].float()), (near < 1).float(), (near < 1) * 3.0 + (near > 1.7)
        )
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
    export.write_head(head, TARGET)


def _view(
    random: Random, viewer: store.Viewer, source: np.ndarray, faces: list[list[int]]
) -> tuple[np.ndarray, np.ndarray]:
    """For each cell, its features, and how many radii it lies from the nearest eye and mouth."""
    picture, step = unit(with_long_side(source, SIDE)), pick(random, (1, -1))
    if chance(random, 0.6):
        picture = pick(random, (wear.cracks, wear.flakes, wear.tear, wear.fold))(random, picture)[0].clip(
            0, 1
        )
    drawn = store.Labelled(np.ascontiguousarray(picture[:, ::step]), np.zeros(picture.shape[:2], np.uint8))
    features = viewer.example(drawn, spread(random, 16, 50)).features[:, ::step]
    cell = SIDE / max(features.shape[:2])
    y, x = (np.indices(features.shape[:2]) + 0.5) * (np.array(picture.shape[:2]) / features.shape[:2])[
        :, None, None
    ]
    distances = np.full((*x.shape, 2), np.inf, np.float32)
    for face in faces:
        left, right, mouth = np.reshape(face, (3, 2))
        for kind, centre, radii in ((0, left, EYE), (0, right, EYE), (1, mouth, MOUTH)):
            wide, high = np.maximum(np.array(radii) * np.linalg.norm(left - right), 0.65 * cell)
            distances[..., kind] = np.minimum(
                distances[..., kind], np.hypot((x - centre[0]) / wide, (y - centre[1]) / high)
            )
    return features.reshape(x.size, -1), distances.reshape(-1, 2)
