"""Voids, classes and stacks, through the command."""

import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.cbook import get_sample_data
from scipy import ndimage
from skimage.restoration import inpaint_biharmonic

from rmln_cli import inpaint, inpaint_file


@pytest.fixture(scope="module")
def terrain():
    return get_sample_data("jacksboro_fault_dem.npz")["elevation"].astype(np.float32)


@pytest.mark.parametrize(
    ("tags", "options"),
    [([(42113, "s", 0, "0")], ""), ([(33550, "d", 3, (30, 30, 0))], ""), ([], "--nodata 0")],
)
def test_measurements_get_no_texture_unless_it_is_asked_for(cli, terrain, tags, options):
    tifffile.imwrite("a.tif", terrain[:96, :96], extratags=tags)
    results = []
    for more in ("", "--set texture=0", "--set texture=1"):
        result = cli(f"inpaint a.tif --block 30,30,24,24 -f {options} {more}")
        assert ("least-error" in result.err) == (not more)
        results.append(tifffile.imread("a_restored.tif"))
    assert np.array_equal(results[0], results[1])
    assert not np.array_equal(results[0], results[2])


@pytest.mark.parametrize("side", [4, 24, 48])
def test_voids_in_terrain_have_less_error_than_with_biharmonic(terrain, side):
    void = np.zeros(terrain.shape, bool)
    for top in range(25, 280, 80):
        for left in range(25, 340, 100):
            void[top : top + side, left : left + side] = True
    ours, theirs = inpaint(terrain, void, params={"texture": 0}), inpaint_biharmonic(terrain, void)
    assert np.linalg.norm(ours - terrain) < np.linalg.norm(theirs - terrain)


@pytest.mark.parametrize(
    ("options", "left"), [("", 0), ("--inner", 192), ("--max-hole 192", 400), ("--inner --max-hole 192", 592)]
)
def test_holes_that_are_left_stay_nodata_and_lend_nothing(cli, put, get, options, left):
    depth = np.add.outer(np.arange(48), np.arange(64)).astype(np.uint16) + 2000
    holed = depth.copy()
    holed[:, :4] = holed[10:30, 20:40] = holed[38:42, 6:10] = 0
    put("a.png", holed)
    assert cli(f"inpaint a.png --nodata 0 --detect nodata {options}").code == 0
    result = get("a_restored.png")
    assert np.count_nonzero(result == 0) == left
    assert np.abs(result - depth.astype(int))[result > 0].max() <= 4
    assert cli(f"mask --like a.png --nodata 0 --detect nodata {options} -o m.png").code == 0
    np.testing.assert_array_equal(get("m.png") > 0, (holed == 0) & (result > 0))


def test_a_slanted_boundary_between_classes_runs_on(put, get):
    rows, columns = np.indices((64, 96))
    classes = np.where(2 * rows > columns + 10, 10, 80).astype(np.uint8)
    hole = (abs(rows - 29) < 10) & (abs(columns - 48) < 10)
    source = put("a.png", classes * ~hole)
    inpaint_file(source, source.with_name("b.png"), nodata=0, detect="nodata", labels=True)
    nearest = classes[tuple(ndimage.distance_transform_edt(hole, return_indices=True)[1])]
    assert set(np.unique(get("b.png"))) == {10, 80}
    assert np.count_nonzero(get("b.png") != classes) < np.count_nonzero(nearest != classes)


@given(st.integers(0, 99), st.sampled_from(["u1", "i4", "f8"]), st.integers(1, 3), st.floats(0.05, 0.9))
def test_only_classes_that_occur_are_used(seed, dtype, channels, share):
    rng = np.random.default_rng(seed)
    classes = rng.integers(0, 200, (5, channels))[rng.integers(0, 5, (6, 8)).repeat(4, 0).repeat(4, 1)]
    missing = rng.random(classes.shape[:2]) < share
    result = inpaint(classes.astype(dtype), missing, labels=True)
    assert np.array_equal(result[~missing], classes[~missing])
    assert set(map(tuple, result[missing])) <= set(map(tuple, classes[~missing]))


def test_frames_of_one_scene_fill_each_others_clouds(cli, camera):
    rng, gains = np.random.default_rng(0), np.array([0.6, 1, 1.5, 0.8, 2])[:, None, None]
    truth = camera[100:228, 180:308] * gains + 300 * gains**2
    stack = rng.normal(truth, 2).astype(np.float32)
    for frame, (top, left) in zip(stack, [(10, 10), (30, 30), (70, 20), (50, 80), (0, 88)], strict=True):
        frame[top : top + 40, left : left + 40] = np.nan
    stack[2, 120] = np.nan
    tifffile.imwrite("a.tif", stack)

    def error(options):
        assert cli(f"inpaint a.tif --detect nodata --set texture=0 -f {options}").code == 0
        result, lost = tifffile.imread("a_restored.tif"), np.isnan(stack)
        np.testing.assert_array_equal(result[~lost], stack[~lost])
        return np.sqrt(np.mean((result - truth)[lost] ** 2))

    assert error("--across-frames") < 5
    assert error("") > 20


def test_frames_that_differ_in_size_are_no_scene(cli, rgb):
    with tifffile.TiffWriter("a.tif") as tiff:
        tiff.write(rgb)
        tiff.write(rgb[:20])
    assert "frames of one size" in cli("inpaint a.tif --mr 0.1 --across-frames").errors[0]


def test_a_mask_for_each_channel_scores_higher_than_one_for_all(cli, put, cat):
    put("a.png", cat[60:160, 100:200])
    shared, own = (
        cli(f"inpaint a.png --mr 0.5 --json -f {more}").records[0] for more in ("", "--per-channel")
    )
    assert shared["missing_ratio"] == own["missing_ratio"] == 0.5
    assert own["psnr"] > shared["psnr"] + 3


def test_nan_makes_a_plain_tiff_measured_and_a_stack_is_told_of_across_frames(cli, camera):
    heights = camera[:96, :96].astype(np.float32)
    heights[40:50, 40:50] = np.nan
    tifffile.imwrite("a.tif", np.stack([heights] * 2), photometric="minisblack")
    result = cli("inpaint a.tif --detect nodata --json")
    assert result.records[0]["method"] == "auto" and "--across-frames" in result.err
