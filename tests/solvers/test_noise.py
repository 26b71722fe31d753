import numpy as np
import pytest
from scipy import ndimage
from skimage.restoration import denoise_nl_means, inpaint_biharmonic

from rmln_cli import estimate_noise, inpaint


@pytest.fixture
def truth(camera):
    return camera[40:232, 140:332]


def add_noise(image, sigma):
    return image + np.random.default_rng(1).normal(0, sigma, image.shape)


@pytest.mark.parametrize("sigma", [5, 10, 25])
@pytest.mark.parametrize("share", [0, 0.5, 0.8])
@pytest.mark.parametrize("unit", [1e-7, 200])
def test_the_level_is_estimated_from_known_values_in_their_units(truth, sigma, share, unit, specks):
    missing = specks(truth, share)
    noisy = np.where(missing, np.nan, add_noise(truth, sigma) * unit)
    assert estimate_noise(noisy, missing) == pytest.approx(sigma * unit, rel=0.15)


def test_clipped_areas_and_plain_borders_do_not_lower_the_estimate(truth):
    noisy = np.pad(add_noise(truth * 1.3, 10).clip(0, 255), 60, constant_values=128)
    assert estimate_noise(noisy) == pytest.approx(10, rel=0.15)


def test_one_solve_beats_filling_and_then_denoising(truth, specks, psnr):
    noisy, missing = add_noise(truth, 10), specks(truth, 0.5)
    peer = denoise_nl_means(inpaint_biharmonic(noisy, missing), 5, 6, h=8, sigma=10)
    ours = psnr(inpaint(noisy, missing, noise=10), truth)
    assert ours > psnr(peer, truth) + 1.3
    assert psnr(inpaint(noisy, missing, noise="auto"), truth) > ours - 0.3


@pytest.mark.parametrize(("method", "gain"), [("rmln-patch", 7), ("rmln", 3.5)])
def test_with_nothing_missing_it_denoises(method, gain, truth, psnr):
    noisy = add_noise(truth, 20)
    result = inpaint(noisy, np.zeros(truth.shape, bool), method=method, noise=20)
    assert psnr(result, truth) > psnr(noisy, truth) + gain


def test_a_wide_hole_is_filled_from_the_denoised_picture(psnr):
    truth = ndimage.gaussian_filter(np.random.default_rng(0).normal(120, 1500, (128, 128)), 20)
    missing = np.zeros(truth.shape, bool)
    missing[50:74, 50:74] = True
    assert psnr(inpaint(add_noise(truth, 20), missing, noise=20)[missing], truth[missing]) > 32
