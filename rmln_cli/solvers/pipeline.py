"""Send each missing pixel to the fill that suits the shape of its hole."""

from dataclasses import replace

import numpy as np

from rmln_cli.parallel.pool import part
from rmln_cli.solvers.holes import wide
from rmln_cli.solvers.holes.pieces import find_wide
from rmln_cli.solvers.patches import thin
from rmln_cli.solvers.patches.settings import PatchParams
from rmln_cli.solvers.problem import Problem, Run
from rmln_cli.solvers.scale import picture_scale


def restore(problem: Problem, params: PatchParams, run: Run) -> np.ndarray:
    """Thin damage comes first, so that wide holes among specks have whole patches to copy from."""
    result, scale = problem.image.copy(), picture_scale(problem)
    holes = find_wide(problem)
    if holes is None:
        thin.fill(problem, scale, params, run, result)
        return result
    rest = replace(problem, wanted=problem.wanted & ~holes[..., None])
    share = np.count_nonzero(rest.wanted) / np.count_nonzero(problem.wanted)
    thin.fill(rest, scale, params, replace(run, progress=part(run.progress, 0, share)), result)
    remaining = Problem(result, problem.unknown & ~rest.wanted, problem.wanted)
    wide.fill(remaining, holes, scale, params.texture, replace(run, progress=part(run.progress, share, 1)))
    return result
