"""The methods by name. Importing this loads no compiled kernel."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from rmln_cli.errors import InputError
from rmln_cli.solvers import rmln, whole_matrix
from rmln_cli.solvers.auto.settings import AutoParams
from rmln_cli.solvers.factor.settings import FactorParams
from rmln_cli.solvers.params import build
from rmln_cli.solvers.patches.settings import QUALITIES, PatchParams
from rmln_cli.solvers.problem import Problem, Run
from rmln_cli.solvers.rivals import RIVALS
from rmln_cli.wording import did_you_mean, listed

DEFAULT_METHOD = "rmln-patch"
AUTO_METHOD = "auto"
TABLE_METHOD = "rmln-table"
PAPER_METHOD = "rmln"


@dataclass(frozen=True)
class Method:
    name: str
    summary: str
    params: type
    restore: Callable[[Problem, Any, Run], np.ndarray]
    denoises: bool = False
    traces: bool = False  # it tells of each iteration
    has_qualities: bool = False  # the others have one level of effort
    copies_texture: bool = False  # into wide holes, and another seed copies another
    joins_planes: bool = False  # channels and frames help each other
    needs_one_unit: bool = False  # it compares neighbours, so a table's columns cannot be scaled apart
    for_tables: bool = False  # it takes rows as cases, and reports each column's expected error
    chooses: bool = False  # among other methods, and reports `Chosen`
    tuned_by_table: bool = False  # `tables.low_rank` has settings for it
    least_error: Mapping[str, Any] = field(default_factory=dict)  # settings that give up looks for accuracy


def _restore_by_patches(problem: Problem, params: PatchParams, run: Run) -> np.ndarray:
    # Imported here because it loads the kernels, which listing or checking parameters does not need.
    from rmln_cli.solvers import pipeline

    return pipeline.restore(problem, params, run)


@dataclass(frozen=True)
class TableParams:
    """None: the table's own hidden cells settle everything."""


def _restore_table(problem: Problem, params: TableParams, run: Run) -> np.ndarray:
    from rmln_cli.solvers.tables import ensemble

    return ensemble.restore(problem, run)


def _restore_by_factors(problem: Problem, params: FactorParams, run: Run) -> np.ndarray:
    from rmln_cli.solvers.factor import channels

    return channels.restore(problem, params, run)


def _restore_by_trial(problem: Problem, params: AutoParams, run: Run) -> np.ndarray:
    from rmln_cli.solvers.auto import choice

    return choice.restore(problem, params, run)


METHODS = {
    method.name: method
    for method in (
        Method(
            DEFAULT_METHOD,
            "Low-rank groups of similar patches, and copied texture for wide holes",
            PatchParams,
            _restore_by_patches,
            denoises=True,
            has_qualities=True,
            copies_texture=True,
            joins_planes=True,
            needs_one_unit=True,
            least_error={"texture": 0},
        ),
        Method(
            AUTO_METHOD,
            "For measured data: tries several fills on hidden values, and says what error to expect",
            AutoParams,
            _restore_by_trial,
            has_qualities=True,
            joins_planes=True,
            needs_one_unit=True,
            chooses=True,
        ),
        Method(
            PAPER_METHOD,
            "The paper's method: the reweighted logarithmic norm of each whole channel",
            rmln.RmlnParams,
            partial(whole_matrix.restore, rmln.complete),
            denoises=True,
            tuned_by_table=True,
            traces=True,
        ),
        Method(
            "rmln-factor",
            "For matrices that really are of low rank: the logarithmic penalty on two thin factors",
            FactorParams,
            _restore_by_factors,
            denoises=True,
            traces=True,
        ),
        Method(
            TABLE_METHOD,
            "For tables: several models, blended by how they do on hidden cells",
            TableParams,
            _restore_table,
            for_tables=True,
        ),
        *(
            Method(name, summary, params, partial(whole_matrix.restore, fn), traces=True)
            for name, summary, params, fn in RIVALS
        ),
    )
}


def those_that(can: Callable[[Method], bool]) -> str:
    """The names of the methods that can do something, for a message."""
    return listed([name for name, method in METHODS.items() if can(method)], "or")


def configure(
    method: str,
    quality: str = "default",
    params: Mapping[str, Any] | None = None,
    noisy: bool = False,
    traced: bool = False,
) -> tuple[Method, Any]:
    """Look a method up and check the settings for it. Returns it with its parameters."""
    if method not in METHODS:
        raise InputError(
            f"unknown method {method!r}{did_you_mean(method, METHODS)}; choose from {', '.join(METHODS)}"
        )
    if quality not in QUALITIES:
        hint = did_you_mean(quality, QUALITIES)
        raise InputError(f"unknown quality {quality!r}{hint}; choose from {', '.join(QUALITIES)}")
    found = METHODS[method]
    if noisy and not found.denoises:
        raise InputError(f"{method} cannot remove noise; use {those_that(lambda other: other.denoises)}")
    if traced and not found.traces:
        raise InputError(
            f"{method} has no iterations to trace; use --method {PAPER_METHOD} or one of its rivals"
        )
    return found, build(found.params, method, params or {})
