"""Noise and impulses, beside NL-means and the median filter."""

import argparse
from pathlib import Path

import numpy as np
from common import SAMPLES, biharmonic, blacken, load, print_table, psnr, specks
from scipy.ndimage import median_filter
from skimage.restoration import denoise_nl_means

from rmln_cli import find_impulses, inpaint

SIGMA = 10
STRENGTHS = (0.4, 0.6, 0.8, 1.0, 1.2)


def repair(image: np.ndarray) -> np.ndarray:
    return inpaint(image, find_impulses(image))


def replaced(picture: np.ndarray, where: np.ndarray, values: np.ndarray) -> np.ndarray:
    return blacken(picture, where) + blacken(values, ~where)


def measure(truth: np.ndarray, seed: int) -> dict[tuple[str, str], float]:
    rng, half = np.random.default_rng(seed), specks(truth, 0.5, seed)
    noisy = np.rint(rng.normal(truth, SIGMA)).clip(0, 255).astype(np.uint8)
    filled, colour = biharmonic(blacken(noisy, half), half).astype(float), -1 if truth.ndim == 3 else None
    random = replaced(truth, specks(truth, 0.2, seed), rng.integers(0, 256, truth.shape, np.uint8))
    salted = replaced(truth, half, 255 * rng.integers(0, 2, truth.shape, np.uint8))
    # NL-means gets whichever strength is best for the picture.
    means = (
        denoise_nl_means(filled, 5, 6, h=strength * SIGMA, sigma=SIGMA, channel_axis=colour)
        for strength in STRENGTHS
    )
    results = {
        f"σ = {SIGMA}, 50% missing": {
            f"--noise {SIGMA}": inpaint(noisy, half, noise=SIGMA),
            "--noise auto": inpaint(noisy, half, noise="auto"),
            f"--noise {SIGMA} --method rmln": inpaint(noisy, half, noise=SIGMA, method="rmln"),
            "biharmonic, then NL-means": max(means, key=lambda result: psnr(result, truth)),
        },
        "20% random values": {
            "--detect impulse": repair(random),
            "3x3 median": median_filter(random, 3, axes=(0, 1)),
        },
        "50% salt and pepper": {"--detect impulse": repair(salted), "the true mask": inpaint(salted, half)},
    }
    return {
        (damage, way): psnr(result, truth) for damage, ways in results.items() for way, result in ways.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=SAMPLES)
    parser.add_argument("--every", type=int, default=1, help="take every n-th picture")
    args = parser.parse_args()
    pictures = load(args.folder, args.every)
    scores = [measure(truth, seed) for seed, truth in enumerate(pictures)]
    rows = ((*key, f"{np.mean([score[key] for score in scores]):.2f}") for key in scores[0])
    print_table(("Damage", "Repair", "PSNR"), rows)
    changed = [np.mean(repair(truth) != truth) for truth in pictures]
    print(f"\nPixels changed in undamaged pictures: {np.mean(changed):.4%}, at most {max(changed):.4%}.")


if __name__ == "__main__":
    main()
