import numpy as np
import pytest
from PIL import Image, ImageDraw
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


def test_a_dark_frame_is_judged_against_its_own_noise(specks):
    frame = np.random.default_rng(0).normal(500, 8, (100, 100)).astype(np.uint16)
    hot = specks(frame, 0.01)
    found = find_impulses(np.where(hot, np.uint16(20_000), frame))
    assert found[hot].all()
    assert found[~hot].mean() < 0.005


@pytest.mark.parametrize("width", [2, 2.5, 4])
def test_stars_are_spared_and_hot_pixels_among_them_are_not(width):
    peaks = np.zeros((96, 96))
    peaks[14::24, 14::24] = 20_000
    sky = np.random.default_rng(0).normal(1000, 10, peaks.shape) + ndimage.gaussian_filter(
        peaks, width / 2.355
    )
    sky[2::24, 2::24] += 5000
    found = find_impulses(sky.astype(np.float32))
    assert found[2::24, 2::24].all()
    assert np.count_nonzero(found) == 16


@pytest.mark.parametrize("on_paper", [True, False])
def test_lettering_of_one_pixel_is_spared(camera, on_paper):
    page = Image.new("L", (200, 96), 230) if on_paper else Image.fromarray(camera[:96, :200])
    pen = ImageDraw.Draw(page)
    pen.fontmode = "1"
    pen.multiline_text((4, 4), "Five quacking zephyrs, i.e. 12: jolt.\n" * 6, 10)
    pixels = np.array(page)
    assert np.count_nonzero(find_impulses(pixels)) < 0.02 * np.count_nonzero(pixels == 10)


def test_fine_lines_are_not_impulses():
    y, x = np.indices((120, 120))
    drawing = np.where((y == 30) | (x == y) | (np.abs(np.hypot(y - 70, x - 50) - 25) < 0.5), 0, 255)
    assert find_impulses(drawing.astype(np.uint8)).mean() < 0.0005
