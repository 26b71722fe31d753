"""How removed objects look, beside OpenCV's ShiftMap. Needs torch and transformers, which fetch DINOv2.

PSNR rewards a smear, so fills are judged by features. Strangeness is the cosine distance from each cell of
the hole to the most alike cell outside it. Distance is that to the same cell of the untouched picture.
"""

import argparse
from functools import partial
from itertools import cycle
from pathlib import Path

import numpy as np
import torch
from common import FILLS, SAMPLES, blacken, load, middle, print_table, read, timed
from PIL import Image
from transformers import AutoModel

METHODS = ("default", "texture=0", "ShiftMap")
GRID, CELL = 23, 14
IMAGENET = np.array([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]], np.float32)


@torch.no_grad()
def describe(network: torch.nn.Module, picture: np.ndarray) -> np.ndarray:
    """A unit vector for each cell."""
    square = Image.fromarray(picture).convert("RGB").resize((GRID * CELL,) * 2, Image.Resampling.BICUBIC)
    values = (np.asarray(square, np.float32) / 255 - IMAGENET[0]) / IMAGENET[1]
    tokens = network(torch.from_numpy(values).permute(2, 0, 1)[None]).last_hidden_state
    return torch.nn.functional.normalize(tokens[0, 1:]).numpy()


def judge(network: torch.nn.Module, method: str, truth: np.ndarray, hole: np.ndarray) -> list[float]:
    result, seconds = timed(partial(FILLS[method], blacken(truth, hole), hole))
    share = np.asarray(Image.fromarray(np.float32(hole)).resize((GRID, GRID), Image.Resampling.BOX)).ravel()
    new, old = describe(network, result), describe(network, truth)
    likeness = (new @ new[share == 0].T).max(axis=1), (new * old).sum(axis=1)
    return [*(1 - share @ one / share.sum() for one in likeness), seconds]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=SAMPLES)
    parser.add_argument("--every", type=int, default=1, help="take every n-th picture")
    parser.add_argument(
        "--masks", nargs="+", type=Path, required=True, help="laid on the pictures' middles in turn"
    )
    args = parser.parse_args()
    holes = [np.atleast_3d(read(path))[..., 0] > 127 for path in args.masks]
    cases = [
        (middle(picture, hole.shape), hole)
        for picture, hole in zip(load(args.folder, args.every), cycle(holes))
    ]
    network = AutoModel.from_pretrained("facebook/dinov2-small").eval()
    judge(network, METHODS[0], *cases[0])  # Loads the kernels.
    means = np.mean([[judge(network, method, *case) for method in METHODS] for case in cases], axis=0)
    rows = ((name, *(f"{mean:.3f}" for mean in row)) for name, row in zip(METHODS, means, strict=True))
    print_table(("Fill", "Strangeness", "Distance", "Seconds"), rows)


if __name__ == "__main__":
    main()
