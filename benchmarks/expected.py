"""How near `auto`'s expected error is to the real one, on matplotlib's elevation model."""

import numpy as np
from common import print_table, specks
from matplotlib.cbook import get_sample_data
from scipy import ndimage

from rmln_cli import findings, inpaint

SEEDS = 5


def gaps(ground: np.ndarray, seed: int) -> dict[str, np.ndarray]:
    random, (rows, columns) = np.random.default_rng(seed), np.indices(ground.shape)
    clouds = ndimage.gaussian_filter(random.standard_normal(ground.shape), 8)
    top, left = (random.integers(size - 48) for size in ground.shape)
    return {
        "Half of the pixels": specks(ground, 0.5, seed),
        "Stripes of 5 pixels": (rows + columns // 8 + 7 * seed) % 32 < 5,
        "Clouds over a fifth": clouds > np.quantile(clouds, 0.8),
        "One void of 48x48": (abs(rows - top - 23.5) < 24) & (abs(columns - left - 23.5) < 24),
    }


def errors(ground: np.ndarray, missing: np.ndarray) -> tuple[float, float]:
    """The real one and the expected one."""
    heard: list[findings.Finding] = []
    filled = inpaint(ground * ~missing, missing, method="auto", report=heard.append)
    (expected,) = next(one.errors for one in heard if isinstance(one, findings.Chosen))
    return float(np.abs(filled - ground)[missing].mean()), expected or np.nan


def main() -> None:
    ground = get_sample_data("jacksboro_fault_dem.npz")["elevation"].astype(np.float32)
    drawn, rows = [gaps(ground, seed) for seed in range(SEEDS)], []
    for kind in drawn[0]:
        real, expected = np.array([errors(ground, one[kind]) for one in drawn]).T
        rows.append((kind, f"{real.mean():.1f}", f"{min(expected / real):.2f} to {max(expected / real):.2f}"))
    print_table(("Gaps", "Real error, metres", "Expected / real"), rows)


if __name__ == "__main__":
    main()
