"""Arguments and results cross the C interface of a kernel unchanged."""

import numpy as np
import pytest

from rmln_cli.solvers.kernels.jit import helper, kernel


@helper
def _weighed(value, weights):
    return value * weights[0] + weights[1]


@kernel
def _weigh(source, weights, out):
    for y in range(source.shape[0]):
        for x in range(source.shape[1]):
            out[y, x] = _weighed(source[y, x], weights)


@kernel
def _same(value):
    return value


@kernel
def _refuse(value):
    if value:
        raise ValueError
    return value


@pytest.mark.parametrize("view", [lambda a: a, lambda a: a[::-1, 1::2].T])
def test_arrays_arrive_with_their_strides(view):
    source = view(np.arange(24, dtype=np.uint16).reshape(4, 6))
    out = np.zeros(source.shape)
    assert _weigh(source, (2, 0.5), out) is None
    assert np.array_equal(out, source * 2 + 0.5)


@pytest.mark.parametrize("value", [True, -(2**62), 0.1, np.float32(0.1)])
def test_scalars_come_back_as_they_went(value):
    assert _same(value) == value
    assert type(_same(value)) is type(np.asarray(value).item())


def test_an_exception_in_a_kernel_is_not_lost():
    assert _refuse(0) == 0
    with pytest.raises(RuntimeError, match="_refuse"):
        _refuse(1)


@pytest.mark.parametrize("value", [[1], np.zeros(2, np.dtype(float).newbyteorder())])
def test_what_cannot_be_passed_is_refused(value):
    with pytest.raises(TypeError, match="a kernel takes"):
        _same(value)
