"""The sizes at which to look at a scan. The network knows damage of a few pixels, in a sharp picture."""

import numpy as np

from rmln_cli.detect.dust.views import View

FACTORS = (1, 2, 3, 4, 6, 8, 12, 16)
# A picture is reduced to no less than the first on its short side, and to about the second on its long one.
SMALLEST, LARGEST = 100, 1600
# Sharp photographs have a `_sharpness` of 0.55 to 0.8, and one that is enlarged three times has 0.3.
SHARP = 0.5
LINES = 200


def choose(whole: View) -> list[int]:
    """Factors of reduction: first the one at which the picture is sharp, then for wider and finer damage."""
    shape, lines = whole.problem.shape, _lines(whole)
    factors = [factor for factor in FACTORS if factor == 1 or min(shape) >= factor * SMALLEST]
    # Grain makes a soft scan look sharp at the finest scales, so the last soft one counts.
    wanting = [
        factor
        for factor in factors[:-1]
        if max(shape) > 1.5 * factor * LARGEST or _sharpness(lines, factor) < SHARP
    ]
    main = factors[factors.index(wanting[-1]) + 1] if wanting else 1
    coarser = [2 * main] * (min(shape) >= 2 * main * SMALLEST)
    return list(dict.fromkeys([main, *coarser, main // 3 or 1, 1]))


def _lines(view: View) -> list[np.ndarray]:
    """Some rows and some columns in grey, with NaN where they are unknown."""
    rows, columns = (slice(None, None, size // LINES + 1) for size in view.problem.shape)
    parts = view.problem.crop((rows, slice(None))), view.problem.crop((slice(None), columns))
    across, down = (
        np.where(part.unknown.any(axis=2), np.nan, view.exposure.apply(part).mean(axis=2)) for part in parts
    )
    return [across, down.T]


def _sharpness(lines: list[np.ndarray], lag: int) -> float:
    """Second differences over `lag` pixels, against those over twice as many. Edges count most."""
    near, far = (
        sum(
            np.nansum(np.abs(part[:, 2 * step :] + part[:, : -2 * step] - 2 * part[:, step:-step]) ** 3)
            for part in lines
        )
        for step in (lag, 2 * lag)
    )
    return float(near / far) ** (1 / 3) if far else 1.0
