"""The fill of a wide hole that has the least expected error: smooth, with no invented texture."""

import numpy as np

from rmln_cli.parallel.pool import Crew
from rmln_cli.solvers.holes import repeats, shape
from rmln_cli.solvers.patches.plans import HOLES
from rmln_cli.solvers.patches.rounds import Field


def estimate(field: Field, quality: str, crew: Crew) -> np.ndarray:
    """The planes of `field`, filled."""
    return repeats.blend(field, shape.estimate(field, HOLES[quality], crew))
