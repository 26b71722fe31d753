"""The settings of the patch groups for each kind of damage and each quality."""

import math
from dataclasses import dataclass, fields, replace

import numpy as np

from rmln_cli.solvers.patches.settings import PatchParams

# The first component has a filter of its own, the next two share one, and so do all the rest.
FAMILIES = (1, 3)


@dataclass(frozen=True)
class Plan:
    """One run of the rounds. `PatchParams` explains the fields."""

    patch: int
    stride: int
    group: int
    radius: int
    rounds: int
    steps: int
    tau0: float
    tau: float
    momentum: float = 0.5
    p: float = 2.0
    doubt: float = 0.0
    """Added to a patch's distance for each of its missing pixels, so that known patches are preferred."""
    level: float = 0.0
    stretch: float = 0.0
    falloff: float = 0.0
    families: tuple[int, ...] = ()
    """If any, the channels are turned into components, and a new filter begins at each of these."""

    def softened(self, roughness: float) -> "Plan":
        """This plan for data that is smoother than a sharp photograph by the factor `roughness`."""
        return replace(
            self, tau0=self.tau0 * roughness, tau=self.tau * roughness, doubt=self.doubt * roughness**2
        )

    def for_noise(self, noise: float) -> "Plan":
        """This plan with its thresholds set for noise of that deviation."""
        if not noise:
            return self
        return replace(self, tau0=math.hypot(self.tau0, 3 * noise), tau=0.7 * math.hypot(self.tau, noise))

    def for_masks(self, count: int) -> "Plan":
        """This plan for `count` masks. Where the channels have their own, they help each other."""
        return replace(self, families=FAMILIES, tau0=1.5 * self.tau0) if count > 1 else self

    def under(self, params: PatchParams) -> "Plan":
        """This plan with whatever the user has set."""
        given = {item.name: getattr(params, item.name, None) for item in fields(self)}
        return replace(self, **{name: value for name, value in given.items() if value is not None})


# The results of a quality's plans are averaged.
Plans = dict[str, list[Plan]]

LIGHT: Plans = {
    "fast": [Plan(6, 6, 24, 7, 4, 3, 40, 12)],
    "default": [Plan(6, 6, 32, 15, 8, 3, 40, 5)],
    "best": [
        Plan(5, 5, 48, 7, 10, 4, 40, 5),
        Plan(6, 5, 32, 23, 10, 3, 40, 5),
        Plan(9, 7, 96, 15, 10, 4, 40, 5),
    ],
}
# Under noise, large groups smooth too much, and the gain lies in averaging patch sizes.
NOISY: Plans = {
    "fast": [Plan(6, 6, 32, 7, 4, 3, 40, 8)],
    "default": [Plan(5, 4, 24, 15, 8, 3, 40, 5), Plan(8, 6, 40, 15, 8, 3, 40, 5)],
    "best": [
        Plan(5, 3, 24, 15, 8, 3, 40, 5),
        Plan(7, 4, 32, 19, 8, 3, 40, 5),
        Plan(10, 6, 56, 15, 8, 3, 40, 5),
    ],
}
MEDIUM: Plans = {
    "fast": [Plan(6, 6, 24, 7, 5, 4, 60, 16)],
    "default": [Plan(8, 7, 56, 15, 8, 4, 60, 8)],
    "best": [
        Plan(5, 5, 32, 15, 12, 4, 60, 8),
        Plan(7, 6, 48, 15, 12, 4, 60, 8),
        Plan(10, 8, 80, 15, 12, 4, 60, 8),
    ],
}
HEAVY: Plans = {
    "fast": [Plan(8, 8, 32, 7, 5, 4, 80, 20)],
    "default": [Plan(8, 7, 56, 15, 9, 5, 90, 13)],
    "best": [
        Plan(6, 5, 40, 15, 12, 5, 90, 12),
        Plan(8, 7, 64, 15, 12, 5, 90, 12),
        Plan(11, 9, 96, 15, 12, 5, 90, 12),
    ],
}
STROKES: Plans = {
    "fast": [Plan(8, 8, 24, 11, 5, 4, 70, 16)],
    "default": [Plan(8, 7, 32, 19, 9, 5, 70, 10)],
    "best": [Plan(7, 5, 32, 23, 12, 5, 70, 8), Plan(11, 7, 64, 23, 12, 5, 70, 8)],
}
HOLES: Plans = {
    "fast": [Plan(8, 7, 16, 8, 3, 6, 100, 40, doubt=150)],
    "default": [Plan(10, 7, 24, 8, 4, 6, 100, 40, doubt=150)],
    "best": [Plan(10, 5, 32, 8, 5, 6, 100, 40, doubt=150), Plan(14, 6, 48, 11, 5, 6, 100, 40, doubt=150)],
}
IMPULSES = Plan(6, 6, 32, 11, 3, 3, 35, 12)


def for_damage(missing: np.ndarray, noisy: bool = False) -> Plans:
    """The plans for thin damage, by the share of the (C, H, W) mask that is set and by how it clumps."""
    count = max(int(np.count_nonzero(missing)), 1)
    share = count / missing.size
    down, across = missing[:, 1:] & missing[:, :-1], missing[..., 1:] & missing[..., :-1]
    # Among random specks, a missing pixel's neighbour is missing no more often than any other pixel.
    beside = (np.count_nonzero(down) + np.count_nonzero(across)) / (2 * count)
    if beside > share + 0.25:
        return STROKES
    if share < 0.58:
        return NOISY if noisy else LIGHT
    return MEDIUM if share < 0.72 else HEAVY
