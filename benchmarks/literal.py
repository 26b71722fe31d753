"""The paper's Algorithm 1 in float64 with a full SVD, written for plainness. `rmln` must agree with it."""

import numpy as np


def complete(
    y: np.ndarray,
    known: np.ndarray,
    lam: float = 6e4,
    p: float = 0.8,
    K: int = 100,
    T: int = 1,
    start: str = "current",
) -> np.ndarray:
    eps, mu, rho, gamma, c = 800.0, 1e-3, 1.1, 10.0, 1e-8
    y = np.where(known, y, 0).astype(np.float64)
    z, multiplier = y.copy(), np.zeros_like(y)
    sigma = np.linalg.svd(z, compute_uv=False)
    for _ in range(K):
        x = np.where(known, (y + mu * z - multiplier) / (1 + mu), z - multiplier / mu)
        u, s, vt = np.linalg.svd(x + multiplier / mu, full_matrices=False)
        weights = gamma * (np.log(sigma**p + eps) + c) ** (p - 1)
        if start == "current":
            sigma = s
        for _ in range(T):
            with np.errstate(divide="ignore"):
                sigma = np.maximum(s - lam / mu * weights * p * sigma ** (p - 1) / (sigma**p + eps), 0)
        z = (u * sigma) @ vt
        multiplier += mu * (x - z)
        mu *= rho
    return np.where(known, y, x)
