"""Bend a match into the homography that also fits its surroundings.

On a plane in perspective, the step from one repeat to the next is not a shift but a homography. The fit
starts at the match and takes in more and more of the picture. Cells that do not follow it are ignored.
"""

from typing import NamedTuple

import numpy as np

from rmln_cli.solvers.holes.collage.planes import blur
from rmln_cli.solvers.holes.collage.scene import LIGHT, Scene
from rmln_cli.solvers.holes.collage.warps import Point, moved
from rmln_cli.solvers.kernels.jit import helper, kernel

# Samples along the side of a cell, cells in a fit, and its steps: each trades precision against time.
SIDE, MOST_CELLS, STEPS = 4, 120, 4
# The radii of successive fits, against the window's. Larger jumps would lose the match.
GROWTH = (1.3, 2.2, 3.5)
# A fit is kept if it explains this share of the contrast, and this many times as much as the plain match.
LEAST_AGREEMENT, LEAST_GAIN = 0.2, 1.15
# The pull towards no distortion. More keeps plain ground unbent, and follows perspective less.
STIFFNESS = 0.01
# The rows of a cell: the copy's derivatives by the eight parameters, its error, and the true value.
ERROR, TRUE = 8, 9


class _Images(NamedTuple):
    light: np.ndarray
    clearance: np.ndarray


class _Anchor(NamedTuple):
    """A fit's coordinates: the origin in the target (x, y), that in the source (u, v), and the unit."""

    x: float
    y: float
    u: float
    v: float
    reach: float


