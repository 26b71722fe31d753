"""The parameters of `rmln-patch`."""

from dataclasses import dataclass

from rmln_cli.solvers.params import setting

QUALITIES = ("fast", "default", "best")


@dataclass(frozen=True)
class PatchParams:
    p: float = setting(2.0, "the power in the penalty; any but 2 is much slower", above=0, most=2)
    texture: float = setting(1.0, "grain in wide holes; 0 is the smooth, least-error fill", least=0, most=1)
