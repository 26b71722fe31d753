"""Flowers, which are worn in the hair and on the lapel, and are as white and as ragged as a flake."""

import cv2
import numpy as np

from training.canvas import Random, blend, blurred, chance, pick, spread, unit, with_long_side

# A flower covers between these shares of its photograph, and is this much lighter than the rest.
SHARES, CONTRAST = (0.08, 0.55), 0.3
# A flower's greys, and where it is.
Blossom = tuple[np.ndarray, np.ndarray]


def cut_out(photographs: list[np.ndarray]) -> list[Blossom]:
    """The light flowers that stand whole before a dark ground."""
    found = []
    for photograph in photographs:
        light = photograph[..., 0] // 2 + photograph.max(axis=2) // 2
        bright = cv2.threshold(cv2.medianBlur(light, 3), 0, 1, cv2.THRESH_OTSU)[1]
        outlines = cv2.findContours(bright, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]
        outline = max(outlines, key=cv2.contourArea)
        cover = cv2.drawContours(np.zeros_like(bright), [outline], 0, 1, cv2.FILLED)
        is_whole = cover[[0, -1]].mean() + cover[:, [0, -1]].mean() < 0.05
        contrast = (cv2.mean(light, cover)[0] - cv2.mean(light, 1 - cover)[0]) / 255
        is_solid = cover.sum() > 0.7 * cv2.contourArea(cv2.convexHull(outline))
        if is_whole and is_solid and SHARES[0] < cover.mean() < SHARES[1] and contrast > CONTRAST:
            left, top, width, height = cv2.boundingRect(outline)
            box = np.s_[top : top + height, left : left + width]
            found.append((unit(light[box]), np.float32(cover[box])))
    return found


def pinned_on(random: Random, picture: np.ndarray, blossoms: list[Blossom]) -> np.ndarray:
    """With a few of one kind close together, in the picture's own white."""
    picture, size = picture.copy(), np.array(picture.shape[:2])
    white = np.quantile(picture[::3, ::3].reshape(-1, 3), 0.995, axis=0).astype(np.float32)
    side, centre = size.min() * spread(random, 0.09, 0.3), size * random.uniform(0.05, 0.95, 2)
    blossom, burn = pick(random, blossoms), spread(random, 0.9, 1.3)
    for _ in range(int(spread(random, 1, 5))):
        turns, blur = int(random.integers(4)), spread(random, 0.4, 1.4)
        grey, cover = (
            blurred(np.pad(with_long_side(np.ascontiguousarray(np.rot90(one, turns)), side), 4, how), blur)
            for one, how in zip(blossom, ("edge", "constant"), strict=True)
        )
        corner = (random.normal(centre, side / 2) - side / 2).clip(0, size - cover.shape).astype(int)
        box = tuple(slice(start, start + length) for start, length in zip(corner, cover.shape, strict=True))
        grey = (grey * burn / np.quantile(grey, 0.95)).clip(0, 1)
        picture[box] = blend(picture[box], grey[..., None] * white, cover.clip(0, 1))
        blossom = pick(random, blossoms) if chance(random, 0.2) else blossom
    return picture
