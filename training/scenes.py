"""Undamaged pictures: a crop of a photograph, at times with a face or lettering on it, and at times aged."""

from pathlib import Path

import cv2
import numpy as np

from training import decoys, photographs, structures
from training.canvas import (
    SHEETS,
    Random,
    blend,
    blurred,
    chance,
    clouds,
    crop,
    pick,
    sharpened,
    spread,
    unit,
)


class Scenes:
    def __init__(self, folder: Path, random: Random) -> None:
        self.photographs = photographs.scenes(folder)
        self.portraits = photographs.portraits(folder)
        self.lettering = [decoys.lettering(random) for _ in range(SHEETS)]
        self.faces = [decoys.face(random) for _ in range(SHEETS)]
        self.structures: list[np.ndarray] = []

    def add_structures(self, random: Random) -> None:
        self.structures = [structures.sheet(random) for _ in range(2 * SHEETS)]

    def draw(self, random: Random, side: int, old: bool) -> np.ndarray:
        """(side, side, 3) float32, in 0..1."""
        # Busy places teach more than sky does.
        count = pick(random, (1, 1, 2) if old else (1, 2, 3, 5))
        tries = [crop(random, pick(random, self.photographs), side) for _ in range(count)]
        picture = unit(max(tries, key=lambda one: cv2.norm(cv2.Laplacian(one[..., 1], cv2.CV_16S))))
        if chance(random, 0.3 if old else 0.08):
            picture = self._with_face(random, picture)
        picture = cv2.pow(picture, spread(random, 0.65, 1.6))
        if chance(random, 0.2):
            picture = picture[..., random.permutation(3)]
        if chance(random, 0.13):
            picture = self._with_lettering(random, picture)
        if self.structures and chance(random, 0.22):
            picture = self._with_structure(random, picture)
        if chance(random, 0.05):
            # A print's border, or the film's rebate.
            np.rot90(picture, random.integers(4))[: random.integers(2, side // 3)] = random.random() ** 0.5
        if chance(random, 0.4):
            picture = sharpened(picture, random.uniform(0.2, 1.2))
        picture = np.clip(picture * np.float32(spread(random, 0.85, 1.25)), 0, 1)
        return _aged(random, picture) if old else picture

    def _with_face(self, random: Random, ground: np.ndarray) -> np.ndarray:
        side = len(ground)
        if chance(random, 0.7):
            face, zoom = pick(random, self.portraits), spread(random, 0.22, 1.4)
        else:
            face, zoom = pick(random, self.faces), spread(random, 0.12, 0.9)
        eyes = 0.5 * len(face), 0.44 * len(face)
        angle = random.normal(0, 10) + 90 * random.integers(4) * chance(random, 0.2)
        move = cv2.getRotationMatrix2D(eyes, angle, 2 * zoom)
        move[:, 2] += random.uniform(0.4, 1.6, 2) * side - eyes
        large = cv2.warpAffine(face, move, (2 * side, 2 * side))
        placed = unit(cv2.resize(large, (side, side), interpolation=cv2.INTER_AREA))[
            :, :: pick(random, (-1, 1))
        ]
        if chance(random, 0.5):
            ground = blurred(ground, 4)
        return blend(ground, np.minimum(placed[..., :3] * random.uniform(0.9, 1.4), 1), placed[..., 3])

    def _with_structure(self, random: Random, ground: np.ndarray) -> np.ndarray:
        side = len(ground)
        if chance(random, 0.5):
            ground = blurred(ground, spread(random, 2, 12))
        cover = unit(crop(random, pick(random, self.structures), side)) * np.float32(random.uniform(0.6, 1))
        if chance(random, 0.35):
            cover *= np.clip(2 + 4 * clouds(random, cover.shape, 70), 0, 1)
        ink = pick(random, [random.uniform(0, 0.2), random.uniform(0.7, 1)]) + random.normal(0, 0.04, 3)
        if chance(random, 0.3):
            ground = blend(ground, 1 - ink, np.roll(cover, random.integers(-2, 3, 2), (0, 1)) * 0.6)
        return blend(ground, ink, cover)

    def _with_lettering(self, random: Random, ground: np.ndarray) -> np.ndarray:
        ink = pick(random, [random.uniform(0, 0.2), random.uniform(0.8, 1), 1, random.random(3)])
        if chance(random, 0.3):
            ground = ground * 0.1 + np.float32(0.9 * (np.mean(ink) < 0.5))
        sheet = crop(random, pick(random, self.lettering), len(ground), turn=chance(random, 0.25))
        return blend(ground, ink, unit(sheet))


def _aged(random: Random, picture: np.ndarray) -> np.ndarray:
    """Grey, toned or faded, soft, and at times a negative."""
    if chance(random, 0.5):
        picture = blurred(picture, spread(random, 0.4, 1.6))
    if chance(random, 0.1):
        picture = 1 - picture
    if chance(random, 0.75):
        picture = np.repeat(picture[..., random.integers(3), None], 3, axis=2)
        if chance(random, 0.4):
            return picture * np.float32(random.uniform(0.7, 1))
    warmth = spread(random, 0.02, 0.6) * np.array([0, 0.3, 1]) + random.normal(0, 0.02, 3)
    black, white = random.uniform(0, 0.2) * (1 - 1.6 * warmth), random.uniform(0.65, 1) * (1 - warmth)
    return picture * (white - black).astype(np.float32) + black.astype(np.float32)
