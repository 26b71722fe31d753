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
