from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from PIL import Image

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


def _sample(name):
    with Image.open(Path(__file__).parents[1] / "sample_images" / name) as image:
        pixels = np.array(image)
    pixels.flags.writeable = False
    return pixels


@pytest.fixture(scope="session")
def camera():
    """A 512x512 grey photograph."""
    return _sample("camera.png")


@pytest.fixture(scope="session")
def cat():
    """A 451x300 colour photograph."""
    return _sample("chelsea.png")


@pytest.fixture(scope="session")
def specks():
    """`specks(image, 0.5)` marks that share of the pixels at random."""
    return lambda image, share, seed=0: np.random.default_rng(seed).random(image.shape[:2]) < share


@pytest.fixture(scope="session")
def psnr():
    return lambda result, truth, peak=255: (
        10 * np.log10(peak**2 / np.mean((result - truth.astype(float)) ** 2))
    )
