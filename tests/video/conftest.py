import numpy as np
import pytest


@pytest.fixture
def film(cat):
    return np.stack([cat[100:196, 60 + 3 * at :][:, :128] for at in range(12)])
