"""What the benchmarks share: pictures, peers, scores that are not our own, and tables."""

import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

SAMPLES = Path(__file__).parents[1] / "sample_images"
Fill = Callable[[np.ndarray, np.ndarray], np.ndarray]


def load(folder: Path, every: int = 1) -> list[np.ndarray]:
    """The folder's pictures as 8-bit grey or RGB, which is all that the peers take."""
    paths = sorted(path for path in folder.iterdir() if path.suffix.lower() in Image.registered_extensions())
    if not paths:
        raise SystemExit(f"no pictures in {folder}")
    return [read(path) for path in paths[::every]]


def read(path: Path) -> np.ndarray:
    with Image.open(path) as image:
        return np.array(image.convert("L" if image.mode == "L" else "RGB"))


def middle(picture: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    top, left = ((size - side) // 2 for size, side in zip(picture.shape, shape, strict=False))
    return picture[top : top + shape[0], left : left + shape[1]].copy()


def specks(image: np.ndarray, share: float, seed: int = 0) -> np.ndarray:
    height, width = image.shape[:2]
    return (
        np.random.default_rng(seed).permutation(height * width).reshape(height, width)
        < share * height * width
    )


def blacken(image: np.ndarray, missing: np.ndarray) -> np.ndarray:
    return image * ~(missing if image.ndim == 2 else missing[..., None])


def psnr(result: np.ndarray, truth: np.ndarray) -> float:
    return float(10 * np.log10(255**2 / np.mean((result - truth.astype(float)) ** 2)))


def timed(call: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return call(), time.perf_counter() - start


def print_table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print()
    for row in (head, ["---"] * len(head), *rows):
        print("|", " | ".join(map(str, row)), "|", flush=True)


def ours(image: np.ndarray, missing: np.ndarray, **options: Any) -> np.ndarray:
    from rmln_cli import inpaint

    return inpaint(image, missing, **options)


def biharmonic(image: np.ndarray, missing: np.ndarray) -> np.ndarray:
    from skimage.restoration import inpaint_biharmonic

    filled = inpaint_biharmonic(image / 255, missing, channel_axis=-1 if image.ndim == 3 else None)
    return np.rint(255 * filled).clip(0, 255).astype(np.uint8)


def opencv(kind: str, image: np.ndarray, missing: np.ndarray) -> np.ndarray:
    import cv2

    if hasattr(cv2, kind):
        return cv2.inpaint(image, missing.view(np.uint8), 3, getattr(cv2, kind))
    # The contrib methods want BGR and a mask of the known pixels, and may move known pixels too.
    source = image if image.ndim == 2 else image[..., ::-1].copy()
    filled = np.empty_like(source)
    cv2.xphoto.inpaint(source, np.where(missing, 0, 255).astype(np.uint8), filled, getattr(cv2.xphoto, kind))
    return image + blacken(filled if image.ndim == 2 else filled[..., ::-1], ~missing)


# Each takes a picture that is black where it is missing.
FILLS: dict[str, Fill] = {
    "fast": partial(ours, quality="fast"),
    "default": ours,
    "best": partial(ours, quality="best"),
    "texture=0": partial(ours, params={"texture": 0}),
    "p=0.8": partial(ours, params={"p": 0.8}),
    "rmln": partial(ours, method="rmln"),
    "biharmonic": biharmonic,
    "Telea": partial(opencv, "INPAINT_TELEA"),
    "Navier-Stokes": partial(opencv, "INPAINT_NS"),
    "FSR": partial(opencv, "INPAINT_FSR_FAST"),
    "ShiftMap": partial(opencv, "INPAINT_SHIFTMAP"),
}
PEERS = ("biharmonic", "Telea", "Navier-Stokes", "FSR", "ShiftMap")
