"""What time does to a whole print. Each function returns the picture worn, and what it covers."""

import cv2
import numpy as np

from training import looks, sheets
from training.canvas import (
    FINE,
    Random,
    blend,
    blurred,
    chance,
    clouds,
    path,
    pick,
    reduced,
    spread,
    stroke,
    unit,
    wobble,
)

Worn = tuple[np.ndarray, np.ndarray]
# Widths are given for a print with this long side.
SIDE = 600


def _canvas(picture: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """An empty one, the picture's (width, height), and its size against `SIDE`."""
    height, width = picture.shape[:2]
    return (
        np.zeros((height * FINE, width * FINE), np.uint8),
        np.array([width, height]),
        max(height, width) / SIDE,
    )


def _course(random: Random, size: np.ndarray) -> tuple[np.ndarray, float, int]:
    """The start, angle and length of a line: across the print, across a corner, or in from an edge."""
    angle = (
        random.integers(4) * np.pi / 2 + random.normal(0, 0.08)
        if chance(random, 0.4)
        else random.uniform(0, 7)
    )
    heading, length = np.array([np.cos(angle), np.sin(angle)]), int(size.max() * spread(random, 0.15, 1.3))
    through = random.uniform(0.1, 0.9, 2) * size
    if chance(random, 0.45):
        to_edge = np.min(np.where(heading > 0, through, through - size) / (heading + 1e-9))
        return through - (to_edge + 3) * heading, angle, length
    return through - length / 2 * heading, angle, length


def _fractal(random: Random, shape: tuple[int, ...], size: float, roughness: float) -> np.ndarray:
    sizes = size / 2.2 ** np.arange(5)
    return sum(clouds(random, shape, max(one, 1.2)) * roughness**index for index, one in enumerate(sizes))


def _paper(random: Random, picture: np.ndarray, is_light: bool = True) -> np.ndarray:
    """Bare paper, with its fibres and its dirt; or what lies behind the print."""
    shape, tint = picture.shape[:2], looks.tint_of(random, is_light, picture)
    if is_light and chance(random, 0.5):
        tone = np.array(cv2.mean(picture)[:3])
        tint = tint.max() + (tone - tone.max()) * random.uniform(0.3, 1.1)
    if is_light and chance(random, 0.2):
        tint = tint * random.uniform(0.65, 0.95) * (1 - random.uniform(0, 0.3) * np.array([0, 0.4, 1]))
    texture = _fractal(random, shape, spread(random, 4, 40), 0.8) * 0.035 * random.random() ** 2
    return (tint * (1 + texture[..., None])).astype(np.float32)


def _peeled(
    random: Random, picture: np.ndarray, cover: np.ndarray, paper: np.ndarray, scale: float
) -> np.ndarray:
    if chance(random, 0.55):
        shadow = blurred(
            looks.shifted(cover, random.normal(0, 1.8, 2) * scale), spread(random, 0.4, 2.5) * scale
        )
        uneven = np.clip(0.6 + 0.45 * clouds(random, cover.shape, 25), 0, 1)
        picture = blend(picture, 0, shadow * random.uniform(0.15, 0.8) * uneven)
    if chance(random, 0.25):
        # Where the paper has bent, dirt and shade lie broadly beside the break.
        aside = looks.shifted(cover, random.normal(0, 3, 2) * scale)
        shade = np.clip(3 * blurred(aside, spread(random, 2, 6) * scale) - 0.15, 0, 1)
        dirt = spread(random, 0.1, 0.45) * (1 + random.uniform(0, 0.5) * np.float32([-0.5, 0, 1]))
        picture = picture * (1 - shade[..., None] * dirt.astype(np.float32))
    if chance(random, 0.3):
        cover = np.maximum(cover, blurred(cover, spread(random, 1, 4) * scale) * random.uniform(0.2, 0.8))
    return blend(picture, paper, cover)


def cracks(random: Random, picture: np.ndarray) -> Worn:
    """From hairlines to folds that have lost their emulsion."""
    canvas, size, scale = _canvas(picture)
    width = scale * (spread(random, 0.8, 4) if chance(random, 0.6) else spread(random, 4, 16))
    for _ in range(int(spread(random, 1, 12 if width < 3 else 4))):
        sheets.crack(canvas, random, *_course(random, size), width * spread(random, 0.6, 1.3))
    cover = unit(reduced(sheets.ragged(canvas, random, spread(random, 0.1, 0.5 + width / 8))))
    mottle = sum(clouds(random, cover.shape, one) * random.uniform(0, 0.2) for one in (1.5, 4, 25))
    cover *= np.clip(random.uniform(0.7, 1.2) + mottle, 0.15, 1)
    if chance(random, 0.5):
        return looks.crack(random, picture, cover, looks.tint_of(random, chance(random, 0.8), picture)), cover
    worn = _peeled(random, picture, cover, _paper(random, picture), scale)
    if width > 3 and chance(random, 0.5):
        # The paper has split along the fold, or dirt has gathered in it.
        soft = blurred(cover, width / 3)
        core = np.clip((soft - cv2.dilate(soft, np.ones((5, 5))) + 0.04) * 25, 0, 1) * cover
        worn = blend(
            worn, random.uniform(0, 0.4), core * np.clip(0.5 + 0.6 * clouds(random, cover.shape, 20), 0, 1)
        )
    return worn, cover


def creases(random: Random, picture: np.ndarray) -> Worn:
    """Ridges in whole emulsion: a few, or a net of them."""
    canvas, size, scale = _canvas(picture)
    is_net, (start, angle, _) = chance(random, 0.25), _course(random, size)
    for _ in range(int(spread(random, 15, 70) if is_net else spread(random, 1, 10))):
        start, turn, length = _course(random, size)
        turn = angle + random.normal(0, 0.3) + pick(random, (0, 0, 1.5)) if is_net else turn
        length = length // 3 + 5 if is_net else length
        angles = turn + sum(
            wobble(random, length, one) * bend * random.random()
            for one, bend in ((3, 0.2), (14, 0.2), (120, 0.4))
        )
        widths = (
            scale
            * spread(random, 0.8, 3)
            * np.exp(0.3 * wobble(random, length, 4) + 0.3 * wobble(random, length, 30))
        )
        stroke(
            canvas,
            path(start, angles),
            widths * np.sin(np.linspace(0.2, 3, length)) ** 0.4,
            random.uniform(0.5, 1),
        )
    cover = unit(reduced(canvas))
    return looks.crease(random, picture, cover), cover


def fold(random: Random, picture: np.ndarray) -> Worn:
    """A nearly straight bend, with glare on one side, shade on the other, and fine cracks along it."""
    canvas, size, scale = _canvas(picture)
    start, angle, _ = _course(random, size)
    length = int(size.max() * random.uniform(0.4, 1.5))
    points = path(
        start, angle + wobble(random, length, 150) * 0.05 + wobble(random, length, 6) * 0.1 * random.random()
    )
    width, side = (
        scale * spread(random, 1.2, 6),
        np.array([-np.sin(angle), np.cos(angle)]) * pick(random, (-1, 1)),
    )
    stroke(canvas, points, width * np.exp(0.3 * wobble(random, length, 40)))
    cover = blurred(unit(reduced(canvas)), spread(random, 0.3, width))
    for shift, colour, most in ((-0.6, 0, 0.6), (0.6, 1, 0.7)):
        uneven = np.clip(0.7 + 0.3 * clouds(random, cover.shape, 40), 0, 1)
        picture = blend(
            picture, colour, looks.shifted(cover, side * width * shift) * uneven * spread(random, 0.1, most)
        )
    canvas[:], spacing = 0, scale * spread(random, 0.5, 14)
    for at in random.integers(length, size=int(spread(random, 1, 70))):
        begin, turn = (
            points[at] + side * random.normal(0, spacing),
            angle + random.normal(0, 0.25) + pick(random, (0, np.pi)),
        )
        sheets.crack(
            canvas,
            random,
            begin,
            turn,
            int(scale * spread(random, 8, 90)) + 3,
            scale * spread(random, 0.6, 2.2),
        )
    fine = unit(reduced(canvas)) * random.uniform(0.5, 1)
    return blend(picture, _paper(random, picture), fine), np.maximum(cover, fine)


def tear(random: Random, picture: np.ndarray) -> Worn:
    """A gap through the paper, with bevelled white lips."""
    canvas, size, scale = _canvas(picture)
    start, angle, length = _course(random, size)
    angles = angle + sum(
        wobble(random, length, one) * turn for one, turn in ((3, 0.25), (15, 0.25), (90, 0.35))
    )
    points, taper = path(start, angles), np.linspace(1, 0.05, length) ** random.uniform(0, 0.6)
    widths = scale * spread(random, 2, 22) * np.exp(0.25 * wobble(random, length, 25)) * taper
    stroke(canvas, points, widths)
    gap = unit(reduced(sheets.ragged(canvas, random, 0.5)))
    beside = points + np.stack([wobble(random, length, 40) for _ in range(2)], axis=1) * widths[:, None] * 0.4
    stroke(
        canvas,
        beside,
        widths + scale * spread(random, 1, 12) * np.exp(0.6 * wobble(random, length, 20)) * taper,
    )
    lips = np.maximum(unit(reduced(sheets.ragged(canvas, random, 0.7))), gap) if chance(random, 0.8) else gap
    worn = _peeled(random, picture, lips, _paper(random, picture), scale)
    return blend(worn, _paper(random, picture, chance(random, 0.35)), gap), lips


def _chips(random: Random, canvas: np.ndarray, centres: np.ndarray, radius: float) -> None:
    for centre in centres:
        corners = int(random.integers(5, 12))
        turns = np.sort(random.uniform(0, 2 * np.pi, corners))
        radii = radius * spread(random, 0.12, 1) * np.exp(random.normal(0, 0.3, corners))
        outline = (
            radii
            * (np.cos(turns) * spread(random, 1, 2.2) + 1j * np.sin(turns))
            * np.exp(7j * random.random())
        )
        cv2.fillPoly(
            canvas,
            [np.rint((centre + np.stack([outline.real, outline.imag], 1)) * FINE).astype(np.int32)],
            255,
        )


def flakes(random: Random, picture: np.ndarray) -> Worn:
    """Patches of lost emulsion, and the crumbs around them."""
    canvas, size, scale = _canvas(picture)
    radius = scale * spread(random, 5, 65)
    for _ in range(int(spread(random, 1, 7))):
        centre = random.uniform(0, 1, 2) * size
        _chips(random, canvas, random.normal(centre, 1.3 * radius, (int(spread(random, 1, 8)), 2)), radius)
        _chips(random, canvas, random.normal(centre, 2 * radius, (int(spread(random, 1, 30)), 2)), 4 * scale)
    cover = unit(reduced(canvas))
    soft = blurred(cover, spread(random, 0.6, 1 + radius / 10))
    fringe = (
        _fractal(random, cover.shape, radius / 3 + 2, 0.7)
        * random.uniform(0.05, 0.25)
        * np.minimum(4 * soft, 1)
    )
    cover = np.clip((soft + fringe - 0.5) * spread(random, 3, 12) + 0.5, 0, 1)
    cover *= 1 if chance(random, 0.75) else random.uniform(0.55, 1)
    return _peeled(random, picture, cover, _paper(random, picture, chance(random, 0.88)), scale), cover


def scuffs(random: Random, picture: np.ndarray) -> Worn:
    """Rubbed places, mostly along the edges."""
    shape, scale = picture.shape[:2], max(picture.shape) / SIDE
    if chance(random, 0.6):
        inward = cv2.distanceTransform(np.pad(np.ones(shape, np.uint8), 1), cv2.DIST_L2, 3)[1:-1, 1:-1]
        zone = np.exp(-inward / (scale * spread(random, 3, 30))) * np.clip(
            0.7 + 0.5 * clouds(random, shape, 70), 0, 1.5
        )
    else:
        zone = np.clip(clouds(random, shape, spread(random, 30, 120)) - 1, 0, 0.7)
    grit = _fractal(random, shape, scale * spread(random, 3, 14), 0.8) * 0.25
    cover = np.clip((zone * (1 + grit) + grit * np.minimum(3 * zone, 1) - 0.65) * 6, 0, 1) * random.uniform(
        0.6, 1
    )
    return blend(picture, _paper(random, picture, chance(random, 0.9)), cover), cover


def lost_corners(random: Random, picture: np.ndarray) -> Worn:
    """Torn or broken off, and bites out of an edge."""
    canvas, size, scale = _canvas(picture)
    for _ in range(pick(random, (1, 1, 1, 2, 3))):
        corner, legs = (
            random.integers(2, size=2),
            size.min() * spread(random, 0.06, 0.45) * np.exp(random.normal(0, 0.35, 2)),
        )
        if chance(random, 0.25):
            _chips(
                random, canvas, [size * np.where(random.permutation(2), corner, random.random())], legs[0] / 2
            )
            continue
        along, rough = np.linspace(0, 1, 60), spread(random, 0.01, 0.12)
        bulge = (
            1
            + rough * (wobble(random, 60, 15) + 0.4 * wobble(random, 60, 4))
            + random.normal(0, 0.15) * np.sin(np.pi * along)
        )
        outline = np.vstack([np.stack([along, 1 - along], 1) * legs * bulge[:, None] - 1, [-1, -1]])
        cv2.fillPoly(
            canvas, [np.rint(np.where(corner, size - outline, outline) * FINE).astype(np.int32)], 255
        )
    cover = unit(reduced(sheets.ragged(canvas, random, spread(random, 0.1, 0.8))))
    lips = cover
    if chance(random, 0.6):
        reach = np.clip(0.3 + 0.15 * clouds(random, cover.shape, 15), 0.05, 1)
        lips = np.maximum(cover, np.clip((blurred(cover, scale * spread(random, 1.5, 7)) - reach) * 12, 0, 1))
        picture = blend(picture, _paper(random, picture), lips)
    ground = pick(
        random,
        (1.0, 1.0, 0.02, _paper(random, picture), _paper(random, picture), _paper(random, picture, False)),
    )
    return blend(picture, ground, cover), lips


def specks(random: Random, picture: np.ndarray) -> Worn:
    canvas, size, scale = _canvas(picture)
    for draw, most in ((sheets.speck, 300), (sheets.fibre, 10)):
        grain = scale * spread(random, 0.4, 1.6)
        for _ in range(int(spread(random, 0.5, most))):
            draw(canvas, random, random.uniform(0, 1, 2) * size, grain, spread(random, 0.35, 1))
    cover = unit(reduced(canvas))
    return looks.soil(
        random, picture, cover, looks.tint_of(random, chance(random, 0.7), picture), True
    ), cover


# Each, with the share of the damaged prints that get it.
KINDS = {scuffs: 0.2, flakes: 0.33, creases: 0.28, fold: 0.27, cracks: 0.45, tear: 0.18, specks: 0.5}
