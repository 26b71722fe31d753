"""The reweighted matrix logarithmic norm, Σ w log(σ^p + ε), on a vector of singular values."""

from dataclasses import dataclass

import numpy as np

WEIGHTINGS = ("reweighted", "log", "uniform")


@dataclass(frozen=True)
class LogPenalty:
    p: float
    eps: float
    gamma: float = 1.0
    c: float = 1e-8
    weighting: str = "reweighted"

    def weights(self, sigma: np.ndarray) -> np.ndarray:
        """The paper's Table II: γ L^(p-1), γ / L or 1, with L = log(σ^p + ε) + c."""
        if self.weighting == "uniform":
            return np.ones_like(sigma)
        power = self.p - 1 if self.weighting == "reweighted" else -1.0
        # With ε < 1 the logarithm can be negative, where its power is undefined.
        return self.gamma * np.maximum(np.log(sigma**self.p + self.eps) + self.c, 1e-12) ** power

    def shrink(self, s: np.ndarray, weight: np.ndarray, start: np.ndarray, steps: int) -> np.ndarray:
        """Descend on ½(x - s)² + weight log(x^p + ε) from `start`, by linearising the logarithm.

        For p < 1 the slope at zero is infinite, so a value that reaches zero stays there.
        """
        x = start
        for _ in range(steps):
            with np.errstate(divide="ignore", over="ignore"):
                x = np.maximum(s - weight * self.p * x ** (self.p - 1) / (x**self.p + self.eps), 0)
        return x
