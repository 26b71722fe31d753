import numpy as np
import pytest
from PIL import Image


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def photo(request):
    """A 150x100 colour photograph."""
    with Image.open(request.config.rootpath / "sample_images/chelsea.png") as image:
        return np.array(image.convert("RGB").resize((150, 100)))


@pytest.fixture
def ground():
    """A 96x64 terrain between 400 and 700."""
    y, x = np.mgrid[:64, :96]
    return (550 + 80 * np.sin(x / 17) + 60 * np.cos(y / 11)).astype(np.float32)


@pytest.fixture
def void():
    """10x8 pixels of `ground`, at (30, 20)."""
    missing = np.zeros((64, 96), bool)
    missing[20:28, 30:40] = True
    return missing