class Aligner:
    def __init__(self, scene: Scene, rng: np.random.Generator) -> None:
        self._spacing = max(2, round(0.6 * scene.stride))
        light = np.ascontiguousarray(blur(scene.colours[LIGHT], self._spacing / 2))
        self._images = _Images(light, scene.clearance)
        side = SIDE * self._spacing
        clear = scene.clearance[side // 2 : -side : side, side // 2 : -side : side] > side // 2
        self._corners = np.ascontiguousarray(rng.permutation(np.argwhere(clear)[:, ::-1] * side))

    def bend(self, warp: np.ndarray, centre: Point, radius: float) -> tuple[np.ndarray, float] | None:
        """The better warp and the share of the contrast that it explains, unless it is hardly better."""
        distances = np.hypot(*(self._corners + SIDE * self._spacing / 2 - centre).T)
        fitted, agreement = warp, 0.0
        for growth in GROWTH:
            reach = growth * radius
            corners = self._corners[distances < reach][:MOST_CELLS]
            if len(corners) >= 4:
                fitted, agreement = self._fit(fitted, corners, centre, reach, STEPS)
                if not agreement > LEAST_AGREEMENT:
                    return None
        plain = self._fit(warp, corners, centre, reach, 0)[1]
        return (fitted, agreement) if agreement > LEAST_GAIN * plain else None

    def _fit(
        self, warp: np.ndarray, corners: np.ndarray, centre: Point, reach: float, steps: int
    ) -> tuple[np.ndarray, float]:
        # In units of `reach` around the centre and its image, all eight parameters are of one size.
        (x, y), (u, v) = centre, moved(warp, centre)
        local = _zoom(-u / reach, -v / reach, 1 / reach) @ warp @ _zoom(x, y, reach)
        local /= local[2, 2]
        anchor = _Anchor(float(x), float(y), u, v, float(reach))
        scratch = np.empty((TRUE + 1, SIDE**2), np.float32), np.empty((8, 9))
        agreement = _descend(self._images, corners, self._spacing, anchor, local, steps, *scratch)
        return _zoom(u, v, reach) @ local @ _zoom(-x / reach, -y / reach, 1 / reach), agreement


def _zoom(x: float, y: float, factor: float) -> np.ndarray:
    return np.array([[factor, 0, x], [0, factor, y], [0, 0, 1.0]])


@kernel
def _descend(
    images: _Images,
    corners: np.ndarray,
    spacing: int,
    anchor: _Anchor,
    local: np.ndarray,
    steps: int,
    rows: np.ndarray,
    system: np.ndarray,
) -> float:
    """Gauss-Newton steps on `local`. Returns the share of the cells' contrast that the warp then explains."""
    agreement = 0.0
    for step in range(steps + 1):
        system[:] = 0
        explained, total = 0.0, 1e-9
        for cell in range(len(corners)):
            if not _linearise(images, corners[cell, 0], corners[cell, 1], spacing, anchor, local, rows):
                continue
            contrast = _product(rows[TRUE], rows[TRUE]) + 4.0 * SIDE**2
            fit = 1 / (1 + 2 * _product(rows[ERROR], rows[ERROR]) / contrast) ** 2
            explained, total = explained + fit * np.sqrt(contrast), total + np.sqrt(contrast)
            weight = fit / np.sqrt(contrast)
            for i in range(8 if step < steps else 0):
                for j in range(i, 9):
                    system[i, j] += weight * _product(rows[i], rows[j])
        agreement = explained / total
        if step < steps:
            _update(local, system)
    return agreement


@helper
def _product(one: np.ndarray, other: np.ndarray) -> np.float32:
    total = np.float32(0)
    for sample in range(SIDE * SIDE):
        total += one[sample] * other[sample]
    return total


@helper
def _linearise(
    images: _Images, left: int, top: int, spacing: int, anchor: _Anchor, local: np.ndarray, rows: np.ndarray
) -> bool:
    """Write the rows of a cell, less their means. False if its source is not known."""
    (light, clearance), reach = images, anchor.reach
    for sample in range(SIDE * SIDE):
        column, row = left + sample % SIDE * spacing, top + sample // SIDE * spacing
        x, y = (column - anchor.x) * (1 / reach), (row - anchor.y) * (1 / reach)
        scale = 1 / max(local[2, 0] * x + local[2, 1] * y + 1, 1e-6)
        u = (local[0, 0] * x + local[0, 1] * y + local[0, 2]) * scale
        v = (local[1, 0] * x + local[1, 1] * y + local[1, 2]) * scale
        across, down = u * reach + anchor.u, v * reach + anchor.v
        if not (0 <= across < light.shape[1] - 1 and 0 <= down < light.shape[0] - 1):
            return False
        i, j = int(down), int(across)
        if clearance[i, j] < 2:
            return False
        across, down = across - j, down - i
        upper, lower = light[i, j + 1] - light[i, j], light[i + 1, j + 1] - light[i + 1, j]
        above = light[i, j] + across * upper
        rise = light[i + 1, j] + across * lower - above
        du, dv = (upper + down * (lower - upper)) * reach * scale, rise * reach * scale
        dw = -(du * u + dv * v)
        rows[0, sample], rows[1, sample], rows[2, sample] = du * x, du * y, du
        rows[3, sample], rows[4, sample], rows[5, sample] = dv * x, dv * y, dv
        rows[6, sample], rows[7, sample] = dw * x, dw * y
        rows[ERROR, sample], rows[TRUE, sample] = light[row, column] - above - down * rise, light[row, column]
    for index in range(TRUE + 1):
        values, total = rows[index], np.float32(0)
        for sample in range(SIDE * SIDE):
            total += values[sample]
        for sample in range(SIDE * SIDE):
            values[sample] -= total / np.float32(SIDE * SIDE)
    return True


@helper
def _update(local: np.ndarray, system: np.ndarray) -> None:
    """Solve the normal equations, with a pull towards no distortion where the picture does not care."""
    pull = STIFFNESS * (system[2, 2] + system[5, 5]) + 1e-6
    for i in range(8):
        system[i, i] += pull
        if i != 2 and i != 5:
            rest = np.sign(local[0, 0]) if i == 0 else 1.0 if i == 4 else 0.0
            system[i, 8] += 0.1 * pull * (rest - local[i // 3, i % 3])
        for j in range(i):
            system[i, j] = system[j, i]
    for i in range(8):
        for other in range(8):
            factor = system[other, i] / system[i, i] if other != i else 0.0
            for j in range(i, 9):
                system[other, j] -= factor * system[i, j]
    # Noise in the derivatives makes the steps fall short.
    for i in range(8):
        local[i // 3, i % 3] += 1.3 * system[i, 8] / system[i, i]
