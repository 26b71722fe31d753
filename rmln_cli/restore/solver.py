"""The method and its settings, and what a kind of file makes of those that were left open."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from rmln_cli import api
from rmln_cli.errors import InputError
from rmln_cli.images import formats
from rmln_cli.images.picture import Picture
from rmln_cli.restore.stage import Stage
from rmln_cli.solvers.registry import DEFAULT_METHOD, configure

TABLE_METHOD = "rmln"


@dataclass(frozen=True)
class Solver:
    method: str | None = None
    quality: str = "default"
    params: Mapping[str, Any] = field(default_factory=dict)
    noise: float | Literal["auto"] | None = None
    seed: int = 0
    labels: bool = False
    across_frames: bool = False

    def method_for(self, table: bool) -> str:
        if self.method is not None:
            return self.method
        return TABLE_METHOD if table else DEFAULT_METHOD

    def check(self, table: bool) -> None:
        configure(self.method_for(table), self.quality, self.params, noisy=self.noise is not None)
        if self.labels and self.noise is not None:
            raise InputError("--labels and --noise contradict each other: classes have no noise level")

    def settled(self, picture: Picture) -> "Solver":
        """With the defaults for this picture: tables are matrices, and measurements get no texture."""
        method = self.method_for(picture.format == formats.CSV.name)
        smooth = picture.measured and method == DEFAULT_METHOD and not self.labels
        return replace(self, method=method, params={"texture": 0, **self.params} if smooth else self.params)

    def fill(
        self,
        values: np.ndarray,
        missing: np.ndarray,
        stage: Stage,
        ignore: np.ndarray | None = None,
        noise: float | None = None,
    ) -> np.ndarray:
        return api.inpaint(
            values,
            missing,
            method=self.method_for(table=False),
            quality=self.quality,
            params=self.params,
            noise=noise or None,
            ignore=ignore,
            labels=self.labels,
            seed=self.seed,
            pool=stage.pool,
            progress=stage.progress,
        )
