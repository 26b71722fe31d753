"""The promises that every method keeps."""

import subprocess
import sys
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rmln_cli import InputError, estimate_noise, find_impulses, inpaint
from rmln_cli.solvers.registry import METHODS

DTYPES = [
    "bool",
    "uint8",
    "int8",
    "uint16",
    ">u2",
    "int16",
    "int32",
    "uint64",
    "int64",
    "float16",
    "float32",
    "float64",
]
every_method = pytest.mark.parametrize("method", METHODS)


@st.composite
def cases(draw, largest=14):
    """An image of any dtype and range, and a mask that leaves each channel a known value."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    side = st.integers(1, largest)
    shape = draw(side), draw(side), *draw(st.sampled_from([(), (1,), (2,), (3,), (5,)]))
    dtype = np.dtype(draw(st.sampled_from(DTYPES)))
    if dtype.kind == "f":
        most = np.finfo(dtype).max
        image = rng.uniform(-1, 1, shape) * draw(st.sampled_from([1e-6, 1, 3000, float(most)]))
    elif dtype.kind == "b":
        image = rng.random(shape) < 0.5
    else:
        limits = np.iinfo(dtype)
        image = rng.integers(limits.min, limits.max, shape, dtype.newbyteorder("="), endpoint=True)
    missing = rng.random(draw(st.sampled_from([shape, shape[:2]]))) < draw(
        st.sampled_from([0, 0.1, 0.5, 0.97])
    )
    if draw(st.booleans()):
        missing[draw(side) // 2 :, draw(side) // 2 :] = True
    missing[0, 0] = False
    return image.astype(dtype, order=draw(st.sampled_from("CF"))), missing


def check_contract(image, missing, **options):
    before = image.copy(), missing.copy()
    result = inpaint(image, missing, threads=2, **options)
    assert (result.shape, result.dtype) == (image.shape, image.dtype)
    assert not np.shares_memory(result, image)
    assert image.tobytes() == before[0].tobytes() and np.array_equal(missing, before[1])
    assert result[~missing].tobytes() == image[~missing].tobytes()
    assert np.isfinite(result).all()
    image[missing] = np.nan if image.dtype.kind == "f" else 1
    assert inpaint(image, missing, threads=1, **options).tobytes() == result.tobytes()


@every_method
@settings(max_examples=12)
@given(cases())
def test_only_missing_values_change_and_they_are_never_read(method, case):
    check_contract(*case, method=method)


@settings(max_examples=60)
@given(cases(largest=60), st.sampled_from(["fast", "default"]))
def test_the_default_method_keeps_the_contract_with_groups_and_holes(case, quality):
    check_contract(*case, quality=quality)


@given(cases(largest=40), st.sampled_from(["rmln", "rmln-patch"]))
def test_noise_and_impulses_take_any_picture(case, method):
    image, missing = case
    found = find_impulses(image, missing)
    assert found.shape == image.shape and not found[missing].any()
    result = inpaint(image, missing, method=method, noise="auto")
    assert (result.shape, result.dtype) == (image.shape, image.dtype) and np.isfinite(result).all()


@every_method
@pytest.mark.parametrize(
    "value", [np.uint8(0), np.uint8(255), np.int16(-400), np.float32(1e-6), np.uint64(2**64 - 1)]
)
def test_a_constant_picture_gets_a_constant_fill(method, value, specks):
    image = np.full((40, 50, 2), value)
    missing = specks(image, 0.3)
    missing[:16, :16] = missing[-1] = True
    assert np.array_equal(inpaint(np.where(missing[..., None], 7, image), missing, method=method), image)


@pytest.mark.parametrize("method", ["rmln-patch", "rmln"])
@pytest.mark.parametrize(
    ("dtype", "offset", "step"),
    [("uint16", 0, 16), ("int16", -400, 13), ("float32", 0, 4e-9), ("float64", 1e6, 0.01)],
)
def test_other_ranges_are_restored_as_well_as_8_bits(method, dtype, offset, step, camera, specks, psnr):
    truth = camera[60:188, 160:288]
    missing = specks(truth, 0.5)
    result = inpaint((truth * float(step) + offset).astype(dtype), missing, method=method)
    assert (
        psnr((result - float(offset)) / step, truth)
        > psnr(inpaint(truth, missing, method=method), truth) - 0.3
    )


@pytest.mark.parametrize("method", ["rmln-patch", "rmln"])
def test_nan_and_ignored_values_are_neither_read_nor_changed(method, camera, specks):
    image = camera[:64, 200:264].astype(np.float32)
    missing, ignore = specks(image, 0.3), np.zeros(image.shape, bool)
    ignore[10:40, 10:40] = True
    missing &= ~ignore
    with_nan = inpaint(np.where(ignore, np.nan, image), missing, method=method)
    with_nodata = inpaint(np.where(ignore, -9999, image), missing, ignore=ignore, method=method)
    assert np.isnan(with_nan[ignore]).all() and (with_nodata[ignore] == -9999).all()
    assert np.array_equal(with_nan[~ignore], with_nodata[~ignore])
    assert np.abs(with_nan - image)[missing].mean() < 5


@pytest.mark.parametrize("method", ["rmln-patch", "rmln"])
def test_progress_rises_to_one_on_the_callers_thread(method, cat, specks):
    missing = specks(cat, 0.2)
    missing[100:130, 100:130] = True
    calls = []
    inpaint(
        cat, missing, method=method, progress=lambda share: calls.append((share, threading.current_thread()))
    )
    shares, threads = zip(*calls, strict=True)
    assert list(shares) == sorted(shares) and 0 <= shares[0] < 1 == shares[-1]
    assert set(threads) == {threading.current_thread()}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"image": np.zeros(6)}, r"shape.*\(6,\)"),
        ({"image": np.zeros((6, 5), complex)}, "complex"),
        ({"missing": np.zeros((5, 6))}, r"\(5, 6\).*\(6, 5\)"),
        ({"missing": np.ones((6, 5))}, "all 5x6 pixels"),
        ({"method": "magic"}, "magic.*rmln-patch"),
        ({"quality": "great"}, "great.*best"),
        ({"params": {"q": 1}}, "no parameter 'q'"),
        ({"params": {"p": 3}}, "at most 2, not 3"),
        ({"params": {"rounds": 1.5}}, "whole number"),
        ({"noise": -1}, "not -1"),
        ({"noise": 5, "method": "nnm"}, "nnm cannot remove noise"),
        ({"threads": 0}, "not 0"),
        ({"seed": -1}, "not -1"),
    ],
)
def test_bad_arguments_are_named(change, words):
    with pytest.raises(InputError, match=words):
        inpaint(**{"image": np.zeros((6, 5)), "missing": np.eye(6, 5)} | change)


def test_the_noise_of_a_constant_picture_is_zero():
    assert estimate_noise(np.full((30, 30), 9)) == 0


def test_the_matrix_methods_do_not_load_numba():
    code = (
        "import sys, rmln_cli; rmln_cli.inpaint([[1, 2]], [[0, 1]], method='rmln');"
        "print('numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
