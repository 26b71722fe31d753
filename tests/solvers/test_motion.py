"""`inpaint_video`, on films that are cut from a photograph."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from rmln_cli import InputError, inpaint, inpaint_video
from rmln_cli.solvers.motion.shots import ArrayCanvas, PackedMask, Shot

pytest.importorskip("cv2")
from rmln_cli.solvers.motion import stream

HOLE = np.zeros((96, 128), bool)
HOLE[36:60, 50:80] = True


def pan(picture, count=16, step=3):
    return np.stack([picture[100:196, 60 + step * at :][:, :128] for at in range(count)])


def fill(truth, missing=HOLE, **options):
    marked = np.broadcast_to(missing, truth.shape[:3])
    given = truth.copy()
    given[marked] = 0
    result = inpaint_video(given, missing, **options)
    assert result.dtype == truth.dtype and np.array_equal(result[~marked], truth[~marked], equal_nan=True)
    return result


def test_a_pan_shows_what_the_hole_hides(cat, psnr):
    truth = pan(cat)
    result = fill(truth)
    assert psnr(result[:, HOLE], truth[:, HOLE]) > 10 + psnr(inpaint(truth[8], HOLE)[HOLE], truth[8, HOLE])
    assert np.array_equal(result, fill(truth, threads=1))


def test_a_change_of_exposure_leaves_no_seam(cat, psnr):
    truth = (pan(cat) * 0.7 + 4 * np.arange(16)[:, None, None, None]).astype(np.uint8)
    assert psnr(fill(truth)[:, HOLE], truth[:, HOLE]) > 33


def test_what_no_frame_shows_stands_still_also_from_part_to_part(cat, monkeypatch):
    monkeypatch.setattr(stream, "MOST_FRAMES", 10)
    truth = np.random.default_rng(0).normal(pan(cat, 24, 0), 1).clip(0, 255).astype(np.uint8)
    assert np.abs(np.diff(fill(truth)[:, HOLE].astype(int), axis=0)).mean(axis=(1, 2)).max() < 1


def test_nothing_is_carried_across_a_cut(cat):
    truth = pan(cat)
    truth[8:] = truth[8:, ::-1, :, ::-1]
    other = np.concatenate([255 - truth[:8], truth[8:]])
    assert np.abs(fill(truth)[8:] - fill(other)[8:].astype(int)).max() <= 1


@pytest.mark.parametrize("speed", [5, 9])
def test_what_walks_through_the_hole_leaves_nothing_behind(cat, speed):
    truth, (y, x) = pan(cat, 40, 0), np.indices(HOLE.shape)
    for at, frame in enumerate(truth):
        frame[abs(x + y / 4 - 30 - speed * at) < 16] = 0
    calm = fill(truth[-1:])[0, HOLE].astype(int)
    assert np.percentile(calm - fill(truth)[-1, HOLE], 95) < 30


def test_a_rim_that_a_tight_mask_leaves_is_not_spread(cat):
    truth, heard = pan(cat), []
    given = truth.copy()
    given[:, 35:61, 49:81] = 0, 0, 255
    result = inpaint_video(given, HOLE, warn=heard.append)
    assert np.abs(result - truth.astype(int))[:, HOLE].mean() < 6 and "--dilate 3" in heard[0]


def test_a_frame_that_is_masked_whole_comes_from_those_beside_it(cat):
    truth, missing = pan(cat, 5, 0), np.zeros((5, 96, 128), bool)
    missing[2] = True
    assert np.abs(fill(truth, missing) - truth.astype(int)).mean() < 1


@pytest.mark.parametrize("dtype", [np.float64, np.int16])
def test_any_range_and_one_frame_will_do(camera, dtype):
    truth = pan(camera).astype(dtype) * 50 - 9000
    truth[:, :4] = np.nan if dtype is np.float64 else 0
    assert np.abs(fill(truth) - truth)[:, HOLE].mean() < 50 * 3
    assert fill(truth[:1])[0, HOLE].mean() < -1000


def test_wrong_shapes_and_an_empty_film_are_refused():
    for frames, missing in (
        (np.zeros((96, 128)), HOLE),
        (np.zeros((3, 9, 9)), HOLE),
        (np.zeros((3, 40, 40)), np.ones((40, 40))),
    ):
        with pytest.raises(InputError):
            inpaint_video(frames, missing)


def test_a_larger_hole_makes_shorter_parts(monkeypatch):
    monkeypatch.setattr(stream, "MOST_BYTES", 2e6)

    def longest(mask):
        shots = [Shot(ArrayCanvas(np.zeros((96, 128, 3), np.uint8)), PackedMask.of(mask)) for _ in range(99)]
        parts = list(stream._windows(iter(shots)))
        assert [shot for held, own in parts for shot in held[own.start : own.stop]] == shots
        return max(len(held) for held, _ in parts)

    assert longest(~HOLE) == stream.FEWEST_FRAMES < longest(HOLE) < stream.MOST_FRAMES


@pytest.mark.parametrize("top", [70, 125])
def test_bars_round_the_picture_hide_no_cut(cat, top):
    astronaut = np.array(Image.open(Path(__file__).parents[2] / "sample_images" / "astronaut.png"))
    frames = np.array(
        [*(astronaut[250:430, 8 * at :][:, :320] for at in range(4, 10)), *[cat[60:240, :320]] * 4]
    )
    frames[:, :22] = frames[:, -22:] = 0
    hole = np.zeros((180, 320), bool)
    hole[top : top + 28, 80:240] = True
    assert np.array_equal(inpaint_video(frames, hole)[6:], inpaint_video(frames[6:], hole))
