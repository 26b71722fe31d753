import numpy as np
import pytest
from scipy import ndimage

from rmln_cli import inpaint
from rmln_cli.solvers.holes import pieces as holes
from rmln_cli.solvers.problem import Problem


def mark(shape, *windows):
    missing = np.zeros(shape[:2], bool)
    for window in windows:
        missing[window] = True
    return missing


def grain(image, where):
    return np.hypot(*np.gradient(image.astype(float)))[ndimage.binary_erosion(where, iterations=4)].mean()


def find_wide(missing):
    return holes.find_wide(Problem(np.zeros((*missing.shape, 1)), missing[..., None], missing[..., None]))


@pytest.fixture
def grass(camera):
    return camera[260:420, 370:512]


@pytest.mark.parametrize("share", [0.5, 0.8, 0.95, 0.99])
def test_specks_of_any_density_are_not_wide(share, camera, specks):
    assert find_wide(specks(camera, share)) is None


def test_holes_are_told_from_scratches_also_across_tiles_and_on_borders():
    wide = mark((700, 700), np.s_[340:360, 340:356], np.s_[-7:, 100:200], np.s_[:7, :7])
    assert np.array_equal(find_wide(wide | mark(wide.shape, np.s_[100:106], np.s_[:, 600:603])), wide)


@pytest.mark.parametrize("window", [np.s_[60:100, 50:90], np.s_[-40:, -40:], np.s_[:, -20:]])
@pytest.mark.parametrize("share", [0, 0.5])
def test_the_grain_and_the_brightness_are_kept(window, share, grass, specks):
    hole = mark(grass.shape, window)
    result = inpaint(grass, hole | specks(grass, share))
    assert (0.45 if share else 0.65) < grain(result, hole) / grain(grass, hole) < 1.3
    assert abs(result[hole].mean() - grass[hole].mean()) < 6


def test_without_texture_the_fill_is_smooth_and_has_less_error(grass, psnr):
    hole = mark(grass.shape, np.s_[60:100, 50:90])
    smooth, half, full = (inpaint(grass, hole, params={"texture": amount}) for amount in (0, 0.5, 1))
    assert grain(smooth, hole) < grain(half, hole) / 2 < grain(full, hole) / 3
    assert psnr(smooth, grass) > psnr(full, grass) + 1


@pytest.mark.parametrize(
    ("dtype", "channels", "unit"), [("uint8", 1, 1), ("uint16", 3, 200), ("float32", 6, 1e-8)]
)
def test_a_repeating_pattern_is_carried_through(dtype, channels, unit):
    y, x = np.indices((140, 150))
    bricks = np.where((y % 12 < 2) | ((x + y // 12 * 10) % 20 < 2), 40.0, 200.0)
    image = (np.dstack([bricks + 5 * band for band in range(channels)]) * unit).astype(dtype)
    hole = mark(image.shape, np.s_[50:86, 55:91])
    assert np.abs(inpaint(image, hole) / unit - image / unit)[hole].mean() < 8


def test_an_edge_is_carried_through():
    y, x = np.indices((140, 140))
    image = ndimage.gaussian_filter(np.where(2 * y + x > 210, 200.0, 50.0), 0.8)
    hole = mark(image.shape, np.s_[50:90, 50:90])
    assert np.mean(np.abs(inpaint(image, hole) - image)[hole] > 40) < 0.03


@pytest.mark.parametrize("texture", [0, 1])
def test_a_slope_is_joined_without_a_seam(texture):
    y, x = np.indices((160, 160))
    slope = 3.0 * y + x - 400
    result = inpaint(slope, mark(slope.shape, np.s_[50:110, 40:100]), params={"texture": texture})
    assert np.abs(result - slope).max() < 6


def test_the_seed_decides_the_texture(grass):
    hole = mark(grass.shape, np.s_[60:100, 50:90], np.s_[10:30, 90:120])
    first = inpaint(grass, hole, seed=1, threads=1)
    assert np.array_equal(first, inpaint(grass, hole, seed=1, threads=3))
    assert not np.array_equal(first, inpaint(grass, hole, seed=2))


def test_a_long_hole_is_filled_in_pieces(grass):
    image = np.tile(np.hstack([grass, grass[:, ::-1]]), (1, 4))
    hole = mark(image.shape, np.s_[70:94])
    pieces = list(holes.cut_pieces(hole, hole[..., None]))
    assert [piece.turn for piece in pieces] == [0, 1, 0]
    result = inpaint(np.where(hole, 0, image), hole)
    assert np.abs(result[70:94].mean(axis=0) - image[70:94].mean(axis=0)).max() < 20


def test_nodata_beside_a_hole_is_not_copied(grass):
    hole, nodata = mark(grass.shape, np.s_[60:90, 50:80]), mark(grass.shape, np.s_[:, 80:])
    result = inpaint(np.where(nodata, 0, grass), hole, ignore=nodata)
    assert not result[nodata].any()
    assert abs(result[hole].mean() - grass[hole].mean()) < 5
