"""Rounds of matching, learning filters and ADMM steps, under a falling threshold."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from rmln_cli.parallel.pool import Crew, Progress
from rmln_cli.solvers.admm import Admm, Shrink
from rmln_cli.solvers.patches.components import Components
from rmln_cli.solvers.patches.groups import Groups
from rmln_cli.solvers.patches.plans import Plan

# The grid moves by these shares of its stride each round. They are irrational, to spread its positions.
DRIFT = (0.618, 0.414)


@dataclass(frozen=True)
class Field:
    """Part of a picture in working values. `data` is (C, H, W), and zero where it is not `known`."""

    data: np.ndarray
    known: np.ndarray
    needed: np.ndarray
    """(H, W): the pixels that groups are made for."""
    noise: float = 0.0
    origin: tuple[int, int] = (0, 0)
    """Where it lies in the picture, so that neighbouring tiles share one grid."""


def refine(
    field: Field, start: np.ndarray, plan: Plan, crew: Crew, report: Progress | None = None
) -> np.ndarray:
    """Improve on the estimate `start`. A picture too small to hold a group keeps it."""
    groups = Groups(field.data.shape, field.known, plan, crew)
    if not groups.size or not field.needed.any():
        return start
    admm = Admm(field.data, field.known, start, exact=not field.noise)
    previous = start
    for number, tau in enumerate(np.geomspace(plan.tau0, plan.tau, plan.rounds)):
        change = admm.x - previous
        previous = admm.x.copy()
        if number >= 2:
            change *= plan.momentum
            admm.x += change
            admm.z += change
        down, right = (
            int(number * drift % 1 * plan.stride) - first
            for drift, first in zip(DRIFT, field.origin, strict=True)
        )
        corners = groups.grid(field.needed, (down, right))
        shrink: Shrink = groups.shrink
        if plan.families:
            components = Components.of(admm.x)
            turned = components.split(admm.x)
            groups.match(turned[:1], corners)
            groups.learn(turned, tau)
            shrink = partial(_shrink_components, groups, components)
        else:
            groups.match(admm.x, corners)
            groups.learn(admm.x, tau)
        for _ in range(plan.steps):
            admm.step(shrink, (field.noise or 1) ** 2 / tau**2)
        if report:
            report((number + 1) / plan.rounds)
    return admm.z if field.noise else admm.z - admm.u


def _shrink_components(groups: Groups, components: Components, planes: np.ndarray, mu: float) -> np.ndarray:
    return components.join(groups.shrink(components.split(planes), mu))
