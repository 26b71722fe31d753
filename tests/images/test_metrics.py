"""PSNR and SSIM against scikit-image's."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from rmln_cli.images import metrics
from rmln_cli.images.picture import Frame, Picture

WANG = {"gaussian_weights": True, "sigma": 1.5, "use_sample_covariance": False, "channel_axis": 2}


def picture(*frames, **fields):
    return Picture(tuple(Frame.of(pixels, **fields) for pixels in frames))


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(
    shape=st.tuples(st.integers(11, 130), st.integers(11, 130), st.integers(1, 3)),
    changed=st.sampled_from([0.0002, 0.01, 1]),
    dtype=st.sampled_from([np.uint8, np.uint16]),
)
def test_scores_match_for_sparse_and_dense_changes(shape, changed, dtype):
    rng, peak = np.random.default_rng(shape), np.iinfo(dtype).max
    truth = rng.integers(0, peak, shape, dtype)
    result = np.where(rng.random(shape) < changed, truth // 2, truth)
    result[-1, -1] ^= 64
    assert metrics.psnr(result, truth, peak) == pytest.approx(peak_signal_noise_ratio(truth, result))
    assert metrics.ssim(result, truth, peak) == pytest.approx(
        structural_similarity(result, truth, data_range=peak, **WANG)
    )


def test_float_data_is_scored_in_its_own_range(photo, rng):
    truth = photo * 1e-8
    result = truth + rng.normal(0, 1e-7, truth.shape)
    scores, span = metrics.score(picture(result), picture(truth)), np.ptp(truth)
    assert scores.psnr == pytest.approx(peak_signal_noise_ratio(truth, result, data_range=span))
    assert scores.ssim == pytest.approx(structural_similarity(result, truth, data_range=span, **WANG))


def test_nodata_is_left_out(photo, rng):
    truth = photo.astype(float)
    result = truth + rng.normal(0, 5, truth.shape)
    truth[:, 70:] = np.nan
    scores = metrics.score(picture(result), picture(truth))
    truth, result = truth[:, :70], result[:, :70]
    span = np.ptp(truth)
    assert scores.psnr == pytest.approx(peak_signal_noise_ratio(truth, result, data_range=span))
    assert scores.ssim == pytest.approx(structural_similarity(result, truth, data_range=span, **WANG))


def test_the_same_picture_at_another_depth_is_equal(photo):
    scores = metrics.score(picture(photo * np.uint16(257)), picture(photo))
    assert (scores.psnr, scores.ssim) == (math.inf, 1)


@pytest.mark.parametrize("shape", [(1, 1), (1, 80), (7, 5), (70, 10)])
def test_a_picture_smaller_than_the_window_has_an_ssim(shape):
    # Flat pictures leave only the luminance term.
    expected = (2 * 100 * 50 + 2.55**2) / (100**2 + 50**2 + 2.55**2)
    for valid in (None, np.ones(shape, bool)):
        assert metrics.ssim(np.full(shape, 100), np.full(shape, 50), 255, valid) == pytest.approx(expected)


def test_frames_pool_their_errors(photo):
    results = [photo // 2, photo]
    expected = peak_signal_noise_ratio(np.stack([photo, photo]), np.stack(results))
    assert metrics.score(picture(*results), picture(photo, photo)).psnr == pytest.approx(expected)
