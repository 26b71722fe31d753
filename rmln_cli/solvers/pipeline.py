"""Send each missing pixel to the fill that suits the shape of its hole."""

from dataclasses import replace

import numpy as np

from rmln_cli.solvers import grain
from rmln_cli.solvers.holes import wide
from rmln_cli.solvers.holes.channels import channel_holes
from rmln_cli.solvers.holes.pieces import find_wide, in_all_channels
from rmln_cli.solvers.patches import thin
from rmln_cli.solvers.patches.settings import PatchParams
from rmln_cli.solvers.problem import Problem, Run
from rmln_cli.solvers.scale import Scale, picture_scale


def restore(problem: Problem, params: PatchParams, run: Run, scale: Scale | None = None) -> np.ndarray:
    result, scale = problem.image.copy(), scale or picture_scale(problem)
    copied = _fill(problem, scale, params, run, result)
    if (amount := params.texture * params.grain) and not problem.noise:
        smooth = in_all_channels(problem.wanted)
        grain.add(problem, smooth if copied is None else smooth & ~copied, scale, amount, run.seed, result)
    return result


def _fill(
    problem: Problem, scale: Scale, params: PatchParams, run: Run, result: np.ndarray
) -> np.ndarray | None:
    """Returns the pixels that got copied texture.

    Thin damage comes first, so that wide holes among specks have whole patches to copy from.
    """
    holes = find_wide(problem)
    own = channel_holes.find_own(problem, holes)
    if holes is None and own is None:
        thin.fill(problem, scale, params, run, result)
        return None
    rest = problem.wanted if holes is None else problem.wanted & ~holes[..., None]
    own_end = float(np.count_nonzero(rest) / np.count_nonzero(problem.wanted))
    rest = rest if own is None else rest & ~own
    thin_end = float(np.count_nonzero(rest) / np.count_nonzero(problem.wanted))

    thin.fill(replace(problem, wanted=rest), scale, params, run.part(0, thin_end), result)
    remaining = replace(problem, image=result, unknown=problem.unknown & ~rest, noise=0.0)
    if own is not None:
        channel_holes.fill(remaining, own, scale, run.part(thin_end, own_end))
    return None if holes is None else wide.fill(remaining, holes, scale, params.texture, run.part(own_end, 1))
