"""The parameters of `auto`. Importing this loads no kernel."""

from dataclasses import dataclass

from rmln_cli.solvers.params import setting

PATCH_GROUPS = "patch groups"


@dataclass(frozen=True)
class AutoParams:
    bands: int = setting(1, "in a series, how many channels make one frame", least=1, whole=True)
