"""Whole prints to learn from: real ones, and photographs that are mounted, worn and scanned."""

from pathlib import Path

import cv2
import numpy as np

from training import lettering, looks, photographs, scans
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
from training.damage import blossoms, mounts, wear
from training.guided.store import Labelled
from training.scans import Scan
from training.scenes import aged, screened

# A pixel is damaged if it changed by the larger of these, and sound if by less than the smaller.
FAINT, PLAIN = 0.018, 0.035
REAL, UNDAMAGED, BORROWED, FLOWERED = 0.24, 0.17, 0.25, 0.22
# A scan with more damage than this share lends it to other pictures. One with less gets drawn damage.
WORN = 0.003
AROUND = np.ones((3, 3), np.uint8)


class Prints:
    def __init__(self, folder: Path, real: list[Scan], random: Random) -> None:
        old, recent = photographs.portraits(folder, 170)
        flowers = photographs.flowers(folder)
        self.real, self.blossoms = real, blossoms.cut_out(flowers)
        self.worn = [scan for scan in real if np.mean(scan.labels == scans.DAMAGED) > WORN]
        self.sound = [scan for scan in real if np.mean(scan.labels == scans.DAMAGED) <= WORN]
        # Each kind, whether it is old already, and its share.
        self.grounds = [
            ([one for one in old if len(one) > 400], True, 0.37),
            (recent, False, 0.08),
            (photographs.scenes(folder, 340), False, 0.23),
            (flowers, False, 0.04),
            (photographs.old_scenes(folder), True, 0.15),
            (photographs.snapshots(folder), False, 0.13),
        ]
        fonts = photographs.fonts(folder)
        self.inks = [lettering.text(random, fonts) for _ in range(100)]

    def draw(self, random: Random) -> Labelled:
        if chance(random, REAL):
            return _varied(random, pick(random, self.worn if chance(random, 0.65) else self.real))
        clean, labels = self._ground(random)
        if chance(random, FLOWERED):
            clean = blossoms.pinned_on(random, clean, self.blossoms)
        inside = np.ones(clean.shape[:2], np.float32)
        if chance(random, 0.07):
            top = int(len(clean) * random.uniform(0.7, 0.9))
            clean = mounts.written_on(random, clean, self.inks, slice(top, top + len(clean) // 12))
        if is_mounted := chance(random, 0.3):
            clean, inside = mounts.mounted(random, clean, self.inks)
        picture, cover = clean, np.zeros_like(inside)
        if not chance(random, UNDAMAGED):
            kinds = [kind for kind, share in wear.KINDS.items() if chance(random, share)]
            if chance(random, BORROWED):
                kinds = [self._borrowed, *kinds[1:2]]
            if not is_mounted and chance(random, 0.25):
                kinds.append(wear.lost_corners)
            for kind in kinds or [wear.cracks]:
                picture, more = kind(random, picture)
                cover = np.maximum(cover, more)
        picture, change = _scanned(random, picture, clean)
        damaged = (change > PLAIN) | ((cover > 0.5) & (blurred(change, 3) > FAINT))
        damaged = cv2.morphologyEx(damaged.view(np.uint8), cv2.MORPH_CLOSE, AROUND).view(bool)
        labels[(change > FAINT) | (cover > 0.5)] = scans.UNSURE
        labels[damaged & (inside > 0.5)] = scans.DAMAGED
        return Labelled(picture, labels)

    def _ground(self, random: Random) -> tuple[np.ndarray, np.ndarray]:
        """An old-looking picture with no damage but what its labels say."""
        if chance(random, 0.15):
            real = _varied(random, pick(random, self.sound))
            picture, labels, is_old = real.picture, real.labels, True
        else:
            pictures, is_old, _ = self.grounds[
                random.choice(len(self.grounds), p=[one[2] for one in self.grounds])
            ]
            source = pick(random, pictures)
            picture = unit(np.ascontiguousarray(source[_part(random, source.shape)]))
            labels = np.zeros(picture.shape[:2], np.uint8)
        picture = with_long_side(picture, min(spread(random, 230, 1100), 1.6 * max(picture.shape), 800)).clip(
            0, 1
        )
        # Burnt-out collars and faces are the likeliest to pass for flakes.
        picture = (cv2.pow(picture, spread(random, 0.7, 1.5)) * np.float32(spread(random, 0.9, 1.45))).clip(
            0, 1
        )
        if chance(random, 0.4 if is_old else 0.85):
            picture = aged(random, picture)
        if chance(random, 0.25):  # stains and fading, which hide nothing
            stain = np.clip(
                clouds(random, picture.shape[:2], spread(random, 20, 150)) - 0.3, 0, 1
            ) * random.uniform(0, 0.3)
            picture = picture * (1 - stain[..., None] * np.float32([0.3, 0.5, 1]))
        return picture, scans.resized_labels(labels, picture.shape)

    def _borrowed(self, random: Random, picture: np.ndarray) -> wear.Worn:
        """A real print's damage, as the share of the way to white or to black that it took each pixel."""
        scan, turns, step = pick(random, self.worn), int(random.integers(4)), pick(random, (1, -1))
        window = _part(random, scan.picture.shape)
        source, damaged = (
            resized(np.ascontiguousarray(np.rot90(one[window][:, ::step], turns)), picture.shape)
            for one in (scan.picture, (scan.labels == scans.DAMAGED) * np.uint8(255))
        )
        grey = cv2.cvtColor(source, cv2.COLOR_RGB2GRAY)
        before = unit(cv2.inpaint(grey, (damaged > 60).view(np.uint8), 3, cv2.INPAINT_TELEA))
        grey, cover = unit(grey), unit(damaged)
        white = max(float(np.quantile(grey, 0.999)), 0.5)
        lighter = np.clip((grey - before) / np.maximum(white - before, 0.15), 0, 1) * cover
        darker = np.clip((before - grey) / np.maximum(before, 0.15), 0, 1) * cover
        tone = np.array(cv2.mean(picture)[:3])
        paper = random.uniform(0.85, 1) + (tone - tone.max()) * random.uniform(0, 1)
        return blend(blend(picture, paper, lighter), 0.03, darker), cover


def _part(random: Random, shape: tuple[int, ...]) -> tuple[slice, slice]:
    """All of a picture or most of it, at times mirrored, and at most 3 to 2."""
    sides = np.array(shape[:2]) * (
        1 if chance(random, 0.4) else spread(random, 0.55, 1) * random.uniform(0.8, 1, 2)
    )
    height, width = np.minimum(sides, 1.55 * sides.min()).astype(int)
    top, left = random.integers(shape[0] - height + 1), random.integers(shape[1] - width + 1)
    columns = (
        slice(left, left + width)
        if chance(random, 0.5)
        else slice(left + width - 1, left - 1 if left else None, -1)
    )
    return slice(top, top + height), columns


def _varied(random: Random, scan: Scan) -> Labelled:
    window, turns = _part(random, scan.picture.shape), int(random.integers(4)) * chance(random, 0.15)
    picture, labels = (
        np.ascontiguousarray(np.rot90(one[window], turns)) for one in (scan.picture, scan.labels)
    )
    picture = cv2.pow(unit(picture), spread(random, 0.75, 1.35))
    if chance(random, 0.5):
        grey = picture.mean(axis=2, keepdims=True)
        picture = grey * (1 - spread(random, 0.01, 0.4) * np.float32([0, random.uniform(0.3, 0.55), 1]))
    return Labelled(picture, labels)


def _scanned(random: Random, picture: np.ndarray, clean: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The picture as a file holds it, and by how much the damage has changed each of its pixels."""
    pair = [picture, picture - clean]
    if chance(random, 0.6):
        sigma = spread(random, 0.35, 1.2)
        pair = [blurred(part, sigma) for part in pair]
    if chance(random, 0.06):
        pair[0] = screened(random, pair[0])
    if chance(random, 0.6):
        pair[0] = pair[0] + clouds(random, picture.shape[:2], spread(random, 1, 2.2))[..., None] * spread(
            random, 0.003, 0.035
        )
    if chance(random, 0.3):
        amount = random.uniform(0.3, 1.3)
        pair = [sharpened(part, amount) for part in pair]
    if chance(random, 0.12):
        pair = [cv2.transform(part, np.full((3, 3), 1 / 3)) for part in pair]
    picture = (
        looks.compress(pair[0], int(random.integers(50, 96))) if chance(random, 0.65) else pair[0].clip(0, 1)
    )
    return picture, np.abs(pair[1]).max(axis=2)
