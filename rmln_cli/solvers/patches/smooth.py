"""A smooth fill: the surface of least bending and tension through the known values."""

import numpy as np

from rmln_cli.parallel.pool import Worker
from rmln_cli.solvers.kernels.jit import helper, kernel

# More keeps the fill from overshooting at edges, and flattens slopes.
TENSION = 0.3
# The root mean square of a sharp photograph's Laplacian, and the least share of it that is assumed.
PHOTO, LEAST = 25.0, 0.001
# Data under this roughness is filled again, with less tension and to more digits.
SMOOTH, SMOOTH_STEPS = 0.4, 80


def smooth_fill(
    planes: np.ndarray,
    known: np.ndarray,
    steps: int = 20,
    tension: float = TENSION,
    worker: Worker | None = None,
) -> np.ndarray:
    """Solve (Δ² - tension Δ) x = 0 at the unknown values of (C, H, W) `planes`, from coarse to fine."""
    known, result = np.broadcast_to(known, planes.shape), np.empty(planes.shape, np.float32)

    def work(index: int) -> None:
        result[index] = _fill(planes[index], known[index], steps, tension)

    (worker or Worker()).parallel_for(work, len(planes))
    return result


def first_guess(planes: np.ndarray, known: np.ndarray, worker: Worker) -> tuple[np.ndarray, float]:
    """A smooth fill that suits the data, and the data's roughness against a sharp photograph's (up to 1).

    Tension keeps a fill from overshooting at edges, but spoils slopes: smooth data gets less of it.
    """
    guess = smooth_fill(planes, known, 12, worker=worker)
    rough = roughness(guess, known)
    if rough < SMOOTH:
        guess = smooth_fill(planes, known, SMOOTH_STEPS, TENSION * rough**2, worker)
        rough = roughness(guess, known)
    return guess, rough


def roughness(planes: np.ndarray, known: np.ndarray) -> float:
    """The root mean square of the Laplacian at the known pixels of every third row, over PHOTO, up to 1."""
    centre, counted = planes[:, 1:-1:3, 1:-1], known[:, 1:-1:3, 1:-1]
    if not counted.any():
        return 1.0
    bend = planes[:, :-2:3, 1:-1] + planes[:, 2::3, 1:-1] + planes[:, 1:-1:3, :-2] + planes[:, 1:-1:3, 2:]
    bend -= 4 * centre
    bend *= counted
    return float(np.clip(np.sqrt(np.mean(bend**2) / counted.mean()) / PHOTO, LEAST, 1))


def halve(array: np.ndarray) -> np.ndarray:
    """The means of 2x2 blocks over the last two axes. An odd side repeats its last line."""
    rows = _in_pairs(array.swapaxes(-1, -2)).swapaxes(-1, -2)
    return _in_pairs(rows) * np.float32(0.25)


def _in_pairs(array: np.ndarray) -> np.ndarray:
    """Sums along the last axis. Padding an odd side would copy all of the array."""
    even, pairs = array[..., ::2], array.shape[-1] // 2
    sums = np.empty_like(even)
    np.add(even[..., :pairs], array[..., 1::2], out=sums[..., :pairs])
    np.add(even[..., pairs:], even[..., pairs:], out=sums[..., pairs:])
    return sums


def double(array: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Undo `halve` by linear interpolation, to the size that ends `shape`."""
    for axis in (-1, -2):
        size = list(array.shape)
        size[axis] *= 2
        wide = np.empty(size, np.float32)
        near, far, ends, lines = (one.swapaxes(axis, -1) for one in (0.75 * array, 0.25 * array, array, wide))
        np.add(near[..., 1:], far[..., :-1], out=lines[..., 2::2])
        np.add(near[..., :-1], far[..., 1:], out=lines[..., 1:-1:2])
        lines[..., 0], lines[..., -1] = ends[..., 0], ends[..., -1]
        array = lines[..., : shape[axis]].swapaxes(axis, -1)
    return array


def _fill(plane: np.ndarray, known: np.ndarray, steps: int, tension: float) -> np.ndarray:
    if known.all() or not known.any():
        return plane.copy()
    weight = known.astype(np.float32)
    free = 1 - weight
    values = plane * weight
    density = halve(weight)
    coarse = _fill(halve(values) / np.maximum(density, 0.25), density > 0, steps, tension)
    values += free * double(coarse, plane.shape)
    height, width = plane.shape
    work = np.zeros((6, height + 2, width + 2), np.float32)
    work[0, 1:-1, 1:-1], work[1, 1:-1, 1:-1] = values, free
    _descend(work.reshape(6, -1), width + 2, steps, tension)
    return work[0, 1:-1, 1:-1]


@helper
def _laplacian(source: np.ndarray, width: int, centre: float, out: np.ndarray) -> None:
    """Mirror the frame of `source`, then write centre × source minus its four neighbours."""
    size = len(source)
    for i in range(width):
        source[i] = source[width + i]
        source[size - width + i] = source[size - 2 * width + i]
    for i in range(0, size, width):
        source[i] = source[i + 1]
        source[i + width - 1] = source[i + width - 2]
    up, down = source[: size - 2 * width], source[2 * width :]
    left, middle, right = source[width - 1 :], source[width:], source[width + 1 :]
    target, gain = out[width:], np.float32(centre)
    for i in range(len(up)):
        target[i] = gain * middle[i] - (up[i] + down[i] + left[i] + right[i])


@kernel
def _descend(work: np.ndarray, width: int, steps: int, tension: float) -> None:
    """Conjugate gradients. `work` holds the values and 1 where they are free, framed by one pixel."""
    x, free, residual, direction, bent, pushed = work[0], work[1], work[2], work[3], work[4], work[5]
    _laplacian(x, width, 4 + tension, bent)
    _laplacian(bent, width, 4.0, pushed)
    norm = np.float32(0)
    for i in range(len(x)):
        residual[i] = direction[i] = -pushed[i] * free[i]
        norm += residual[i] * residual[i]
    for _ in range(steps):
        _laplacian(direction, width, 4 + tension, bent)
        _laplacian(bent, width, 4.0, pushed)
        curvature = np.float32(0)
        for i in range(len(x)):
            curvature += direction[i] * pushed[i] * free[i]
        if not (norm > 1e-12 and curvature > 0):
            break
        length, previous = norm / curvature, norm
        norm = np.float32(0)
        for i in range(len(x)):
            residual[i] -= length * pushed[i] * free[i]
            norm += residual[i] * residual[i]
        turn = norm / previous
        for i in range(len(x)):
            x[i] += length * direction[i]
            direction[i] = residual[i] + turn * direction[i]
