"""The parameters of `rmln-patch`, and the plans that its automatic ones come from."""

from dataclasses import dataclass, fields, replace

from rmln_cli.solvers.params import setting

QUALITIES = ("fast", "default", "best")


@dataclass(frozen=True)
class PatchParams:
    p: float = setting(2.0, "the power in the penalty; any but 2 is much slower", above=0, most=2)
    texture: float = setting(1.0, "grain in wide holes; 0 is the smooth, least-error fill", least=0, most=1)
    patch: int | None = setting(None, "the side of a patch", least=2, most=16, whole=True)
    stride: int | None = setting(None, "the distance between groups, up to `patch`", least=1, whole=True)
    group: int | None = setting(None, "patches in a group, rounded up to 8s", least=8, most=256, whole=True)
    radius: int | None = setting(None, "how far similar patches are sought", least=1, most=100, whole=True)
    rounds: int | None = setting(None, "how often groups are made", least=1, most=1000, whole=True)
    steps: int | None = setting(None, "ADMM steps in a round", least=1, most=1000, whole=True)
    tau0: float | None = setting(None, "the first threshold τ, for values on 0..255", least=0.01, most=1e4)
    tau: float | None = setting(None, "the last threshold τ", least=0.01, most=1e4)
    momentum: float | None = setting(None, "the share of a round's change that is repeated", least=0, most=1)


@dataclass(frozen=True)
class Plan:
    """One run of the rounds. The fields are those of `PatchParams`."""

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

    def softened(self, roughness: float) -> "Plan":
        """This plan for data that is smoother than a sharp photograph by the factor `roughness`."""
        return replace(
            self, tau0=self.tau0 * roughness, tau=self.tau * roughness, doubt=self.doubt * roughness**2
        )

    def under(self, params: PatchParams) -> "Plan":
        """This plan with whatever the user has set."""
        given = {item.name: getattr(params, item.name, None) for item in fields(self)}
        return replace(self, **{name: value for name, value in given.items() if value is not None})


# The results of a quality's plans are averaged.
PLANS = {
    "light": {
        "fast": [Plan(6, 6, 24, 7, 3, 3, 30, 8)],
        "default": [Plan(6, 6, 32, 15, 8, 3, 40, 5)],
        "best": [
            Plan(5, 5, 32, 15, 12, 4, 40, 5),
            Plan(7, 6, 48, 15, 12, 4, 40, 5),
            Plan(10, 8, 80, 15, 12, 4, 40, 5),
        ],
    },
    "heavy": {
        "fast": [Plan(8, 8, 40, 7, 3, 5, 60, 20)],
        "default": [Plan(8, 7, 56, 15, 8, 5, 60, 12)],
        "best": [
            Plan(5, 5, 32, 15, 12, 5, 70, 10),
            Plan(7, 6, 48, 15, 12, 5, 70, 10),
            Plan(10, 8, 80, 15, 12, 5, 70, 10),
        ],
    },
    "holes": {
        "fast": [Plan(8, 6, 24, 8, 3, 6, 100, 40, doubt=150)],
        "default": [Plan(10, 6, 32, 8, 4, 6, 100, 40, doubt=150)],
        "best": [Plan(10, 5, 32, 8, 5, 6, 100, 40, doubt=150), Plan(14, 6, 48, 11, 5, 6, 100, 40, doubt=150)],
    },
    "strokes": {
        "fast": [Plan(8, 8, 40, 15, 4, 6, 60, 12)],
        "default": [Plan(8, 7, 32, 19, 7, 5, 70, 10)],
        "best": [Plan(8, 6, 48, 23, 12, 6, 60, 8), Plan(12, 8, 64, 23, 12, 6, 60, 8)],
    },
}
