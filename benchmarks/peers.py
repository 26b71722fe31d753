"""Quality, time and peak memory beside scikit-image and OpenCV, with pixels missing at random."""

import argparse
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from common import FILLS, PEERS, SAMPLES, blacken, load, print_table, psnr, specks, timed
from skimage.metrics import structural_similarity

METHODS = ("fast", "default", "best", "rmln", "biharmonic", "Telea", "Navier-Stokes", "FSR")


def serve(name: str, truth: np.ndarray, missing: np.ndarray) -> tuple[np.ndarray, float, float]:
    """Runs in the method's own process, so that the peak is the method's own."""
    damaged = blacken(truth, missing)
    result, seconds = timed(lambda: FILLS[name](damaged, missing))
    unit = 1 if sys.platform == "darwin" else 1024
    return result, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def measure(pictures: list[np.ndarray], share: float, names: list[str]) -> dict[str, list[float]]:
    """Mean PSNR, SSIM and seconds, and the peak in MB. The methods take turns on each picture."""
    processes = {name: ProcessPoolExecutor(1, get_context("spawn")) for name in names}
    rows: dict[str, list[list[float]]] = {name: [] for name in names}
    # The first, small picture only loads and compiles.
    for seed, truth in enumerate([pictures[0][:64, :64].copy(), *pictures]):
        missing = specks(truth, share, max(seed - 1, 0))
        for name, process in processes.items():
            result, seconds, peak = process.submit(serve, name, truth, missing).result()
            wang = {"gaussian_weights": True, "use_sample_covariance": False, "data_range": 255}
            ssim = structural_similarity(np.atleast_3d(result), np.atleast_3d(truth), channel_axis=2, **wang)
            rows[name].append([psnr(result, truth), ssim, seconds, peak])
    for process in processes.values():
        process.shutdown()
    return {name: [*np.mean(found[1:], axis=0)[:3], found[-1][3]] for name, found in rows.items()}


def plot(results: dict[str, list[float]], title: str, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlabel="seconds a picture", ylabel="PSNR (dB)", title=title)
    for label, colour, peers in (("this project", "tab:red", False), ("peers", "tab:gray", True)):
        points = {name: (row[2], row[0]) for name, row in results.items() if (name in PEERS) == peers}
        axes.scatter(*np.reshape(list(points.values()), (-1, 2)).T, color=colour, label=label)
        for name, point in points.items():
            axes.annotate(name, point, (5, -3), textcoords="offset points")
    axes.margins(x=0.15, y=0.1)
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=SAMPLES)
    parser.add_argument("--mr", type=float, default=0.5, help="the share that is missing")
    parser.add_argument("--every", type=int, default=1, help="take every n-th picture")
    parser.add_argument("--methods", nargs="+", choices=FILLS, default=METHODS)
    parser.add_argument("--plot", type=Path, help="draw quality against time into this file")
    args = parser.parse_args()
    results = measure(
        load(args.folder, args.every), args.mr, list(dict.fromkeys([*args.methods, "biharmonic"]))
    )
    title, unit = f"{args.folder.resolve().name}, {args.mr:.0%} missing", results["biharmonic"][2]
    print_table(
        (title, "PSNR", "SSIM", "Seconds", "Time / biharmonic", "Peak MB"),
        (
            (name, f"{decibels:.2f}", f"{ssim:.4f}", f"{seconds:.2f}", f"{seconds / unit:.2f}", f"{peak:.0f}")
            for name, (decibels, ssim, seconds, peak) in results.items()
        ),
    )
    if args.plot:
        plot(results, title, args.plot)


if __name__ == "__main__":
    main()
