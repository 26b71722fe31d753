"""The fill of a wide hole that has the least expected error: smooth, with no invented texture."""

import numpy as np
from scipy import ndimage

from rmln_cli.parallel.pool import Crew
from rmln_cli.solvers.holes import kriging, repeats, shape
from rmln_cli.solvers.patches.plans import HOLES
from rmln_cli.solvers.patches.rounds import Field
from rmln_cli.solvers.patches.smooth import roughness

# Kriging has this share of the fill on ground that is even and smooth, and none on a photograph.
SHARE = 0.55
EDGY, EVEN = 0.6, 0.7
SMOOTH, SHARP = 0.55, 0.9


def estimate(field: Field, quality: str, crew: Crew) -> np.ndarray:
    """The planes of `field`, filled."""
    planes = shape.estimate(field, HOLES[quality], crew)
    share = np.interp(_evenness(field), (EDGY, EVEN), (0, SHARE))
    share *= np.interp(roughness(planes, field.known), (SMOOTH, SHARP), (1, 0))
    if share and (kriged := kriging.estimate(field)) is not None:
        planes[:, field.needed] += share * (kriged - planes[:, field.needed])
    return repeats.blend(field, planes)


def _evenness(field: Field) -> float:
    """The Laplacian's mean size over its root mean square: about 0.75 on terrain, and low beside edges."""
    whole = ndimage.binary_erosion(np.all(field.known, axis=0))
    bends = np.array([ndimage.laplace(plane)[whole] for plane in field.data], float)
    return float(np.abs(bends).mean() / np.sqrt(np.mean(bends**2))) if bends.any() else 0.0
