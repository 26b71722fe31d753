"""Photographs with captions, titles and date stamps laid over them."""

from pathlib import Path

import cv2
import numpy as np

from training import looks, photographs, scans
from training.canvas import (
    Random,
    blend,
    blurred,
    chance,
    clouds,
    pick,
    resized,
    sharpened,
    spread,
    unit,
    with_long_side,
)
from training.guided.store import Labelled
from training.scenes import aged
from training.text.lines import DRAWN_SIZE, Lines

# A pixel is text if it changed by the larger of these, and sound if by less than the smaller.
FAINT, PLAIN = 0.025, 0.05
WITHOUT_TEXT, STAMPS = 0.1, 0.17
INKS = (1, 1, 1), (1, 1, 1), (1, 1, 1), (0.9, 0.9, 0.9), (1, 1, 0), (1, 0.55, 0.1), (0, 0, 0)


class Captioned:
    def __init__(self, folder: Path) -> None:
        old, recent = photographs.portraits(folder, 170)
        self._lines = Lines(folder)
        self._grounds = [
            (photographs.scenes(folder, 300), 0.55),
            (photographs.snapshots(folder), 0.17),
            (photographs.old_scenes(folder), 0.08),
            (photographs.flowers(folder), 0.1),
            (old + recent, 0.1),
        ]

    def draw(self, random: Random) -> Labelled:
        pictures, _ = self._grounds[
            random.choice(len(self._grounds), p=[share for _, share in self._grounds])
        ]
        source = pick(random, pictures)
        height, width = np.minimum(source.shape[:2], 1.5 * min(source.shape[:2])).astype(int)
        clean = unit(np.ascontiguousarray(source[:height, :width][:, :: pick(random, (1, -1))]))
        clean = with_long_side(clean, spread(random, 340, 900)).clip(0, 1)
        clean = aged(random, clean) if chance(random, 0.12) else clean
        picture, strokes = clean.copy(), np.zeros(clean.shape[:2], np.float32)
        free = np.ones(len(clean), bool)
        for _ in range(0 if chance(random, WITHOUT_TEXT) else int(random.integers(2, 9))):
            self._add(random, picture, clean, strokes, free)
        pair = [picture, picture - clean]
        if chance(random, 0.4):
            sigma = spread(random, 0.3, 1)
            pair = [blurred(one, sigma) for one in pair]
        elif chance(random, 0.2):
            pair = [sharpened(one, 0.7) for one in pair]
        picture, change = pair[0], np.abs(pair[1]).max(axis=2)
        if chance(random, 0.35):
            picture = picture + clouds(random, strokes.shape, spread(random, 1, 3))[..., None] * spread(
                random, 0.004, 0.03
            )
        picture = (
            looks.compress(picture, int(random.integers(35, 96)))
            if chance(random, 0.55)
            else picture.clip(0, 1)
        )
        is_text = (change > PLAIN) | ((strokes > 0.4) & (blurred(change, 3) > FAINT))
        labels = np.select(
            [is_text, (change > FAINT) | (strokes > 0.4)], [scans.DAMAGED, scans.UNSURE], scans.SOUND
        )
        return Labelled(picture, labels.astype(np.uint8))

    def _add(
        self, random: Random, picture: np.ndarray, clean: np.ndarray, strokes: np.ndarray, free: np.ndarray
    ) -> None:
        """One line, in rows that are still `free`."""
        is_stamp, side = chance(random, STAMPS), max(strokes.shape)
        size = max(
            side
            / (
                spread(random, 10, 65)
                if chance(random, 0.65 if is_stamp else 0.88)
                else spread(random, 5, 12)
            ),
            8,
        )
        cover = self._lines.stamp(random) if is_stamp else self._lines.words(random)
        cover = resized(cover, [max(round(one * size / DRAWN_SIZE), 1) for one in cover.shape]).clip(0, 1)
        margin = int(size / 2) + 3
        sheet, top = np.zeros_like(strokes), int(random.integers(max(len(strokes) - len(cover), 1)))
        if chance(random, 0.25):
            top = pick(random, (0, max(len(strokes) - len(cover), 0)))
        if not free[top : top + len(cover)].all():
            return
        free[top : top + len(cover) + 2] = False
        left = int(random.integers(max(strokes.shape[1] - cover.shape[1], 1)))
        target = sheet[top : top + len(cover), left : left + cover.shape[1]]
        target[:] = cover[: len(target), : target.shape[1]]
        if chance(random, 0.1) and not is_stamp:  # a band behind it, which is no text
            band = np.s_[
                max(top - 2, 0) : top + len(cover) + 2, max(left - margin, 0) * chance(random, 0.5) :
            ]
            opacity = pick(random, (1, random.uniform(0.4, 0.9)))
            picture[band], clean[band] = picture[band] * (1 - opacity), clean[band] * (1 - opacity)
        if chance(random, 0.06):
            turn = cv2.getRotationMatrix2D((left + target.shape[1] / 2, top), random.normal(0, 12), 1)
            sheet = cv2.warpAffine(sheet, turn, sheet.shape[::-1])
        picture[:] = (
            _stamped(random, picture, sheet, size) if is_stamp else _written(random, picture, sheet, size)
        )
        np.maximum(strokes, sheet, out=strokes)


def _written(random: Random, picture: np.ndarray, cover: np.ndarray, size: float) -> np.ndarray:
    ink = np.float32(
        pick(random, INKS) if chance(random, 0.8) else random.random(3) ** 2 + np.eye(3)[random.integers(3)]
    ).clip(0, 1)
    edge = (0 if ink.mean() > 0.3 else 1) if chance(random, 0.9) else random.random(3)
    outer = cover
    if chance(random, 0.42):
        width = max(size * spread(random, 0.025, 0.12), 0.8)
        outer = (width + 1 - cv2.distanceTransform((cover < 0.35).view(np.uint8), cv2.DIST_L2, 5)).clip(
            cover, 1
        )
    if chance(random, 0.22):
        shadow = looks.shifted(
            outer, size * spread(random, 0.02, 0.1) * np.array([1, 1]) * random.uniform(0.3, 1, 2)
        )
        picture = blend(
            picture, 0, blurred(shadow, spread(random, 0.3, 0.4 + size / 14)) * random.uniform(0.5, 1)
        )
    if outer is not cover:
        picture = blend(picture, edge, outer)
    return blend(picture, ink, cover * (1 if chance(random, 0.85) else random.uniform(0.45, 1)))


def _stamped(random: Random, picture: np.ndarray, cover: np.ndarray, size: float) -> np.ndarray:
    """A lamp in the camera exposes the film: its light is added, and spreads."""
    ink = np.float32([1, random.uniform(0.05, 0.75), random.uniform(0, 0.2)])
    core = (blurred(cover, 0.3 + size * spread(random, 0.008, 0.045)) * random.uniform(1.1, 2.4)).clip(0, 1)
    glow = blurred(cover, size * spread(random, 0.06, 0.2)) * random.uniform(0, 0.5)
    picture = 1 - (1 - picture) * (1 - glow[..., None] * ink * np.float32([1, 0.4, 0.4]))
    lit = 1 - (1 - picture) * (1 - core[..., None] * ink)
    return lit if chance(random, 0.5) else blend(picture, ink * np.float32(random.uniform(0.8, 1)), core)
