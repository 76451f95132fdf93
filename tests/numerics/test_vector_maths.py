import numba
import numpy as np
import pytest

from regdist.numerics import vector_maths
from regdist.numerics.lanes import WIDTH, load, store


@numba.njit
def evaluate(x, out):
    for row in range(len(x)):
        value = load(x, row)
        cosine, sine = vector_maths.circle(value)
        for column, result in enumerate((vector_maths.exp2(value), vector_maths.log2(value), cosine, sine)):
            store(out, (column, row), result)


def results(x):
    x = np.asarray(x, np.float32)
    out = np.empty((4, len(x) // WIDTH, WIDTH), np.float32)
    evaluate(x.reshape(-1, WIDTH), out)
    return x.astype(float), out.reshape(4, -1)


def test_exp2_matches_numpy():
    x, found = results(np.linspace(-60, 120, 2**16))
    np.testing.assert_allclose(found[0], np.exp2(x), rtol=4e-7)


def test_exp2_is_exact_at_zero_and_has_a_floor():
    assert (results(np.zeros(WIDTH))[1][0] == 1).all()
    assert (results(np.full(WIDTH, -1e30))[1][0] == 2.0**-60).all()


@pytest.mark.parametrize("x", [np.geomspace(1e-37, 1e38, 2**16), np.linspace(0.999, 1.001, 2**12)])
def test_log2_matches_numpy(x):
    x, found = results(x)
    np.testing.assert_allclose(found[1], np.log2(x), rtol=4e-7)


def test_circle_matches_numpy():
    x, found = results(np.linspace(-0.5, 0.5, 2**16))
    np.testing.assert_allclose(found[2:], [np.cos(2 * np.pi * x), np.sin(2 * np.pi * x)], atol=1e-6)
