"""Square voids in matplotlib's elevation model of the Jacksboro fault, beside GDAL and biharmonic."""

import numpy as np
from common import print_table
from matplotlib.cbook import get_sample_data
from rasterio.fill import fillnodata
from skimage.restoration import inpaint_biharmonic

from rmln_cli import inpaint

SIDES = (4, 10, 16, 24, 32, 48)
VOIDS = 40
FILLS = {
    "rmln": lambda ground, void: inpaint(ground, void, params={"texture": 0}),
    "biharmonic": inpaint_biharmonic,
    "GDAL's fillnodata": lambda ground, void: fillnodata(ground, ~void),
}


def errors(ground: np.ndarray, side: int, seed: int = 0) -> np.ndarray:
    """Each fill's RMSE over voids that are cut one at a time."""
    rng, squares = np.random.default_rng([seed, side]), []
    for _ in range(VOIDS):
        top, left = (rng.integers(8, size - side - 8) for size in ground.shape)
        void = np.zeros(ground.shape, bool)
        void[top : top + side, left : left + side] = True
        squares.append([np.mean((fill(ground * ~void, void) - ground)[void] ** 2) for fill in FILLS.values()])
    return np.sqrt(np.mean(squares, axis=0))


def main() -> None:
    ground = get_sample_data("jacksboro_fault_dem.npz")["elevation"].astype(np.float32)
    rows = ((side, *(f"{error:.1f}" for error in errors(ground, side))) for side in SIDES)
    print_table(("Void, pixels a side", *FILLS), rows)


if __name__ == "__main__":
    main()
