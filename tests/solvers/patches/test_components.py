"""Channels with masks of their own help each other."""

import numpy as np
import pytest
from scipy import ndimage

from rmln_cli import inpaint


def each_alone(image, missing):
    return np.dstack([inpaint(image[..., index], missing[..., index]) for index in range(image.shape[2])])


def cube(cat, bands, side=64):
    """Smooth spectra mixed from the three colours of a photograph, under noise of deviation 1."""
    rng = np.random.default_rng(0)
    spectra = ndimage.gaussian_filter1d(rng.uniform(-1, 2, (3, bands)), bands / 20)
    return cat[80 : 80 + side, 120 : 120 + side] @ spectra + rng.normal(0, 1, (side, side, bands))


@pytest.mark.parametrize("mosaic", [False, True])
def test_colours_help_each_other(mosaic, cat, psnr):
    truth = cat[60:156, 100:196]
    y, x, channel = np.indices(truth.shape)
    missing = y % 2 + x % 2 != channel if mosaic else np.random.default_rng(0).random(truth.shape) < 0.5
    assert psnr(inpaint(truth * ~missing, missing), truth) > psnr(each_alone(truth, missing), truth) + 4


def test_unrelated_channels_do_not_harm_each_other(camera, psnr):
    truth = np.dstack([camera[top : top + 96, 200:296] for top in (80, 200, 400)])
    missing = np.random.default_rng(0).random(truth.shape) < 0.5
    assert psnr(inpaint(truth, missing), truth) > psnr(each_alone(truth, missing), truth) - 1


@pytest.mark.parametrize("bands", [5, 200])
def test_a_dead_row_of_one_band_comes_back_to_within_twice_the_noise(bands, cat):
    truth = cube(cat, bands)
    missing = np.zeros(truth.shape, bool)
    missing[30:33, :, 3] = True
    result = inpaint(np.where(missing, 0, truth), missing)
    assert np.array_equal(result[~missing], truth[~missing])
    assert np.sqrt(np.mean((result - truth)[missing] ** 2)) < 2
