"""Training examples: a scene is damaged, and only then goes through the lens, the grain and JPEG."""

from pathlib import Path

import cv2
import numpy as np

from rmln_cli.detect.dust import network, tints
from training import damage
from training.canvas import (
    SHEETS,
    SIDE,
    Random,
    blend,
    blurred,
    chance,
    clouds,
    crop,
    is_grey,
    pick,
    sharpened,
    spread,
    unit,
)  # fmt: skip
from training.scenes import Scenes

CROP = 96
# A pixel is damaged if it changed by the larger of these, and sound if by less than the smaller.
FAINT, PLAIN = 0.018, 0.035
AROUND = np.ones((3, 3), np.uint8)


class Examples:
    def __init__(self, folder: Path, random: Random) -> None:
        self.scenes = Scenes(folder, random)
        self.dust = [damage.dust(random) for _ in range(2 * SHEETS)]
        self.cracks = [damage.cracks(random) for _ in range(SHEETS)]
        self.noise = random.standard_normal((SIDE, SIDE, 3), np.float32)

    def draw(self, random: Random) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The network's input, where the light and the dark damage is, and what each pixel counts for."""
        old = chance(random, 0.45)
        side = int(CROP / spread(random, 1.1, 2.4)) if chance(random, 0.1) else CROP
        clean = self.scenes.draw(random, side, old)
        picture, lightness = self._damage(random, clean, old)
        picture, change = self._scan(random, picture, clean, old)
        picture = _expose(random, picture)
        damaged = change > PLAIN
        light = cv2.resize(blurred(lightness, 1.5), (CROP, CROP)) > 0
        kinds = damaged & light, damaged & ~light
        features = np.dstack(
            [network.features(picture), tints.likeness(picture, _told(random, picture, kinds))]
        )
        # A miss costs the damage's contrast, and a false mark that of the detail it removes.
        detail = np.maximum(features[..., 3], features[..., 4]) ** 2 / network.RELIEF_GAIN**2
        sound = np.where(cv2.dilate(damaged.view(np.uint8), AROUND), 0.5, 0.7 + 4 * detail)
        weight = np.where(damaged, 0.6 + 5 * change, sound * (change < FAINT))
        return features, np.dstack(kinds), weight[..., None]

    def _damage(self, random: Random, picture: np.ndarray, old: bool) -> tuple[np.ndarray, np.ndarray]:
        """The damaged picture, and a plane that is positive on light damage and negative on dark."""
        lightness = np.zeros(picture.shape[:2], np.float32)
        for _ in range(random.choice(3, p=(0.14, 0.7, 0.16))):
            cracked = chance(random, 0.65 if old else 0.1)
            light = chance(random, 0.9 if cracked else 0.52)
            cover = unit(crop(random, pick(random, self.cracks if cracked else self.dust), len(picture)))
            picture = (_crack if cracked else _soil)(
                random, picture, cover, _tint(random, light, picture), old
            )
            lightness += cover if light else -cover
        return picture, lightness

    def _scan(
        self, random: Random, picture: np.ndarray, clean: np.ndarray, old: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """The picture as a file holds it, and by how much the damage has changed each of its pixels."""
        pair, enlarged = [picture, picture - clean], len(picture) < CROP
        if chance(random, 0.55 if old else 0.2):
            sigma = spread(random, 0.35, 1)
            pair = [blurred(part, sigma) for part in pair]
        if chance(random, 0.75 if old else 0.3):
            pair[0] = self._grain(random, pair[0])
        if chance(random, 0.3 if old else 0.06):
            amount = random.uniform(0.3, 1.8)
            pair = [sharpened(part, amount) for part in pair]
        if chance(random, 0.06):
            pair = [cv2.transform(part, np.full((3, 3), 1 / 3)) for part in pair]
        picture, difference = (cv2.resize(part, (CROP, CROP), interpolation=cv2.INTER_CUBIC) for part in pair)
        change = np.maximum.reduce(cv2.split(np.abs(difference)))
        if enlarged and chance(random, 0.3):
            picture = self._grain(random, picture)
        if chance(random, 0.28):
            quality = int(random.integers(60, 97))
            picture = _compress(picture, quality)
            # JPEG smears the damage over its neighbours.
            change = np.maximum(change, cv2.dilate(change, AROUND) * (100 - quality) / 300)
        return np.clip(picture, 0, 1), change

    def _grain(self, random: Random, picture: np.ndarray) -> np.ndarray:
        grain = crop(random, self.noise, len(picture), turn=False)
        if chance(random, 0.65) or is_grey(picture):
            grain = np.repeat(grain[..., :1], 3, axis=2)
        if chance(random, 0.5):
            sigma = random.uniform(0.5, 1.1)
            grain = blurred(grain, sigma) * (2.5 * sigma)
        return picture + grain * spread(random, 0.003, 0.03)


def _told(random: Random, picture: np.ndarray, kinds: tuple[np.ndarray, np.ndarray]) -> tints.Tints | None:
    """What a first look at the whole scan might have found. It can be wrong either way."""
    if chance(random, 0.33):
        return None

    def one(damaged: np.ndarray, light: bool) -> np.ndarray | None:
        if not chance(random, 0.9 if damaged.any() else 0.25):
            return None
        if damaged.any() and chance(random, 0.92):
            colour = tints.of(picture[damaged], light)
        elif chance(random, 0.5):
            colour = _tint(random, light, picture)
        else:
            grey = picture.sum(axis=2) * (1 if light else -1)
            colour = tints.of(picture[grey >= np.quantile(grey, 0.97)], light)
        return colour + random.normal(0, spread(random, 0.005, 0.05))

    return one(kinds[0], True), one(kinds[1], False)


def _tint(random: Random, light: bool, picture: np.ndarray) -> np.ndarray:
    level = 1 - 0.25 * random.random() ** 2 if light else 0.2 * random.random() ** 2
    if is_grey(picture) and chance(random, 0.7):
        return np.full(3, level)
    warmth = random.uniform(0, 0.25) * chance(random, 0.55)
    return level * (1 - warmth * np.array([0, 0.3, 1])) + random.normal(0, 0.01, 3)


def _soil(random: Random, picture: np.ndarray, cover: np.ndarray, tint: np.ndarray, old: bool) -> np.ndarray:
    opacity = random.uniform(0.85, 1) if chance(random, 0.5 if old else 0.78) else random.uniform(0.35, 0.9)
    if chance(random, 0.12):
        cover = blurred(cover, spread(random, 0.5, 1.4))
    return blend(picture, tint, cover * opacity)


def _crack(
    random: Random, picture: np.ndarray, cover: np.ndarray, paper: np.ndarray, old: bool
) -> np.ndarray:
    if old and paper.mean() > 0.5 and chance(random, 0.55):
        # The paper has the print's own tone.
        tone = np.array(cv2.mean(picture)[:3])
        paper = paper.max() + (tone - tone.max()) * random.uniform(0.5, 1.2)
    if chance(random, 0.3):
        shift = np.float32([[1, 0, random.normal(0, 1.2)], [0, 1, random.normal(0, 1.2)]])
        shadow = cv2.warpAffine(cover, shift, cover.shape) * random.uniform(0.15, 0.6)
        picture = blend(picture, 0, shadow * np.clip(0.7 + 0.5 * clouds(random, cover.shape, 12), 0, 1))
    if chance(random, 0.35):
        cover = np.maximum(cover, blurred(cover, spread(random, 1, 2.5)) * random.uniform(0.2, 0.7))
    return blend(picture, paper, cover)


def _compress(picture: np.ndarray, quality: int) -> np.ndarray:
    levels = cv2.convertScaleAbs(np.clip(picture[..., ::-1], 0, 1), alpha=255)
    _, data = cv2.imencode(".jpg", levels, [cv2.IMWRITE_JPEG_QUALITY, quality])
    return unit(cv2.imdecode(data, cv2.IMREAD_COLOR)[..., ::-1])


def _expose(random: Random, picture: np.ndarray) -> np.ndarray:
    """The detector stretches a picture's range, by an amount that a crop does not show."""
    if chance(random, 0.5):
        return picture
    low, high = random.random(2) * (picture.min(), 1 - picture.max())
    return (picture - np.float32(low)) / np.float32(max(1 - high - low, 0.5))
