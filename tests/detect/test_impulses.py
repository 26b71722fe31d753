import numpy as np
import pytest
from scipy import ndimage

from rmln_cli import find_impulses, inpaint


@pytest.fixture
def truth(camera):
    return camera[60:220, 160:320]


def repair(image):
    return inpaint(image, find_impulses(image))


def test_random_values_are_repaired_far_better_than_by_a_median(truth, specks, psnr):
    damaged = np.where(
        specks(truth, 0.2), np.random.default_rng(1).integers(0, 256, truth.shape, np.uint8), truth
    )
    assert psnr(repair(damaged), truth) > psnr(ndimage.median_filter(damaged, 3), truth) + 3


def test_salt_and_pepper_is_repaired_as_with_the_true_mask(truth, specks, psnr):
    hit = specks(truth, 0.5)
    damaged = np.where(hit, specks(truth, 0.5, seed=1) * np.uint8(255), truth)
    assert psnr(repair(damaged), truth) > psnr(inpaint(damaged, hit), truth) - 0.5


@pytest.mark.parametrize(
    ("dtype", "unit", "hot"), [("uint8", 1, 255), ("uint16", 16, 65535), ("float32", 1e-8, 1.0)]
)
def test_hot_and_dead_pixels_are_found_in_their_own_channel(dtype, unit, hot, cat, specks):
    image = (cat[60:188, 100:228] * float(unit)).astype(dtype)
    wrong = np.zeros(image.shape, bool)
    wrong[..., 2], wrong[..., 0] = (
        specks(image, 0.004),
        specks(image, 0.004, seed=1) & (image[..., 0] > 100 * unit),
    )
    image[..., 2][wrong[..., 2]], image[..., 0][wrong[..., 0]] = hot, 0
    found = find_impulses(image)
    assert found[wrong].mean() > 0.9
    assert found[~wrong].mean() < 0.0005


def test_undamaged_pictures_are_left_alone(truth, cat):
    assert find_impulses(truth).mean() < 0.002
    assert find_impulses(cat[60:188, 100:228]).any(axis=2).mean() < 0.002


def test_clipped_areas_are_left_alone_but_specks_in_them_are_found(truth):
    clipped = (truth * 2.0 - 100).clip(0, 255).astype(np.uint8)
    assert not find_impulses(clipped)[(clipped == 0) | (clipped == 255)].any()
    y, x = np.argwhere(ndimage.minimum_filter(clipped, 9) == 255)[200]
    clipped[y, x] = 0
    assert np.argwhere(find_impulses(clipped)).tolist() == [[y, x]]


def test_fine_lines_are_not_impulses():
    y, x = np.indices((120, 120))
    drawing = np.where((y == 30) | (x == y) | (np.abs(np.hypot(y - 70, x - 50) - 25) < 0.5), 0, 255)
    assert find_impulses(drawing.astype(np.uint8)).mean() < 0.0005
