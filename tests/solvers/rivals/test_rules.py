"""Each shrinkage rule against a search of a grid for the minimum of its objective."""

from collections.abc import Callable

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rmln_cli.solvers.rivals import rules

quick = settings(max_examples=60, deadline=None, derandomize=True, database=None)
values = st.floats(0.01, 20)
pairs = st.tuples(values, values).map(lambda pair: np.array(sorted(pair, reverse=True)))
Penalty = Callable[[np.ndarray], np.ndarray]


def assert_least_on_a_line(found: np.ndarray, s: float, a: float, penalty: Penalty) -> None:
    def cost(x: np.ndarray) -> np.ndarray:
        return (x - s) ** 2 / 2 + a * penalty(x)

    assert found[0] >= 0
    assert cost(found)[0] <= cost(np.linspace(0, 1.5 * s, 20_001)).min() + 1e-6


def assert_least_on_a_plane(found: np.ndarray, s: np.ndarray, a: float, penalty: Penalty, top: float) -> None:
    def cost(x: np.ndarray) -> np.ndarray:
        return ((x - s) ** 2).sum(axis=-1) / 2 + a * penalty(x)

    grid = np.stack(np.meshgrid(*(np.linspace(0, top * value, 151) for value in s)), axis=-1)
    assert (found >= 0).all()
    assert cost(found) <= cost(grid).min() + 1e-9


@quick
@given(s=values, a=values)
def test_soft_minimises_the_nuclear_norm(s: float, a: float) -> None:
    assert_least_on_a_line(rules.soft(np.array([s]), a), s, a, lambda x: x)


@quick
@given(s=values, a=values, eps=values)
def test_logarithmic_minimises_the_logarithm(s: float, a: float, eps: float) -> None:
    assert_least_on_a_line(rules.logarithmic(np.array([s]), a, eps), s, a, lambda x: np.log(x + eps))


@quick
@given(s=values, a=values, gamma=values)
def test_geman_minimises_the_gamma_norm(s: float, a: float, gamma: float) -> None:
    found = rules.geman(np.array([s]), a, gamma)
    assert_least_on_a_line(found, s, a, lambda x: (1 + gamma) * x / (gamma + x))


@quick
@given(s=values, a=values, p=st.floats(0.05, 1) | st.just(1.0), tau=values)
def test_capped_power_minimises_the_capped_norm(s: float, a: float, p: float, tau: float) -> None:
    found = rules.capped_power(np.array([s]), a, p, tau)
    assert_least_on_a_line(found, s, a, lambda x: np.minimum(x, tau) ** p)


@quick
@given(s=values, a=values, eps=values)
def test_weighted_finds_the_last_local_minimum_of_the_logarithm(s: float, a: float, eps: float) -> None:
    grid = np.linspace(0, s, 20_001)
    falling = np.flatnonzero(np.diff((grid - s) ** 2 / 2 + a * np.log(grid + eps)) < 0)
    expected = grid[falling[-1] + 1] if falling.size else 0
    assert rules.weighted(np.array([s]), a, eps)[0] == pytest.approx(expected, abs=1e-3 * s)


@quick
@given(s=pairs, a=values, r=st.integers(0, 3))
def test_truncated_minimises_the_sum_of_the_smaller_values(s: np.ndarray, a: float, r: int) -> None:
    found = rules.truncated(s, a, r)
    assert_least_on_a_plane(found, s, a, lambda x: np.sort(x)[..., ::-1][..., r:].sum(axis=-1), top=1.5)


@quick
@given(s=pairs, a=values, alpha=st.floats(0, 1))
def test_nuclear_minus_frobenius_is_exact_up_to_alpha_one(s: np.ndarray, a: float, alpha: float) -> None:
    found = rules.nuclear_minus_frobenius(s, a, alpha)
    assert_least_on_a_plane(found, s, a, lambda x: x.sum(-1) - alpha * np.linalg.norm(x, axis=-1), top=1.5)


@pytest.mark.parametrize(("s", "a", "alpha"), [((9, 3), 2, 2), ((9, 1), 2, 8), ((1.5, 1), 2, 3)])
def test_nuclear_minus_frobenius_cuts_the_minimiser_at_its_input(s: tuple, a: float, alpha: float) -> None:
    x, y = np.meshgrid(np.linspace(0, 30, 601), np.linspace(0, 30, 601))
    cost = ((x - s[0]) ** 2 + (y - s[1]) ** 2) / 2 + a * (x + y - alpha * np.hypot(x, y))
    best = x.flat[cost.argmin()], y.flat[cost.argmin()]
    assert best[0] > s[0]
    found = rules.nuclear_minus_frobenius(np.array(s, float), a, alpha)
    assert found == pytest.approx(np.minimum(best, s), abs=0.05)
