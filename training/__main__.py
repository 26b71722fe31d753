"""Make one set of weights. After a stop, the same command goes on."""

import argparse
from importlib import import_module
from pathlib import Path

import cv2
import torch

from training import photographs, scans


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("weights", choices=("dust", "damage", "faces", "text"))
    parser.add_argument("folder", type=Path, help="where the photographs and the checkpoints are kept")
    parser.add_argument("scans", type=Path, help="the real scans that labels/sources.tsv lists")
    args = parser.parse_args()
    # With more threads the order of sums, and so the result, would depend on the machine.
    torch.set_num_threads(1)
    cv2.setNumThreads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(0)
    real = scans.labelled(args.scans)
    photographs.fetch(args.folder)
    (work := args.folder / args.weights).mkdir(exist_ok=True)
    import_module(f"training.{args.weights}.run").run(args.folder, real, work)


if __name__ == "__main__":
    main()
