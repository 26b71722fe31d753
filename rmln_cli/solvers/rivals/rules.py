"""The rivals' shrinkage rules. Each takes falling singular values s and the penalty's weight a.

Unless it says otherwise, a rule returns the x ≥ 0 that minimises ½‖x - s‖² + a penalty(x).
"""

from collections.abc import Callable

import numpy as np

DESCENT_STEPS = 100
DESCENT_TOLERANCE = 1e-7


def soft(s: np.ndarray, a: float) -> np.ndarray:
    """The nuclear norm, Σ x."""
    return np.maximum(s - a, 0)


def truncated(s: np.ndarray, a: float, r: int) -> np.ndarray:
    """The sum of all but the r largest values."""
    return np.concatenate([s[:r], soft(s[r:], a)])


def nuclear_minus_frobenius(s: np.ndarray, a: float, alpha: float) -> np.ndarray:
    """Σ x - α‖x‖. With α > 1 the minimiser can exceed s, and is cut there."""
    x = soft(s, a)
    if x[0] > 0:
        x *= 1 + alpha * a / np.linalg.norm(x)
    else:
        x[0] = max(s[0] - (1 - alpha) * a, 0)
    return np.minimum(x, s)


def weighted(s: np.ndarray, a: float, eps: float) -> np.ndarray:
    """The largest fixed point of soft thresholding with the weights a / (x + ε).

    That is the last local minimum for the penalty Σ log(x + ε), even where x = 0 would cost less.
    """
    discriminant = (s + eps) ** 2 - 4 * a
    root = (s - eps + np.sqrt(np.maximum(discriminant, 0))) / 2
    return np.where(discriminant > 0, np.maximum(root, 0), 0)


def logarithmic(s: np.ndarray, a: float, eps: float) -> np.ndarray:
    """Σ log(x + ε)."""
    x = weighted(s, a, eps)
    return _or_zero(x, s, a * np.log1p(x / eps))


def geman(s: np.ndarray, a: float, gamma: float) -> np.ndarray:
    """Σ (1 + γ) x / (γ + x)."""
    x = _descend(s, lambda x: a * gamma * (1 + gamma) / (gamma + x) ** 2)
    return _or_zero(x, s, a * (1 + gamma) * x / (gamma + x))


def capped_power(s: np.ndarray, a: float, p: float, tau: float) -> np.ndarray:
    """Σ min(x, τ)^p."""
    jump = (2 * a * (1 - p)) ** (1 / (2 - p))
    survives = s > jump + a * p * jump ** (p - 1)
    x = np.zeros_like(s)
    x[survives] = _descend(s[survives], lambda x: a * p * x ** (p - 1))
    return np.where(a * tau**p <= (x - s) ** 2 / 2 + a * x**p, s, x)


def _descend(s: np.ndarray, slope: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """The local minimum nearest below s, by linearising a concave penalty again and again."""
    x = s
    for _ in range(DESCENT_STEPS):
        x, previous = np.maximum(s - slope(x), 0), x
        if (previous - x <= DESCENT_TOLERANCE * s).all():
            break
    return x


def _or_zero(x: np.ndarray, s: np.ndarray, penalty: np.ndarray) -> np.ndarray:
    """x where it costs less than zero does."""
    return np.where((x - s) ** 2 / 2 + penalty < s**2 / 2, x, 0)
