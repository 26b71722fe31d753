"""Send each missing pixel to the fill that suits the shape of its hole."""

import numpy as np

from rmln_cli.solvers.patches import thin
from rmln_cli.solvers.patches.settings import PatchParams
from rmln_cli.solvers.problem import Problem, Run
from rmln_cli.solvers.scale import picture_scale


def restore(problem: Problem, params: PatchParams, run: Run) -> np.ndarray:
    result = problem.image.copy()
    thin.fill(problem, picture_scale(problem), params, run, result)
    return result
