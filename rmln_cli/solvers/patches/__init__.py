"""`rmln-patch`: the ADMM loop on groups of similar patches."""

import numpy as np

from rmln_cli.solvers.patches.settings import PatchParams
from rmln_cli.solvers.problem import Problem, Run


def restore(problem: Problem, params: PatchParams, run: Run) -> np.ndarray:
    # Imported here because it loads numba, which listing or checking parameters does not need.
    from rmln_cli.solvers.patches import pipeline

    return pipeline.restore(problem, params, run)
