"""The method and its settings, and what a kind of file makes of those that were left open."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, Literal

import numpy as np

from rmln_cli import api
from rmln_cli.errors import InputError
from rmln_cli.images.files import formats
from rmln_cli.images.picture import Picture, VariableInfo
from rmln_cli.restore import option_values
from rmln_cli.restore.context import Context
from rmln_cli.restore.missing.masks import either, union
from rmln_cli.restore.options import Filling
from rmln_cli.solvers.problem import Truth
from rmln_cli.solvers.registry import (
    AUTO_METHOD,
    DEFAULT_METHOD,
    METHODS,
    PAPER_METHOD,
    TABLE_METHOD,
    configure,
    those_that,
)
from rmln_cli.solvers.tables import low_rank as tables
from rmln_cli.solvers.trace import Trace


@dataclass(frozen=True)
class Solver:
    method: str | None = None
    quality: str = "default"
    params: Mapping[str, Any] = field(default_factory=dict)
    noise: float | Literal["auto"] | None = None
    seed: int = 0
    labels: bool = False
    across_frames: bool = False
    traced: bool = False
    tries: int = 1
    by_columns: bool = False  # each column has a scale of its own
    tiled: bool | None = None
    may_choose: bool = False  # measured data then gets `auto`

    @classmethod
    def of(cls, filling: Filling, seed: int, traced: bool) -> "Solver":
        params = option_values.settings(filling.params) | option_values.settings(filling.set)
        noise = option_values.noise(filling.noise)
        return cls(
            filling.method,
            filling.quality,
            params,
            noise,
            seed,
            filling.labels,
            filling.across_frames,
            traced,
            option_values.whole("--tries", filling.tries, 1),
            may_choose=True,
        )

    def method_for(self, table: bool) -> str:
        if self.method is not None and not (table and self.method == AUTO_METHOD):
            return self.method
        if table and (self.params or self.labels or self.noise is not None):  # the tables' own takes none
            return PAPER_METHOD
        return TABLE_METHOD if table else DEFAULT_METHOD

    def check(self, table: bool) -> None:
        method = configure(
            self.method_for(table), self.quality, self.params, self.noise is not None, self.traced
        )[0]
        api.check_tries(self.tries, method)
        if self.across_frames and self.method and not method.joins_planes:
            able = those_that(lambda other: other.joins_planes)
            raise InputError(f"--across-frames needs {able}: {method.name} solves each plane alone")
        if self.labels and method.for_tables:
            raise InputError(f"{method.name} finds the columns of codes itself; leave --labels out")
        if self.labels and self.noise is not None:
            raise InputError("--labels and --noise contradict each other: classes have no noise level")

    @property
    def varies(self) -> bool:
        """Whether another try gives another fill."""
        return not self.labels and configure(self.method_for(False), self.quality, self.params)[1].texture > 0

    @property
    def chooses(self) -> bool:
        return METHODS[self.method_for(False)].chooses and not self.labels

    def without_trials(self) -> "Solver":
        """Patch groups in the place of `auto`, and one try."""
        if not self.chooses:
            return replace(self, tries=1)
        return replace(self, method=DEFAULT_METHOD, params=METHODS[DEFAULT_METHOD].least_error)

    def for_film(self, picture: Picture) -> "Solver":
        return replace(self, method=DEFAULT_METHOD).settled(picture)

    def settled(self, picture: Picture) -> "Solver":
        """With the defaults for this picture: tables are matrices, and measurements get no texture."""
        is_table = picture.format == formats.CSV.name
        method = METHODS[self.method_for(is_table)]
        # Patches, classes and one noise level all say that the table is a grid in one unit.
        by_columns = is_table and not (method.needs_one_unit or self.labels or self.noise is not None)
        variable = picture.variable or VariableInfo("")
        labels = self.labels or (bool(picture.holds_classes) and self.noise is None and not self.traced)
        is_open = not (self.method or self.params or labels or self.traced) and self.noise is None
        if self.may_choose and is_open and self.tries == 1 and picture.measured and not is_table:
            method = METHODS[AUTO_METHOD]
        joins = self.across_frames or (variable.is_series and len(picture.frames) > 1 and method.joins_planes)
        params = {**method.least_error, **self.params} if picture.measured and not labels else self.params
        if self.traced and by_columns:
            raise InputError(
                "a table is solved several times over, so it has no one trace; save it as NPY or MAT"
            )
        tiled = False if picture.measured else None
        return replace(
            self,
            method=method.name,
            params=params,
            labels=labels,
            by_columns=by_columns,
            tiled=tiled,
            across_frames=joins,
        )

    def fill(
        self,
        values: np.ndarray,
        missing: np.ndarray,
        context: Context,
        ignore: np.ndarray | None = None,
        noise: float | None = None,
        avoid: np.ndarray | None = None,
        trace: Trace | None = None,
        truth: Truth | None = None,
        unique: np.ndarray | None = None,
    ) -> np.ndarray:
        if self.by_columns:
            return self._fill_table(values, missing, context, either(ignore, avoid))
        return api.inpaint(
            values,
            missing,
            method=self.method_for(table=False),
            quality=self.quality,
            params=self.params,
            noise=noise or None,
            ignore=ignore,
            avoid=avoid,
            unique=unique,
            channel_axis=2 if values.ndim == 3 else -1,
            labels=self.labels,
            tries=self.tries,
            tiled=self.tiled,
            trace=trace,
            truth=truth,
            seed=self.seed,
            pool=context.pool,
            progress=context.progress,
            report=context.report,
        )

    def _fill_table(
        self, values: np.ndarray, missing: np.ndarray, context: Context, ignore: np.ndarray | None
    ) -> np.ndarray:
        shape = values.shape[:2]
        wanted, unknown = missing.reshape(shape), union(missing, ignore).reshape(shape)
        if not wanted.any():
            return values.copy()
        passes = count()

        def complete(table: np.ndarray, suited: dict[str, float]) -> np.ndarray:
            params = (
                {**suited, **self.params}
                if METHODS[self.method_for(table=True)].tuned_by_table
                else self.params
            )
            left = 0.5 ** next(passes)
            return replace(self, params=params, by_columns=False).fill(
                table, unknown, context.part(1 - left, 1 - left / 2)
            )

        return tables.fill(values.reshape(shape), wanted, unknown, complete).reshape(values.shape)
