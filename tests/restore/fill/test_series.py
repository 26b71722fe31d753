"""Frames and bands that are lost altogether."""

import numpy as np
import pytest
import tifffile

from rmln_cli import inpaint


def days(*levels):
    return np.array(levels, np.float32)[:, None, None] * np.ones((12, 14), np.float32)


def test_a_lost_frame_of_classes_gets_a_class(cli):
    np.save("a.npy", days(10, 10, np.nan, 50, 50))
    assert cli("inpaint a.npy --detect nodata --labels --across-frames -o out.npy").code == 0
    assert set(np.unique(np.load("out.npy")[2])) in ({10}, {50})


def test_where_both_neighbours_have_a_gap_further_frames_serve(cli):
    stack, mask = days(0, 10, np.nan, 30, 40), np.zeros((5, 12, 14), bool)
    stack[[1, 3], 2:5, 2:5], stack[:, 8:10, 8:11], mask[2] = np.nan, np.nan, True
    np.save("a.npy", stack)
    np.save("m.npy", mask)
    result = cli("inpaint a.npy --mask m.npy --across-frames -o out.npy")
    lost = np.load("out.npy")[2]
    assert np.allclose(lost[:8], 20) and np.isnan(lost).sum() == 6
    assert "6 values of the lost frames cannot be filled" in result.warnings


@pytest.mark.parametrize(
    "limit", ["--max-hole 50", "--inner --across-frames", "--max-distance 2 --across-frames"]
)
def test_a_limit_leaves_a_lost_frame_and_says_so(cli, limit):
    stack = days(0, 10, np.nan, 30)
    stack[1, 4:6, 4:6] = np.nan
    np.save("a.npy", stack)
    result = cli(f"inpaint a.npy --detect nodata {limit} -o out.npy")
    assert np.isnan(np.load("out.npy")).sum(axis=(1, 2)).tolist() == [0, 0, 12 * 14, 0]
    assert result.code == 0 and "frame 3: no pixel is known" in result.warnings


def test_a_lost_band_of_dates_is_filled_as_in_a_stack(cli, case):
    bands = tifffile.imread(case("lost-day.tif"))
    np.save("a.npy", np.moveaxis(bands, 2, 0))
    assert "--across-frames" in cli("inpaint lost-day.tif --detect nodata").errors[0]
    for name in ("lost-day.tif", "a.npy"):
        result = cli(f"inpaint {name} --detect nodata --across-frames")
        assert (result.code, result.warnings) == (0, "")
    np.testing.assert_allclose(
        tifffile.imread("lost-day_restored.tif"), np.moveaxis(np.load("a_restored.npy"), 0, 2), 1e-5
    )


def test_a_lost_frame_of_an_animation_gets_its_alpha_too(cli):
    stack = np.broadcast_to(
        np.uint8([[10, 20, 30, 100], [0, 0, 0, 0], [30, 40, 50, 200]])[:, None, None], (3, 8, 8, 4)
    )
    tifffile.imwrite("a.tif", stack, photometric="rgb", extrasamples=["unassalpha"])
    assert cli("inpaint a.tif --detect alpha --across-frames -o out.tif").code == 0
    assert (tifffile.imread("out.tif")[1] == (20, 30, 40, 150)).all()


def test_the_library_warns_of_a_stack_that_it_reads_as_channels():
    stack = np.random.default_rng(0).random((8, 40, 50))
    with pytest.warns(UserWarning, match="channel_axis=0"):
        inpaint(stack, stack > 2)
    heard = []
    for options in ({"channel_axis": 0}, {"channel_axis": 2}):
        inpaint(stack, stack > 2, warn=heard.append, **options)
    inpaint(stack, np.zeros((8, 40), bool), warn=heard.append)
    assert not heard


def test_a_lost_band_that_a_limit_leaves_is_named(cli, case):
    assert (
        "in band 4"
        in cli("inpaint --detect nodata --across-frames --max-hole 200", case("lost-day.tif")).warnings
    )


@pytest.mark.parametrize("options", ["--labels", "--method rmln-patch", "--noise 1"])
def test_places_that_no_frame_knows_are_counted_with_any_method(cli, options):
    stack = np.ones((4, 20, 24)) * (np.arange(24) > 9)
    stack[:, 5:8, 5:9] = np.nan
    np.save("a.npy", stack)
    assert (
        "no frame knows 12 places" in cli(f"inpaint a.npy --detect nodata --across-frames {options}").warnings
    )
