"""Training examples: a scene is damaged, and only then goes through the lens, the grain and JPEG."""

from pathlib import Path

import cv2
import numpy as np

from training import looks, sheets
from training.canvas import (
    SHEETS,
    SIDE,
    Random,
    blend,
    blurred,
    chance,
    crop,
    is_grey,
    pick,
    sharpened,
    spread,
    unit,
)
from training.scenes import Scenes

# A picture, where its damage is, and what each pixel counts for.
Crop = tuple[np.ndarray, np.ndarray, np.ndarray]
CROP = 160
# A pixel is damaged if it changed by the larger of these, and sound if by less than the smaller.
FAINT, PLAIN = 0.018, 0.032
AROUND = np.ones((3, 3), np.uint8)
KINDS = {"print": 0.44, "film": 0.27, "dusty": 0.22, "page": 0.07}
UNDAMAGED = 0.25
# This share has heavy dust or bold hairs, which would else pass for handwriting.
HEAVY = 0.3


class Examples:
    def __init__(self, folder: Path, random: Random) -> None:
        self.scenes = Scenes(folder, random, CROP)
        self.dust = [sheets.dust(random) for _ in range(2 * SHEETS)]
        self.film_dirt = [sheets.film_dirt(random) for _ in range(2 * SHEETS)]
        self.cracks = [sheets.cracks(random) for _ in range(4 * SHEETS)]
        self.creases = [sheets.creases(random) for _ in range(SHEETS)]
        self.noise = random.standard_normal((SIDE, SIDE, 3), np.float32)
        self.heavy_dust = [sheets.heavy_dust(random) for _ in range(2 * SHEETS)]
        self.heavy_dust += [sheets.hairs(random) for _ in range(SHEETS)]

    def draw(self, random: Random) -> Crop:
        is_heavy = chance(random, HEAVY)
        kind = "dusty" if is_heavy else random.choice(list(KINDS), p=list(KINDS.values()))
        old = kind == "print" or chance(random, 0.15)
        clean = self.scenes.page(random) if kind == "page" else self.scenes.photograph(random, old)
        if kind == "film" and chance(random, 0.75):
            # The picture on a film is softer than the dirt on it.
            clean = blurred(clean, spread(random, 0.4, 1.5))
        if is_heavy:
            if chance(random, 0.12):
                # Against open sky, a hair is most like a pen's stroke.
                clean = cv2.resize(cv2.resize(clean, (2, 2), interpolation=cv2.INTER_AREA), (CROP, CROP))
            tint, covered = looks.tint_of(random, chance(random, 0.5), clean), np.zeros((CROP, CROP), bool)
            picture = blend(clean, tint, self._sheet(random, self.heavy_dust) * random.uniform(0.85, 1))
        elif kind == "page" or chance(random, UNDAMAGED):
            picture, covered = clean, np.zeros((CROP, CROP), bool)
        else:
            picture, covered = self._damage(random, clean, kind)
        picture, change = self._scan(random, picture, clean, kind)
        damaged = (change > PLAIN) | (covered & (blurred(change, 2) > FAINT))
        if kind == "print":
            # The inside of a fold is lost too, though it may be as bright as the picture was.
            damaged = cv2.morphologyEx(damaged.view(np.uint8), cv2.MORPH_CLOSE, AROUND).view(bool)
        if chance(random, 0.12):
            side = int(CROP / spread(random, 1.1, 2.4))
            picture, change, share = (
                cv2.resize(part[:side, :side].astype(np.float32), (CROP, CROP), interpolation=cv2.INTER_CUBIC)
                for part in (picture, change, damaged)
            )
            picture, damaged = self._grain(random, picture) if chance(random, 0.4) else picture, share > 0.5
        # A miss costs the damage's contrast, and a false mark that of the detail it removes.
        detail = np.abs(picture[..., 1] - cv2.blur(picture[..., 1], (7, 7)))
        sound = np.where(cv2.dilate(damaged.view(np.uint8), AROUND), 0.4, 0.8 + 6 * detail)
        weight = np.where(
            damaged, (2 if kind == "film" else 1) * (0.7 + 4 * change), sound * (change < FAINT)
        )
        return _expose(random, picture), damaged, weight

    def _sheet(self, random: Random, drawn: list[np.ndarray]) -> np.ndarray:
        return unit(crop(random, pick(random, drawn), CROP))

    def _damage(self, random: Random, picture: np.ndarray, kind: str) -> tuple[np.ndarray, np.ndarray]:
        """The damaged picture, and where it is wholly covered."""
        covered = np.zeros((CROP, CROP), bool)
        if kind == "film":
            tint = looks.tint_of(random, chance(random, 0.78), picture)
            if chance(random, 0.15):
                # A scratch through some of the layers of a colour film is coloured.
                tint = tint * random.uniform(0.5, 1, 3)
            return blend(picture, tint, self._sheet(random, self.film_dirt)), covered
        if kind == "dusty" or chance(random, 0.15):
            tint = looks.tint_of(random, chance(random, 0.58), picture)
            picture = looks.soil(random, picture, self._sheet(random, self.dust), tint, kind == "print")
        if kind == "print":
            creased = chance(random, 0.3)
            if creased:
                picture = looks.crease(random, picture, self._sheet(random, self.creases))
            if not creased or chance(random, 0.25):
                cover = self._sheet(random, self.cracks)
                picture = looks.crack(
                    random, picture, cover, looks.tint_of(random, chance(random, 0.88), picture)
                )
                covered = cover > 0.5
        return picture, covered

    def _scan(
        self, random: Random, picture: np.ndarray, clean: np.ndarray, kind: str
    ) -> tuple[np.ndarray, np.ndarray]:
        """The picture as a file holds it, and by how much the damage has changed each of its pixels."""
        pair, old = [picture, picture - clean], kind == "print"
        if chance(random, 0.55 if old else 0.25):
            sigma = spread(random, 0.35, 0.7 if kind == "film" else 1.3)
            pair = [blurred(part, sigma) for part in pair]
        if chance(random, {"print": 0.65, "film": 0.9}.get(kind, 0.3)):
            pair[0] = self._grain(random, pair[0])
        if chance(random, 0.08 if kind == "dusty" else 0.3):
            amount = random.uniform(0.3, 1.5)
            pair = [sharpened(part, amount) for part in pair]
        if chance(random, 0.06):
            pair = [cv2.transform(part, np.full((3, 3), 1 / 3)) for part in pair]
        picture, change = pair[0], np.maximum.reduce(cv2.split(np.abs(pair[1])))
        if chance(random, 0.2 if kind == "dusty" else 0.5):
            picture = looks.compress(picture, int(random.integers(50 if old else 75, 98)))
        return np.clip(picture, 0, 1), change

    def _grain(self, random: Random, picture: np.ndarray) -> np.ndarray:
        grain = crop(random, self.noise, len(picture), turn=False)
        if chance(random, 0.65) or is_grey(picture):
            grain = np.repeat(grain[..., :1], 3, axis=2)
        if chance(random, 0.5):
            sigma = random.uniform(0.5, 1.1)
            grain = blurred(grain, sigma) * (2.5 * sigma)
        return picture + grain * spread(random, 0.003, 0.035)


def _expose(random: Random, picture: np.ndarray) -> np.ndarray:
    """The detector stretches a picture's range, by an amount that a crop does not show."""
    if chance(random, 0.5):
        return picture
    low, high = random.random(2) * (picture.min(), 1 - picture.max())
    return (picture - np.float32(low)) / np.float32(max(1 - high - low, 0.5))
