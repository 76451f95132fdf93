import numba
import numpy as np
import pytest
from scipy import stats

from regdist.numerics import random_lanes
from regdist.numerics.lanes import WIDTH, full, load, store
from regdist.numerics.streams import stream_state

ROWS = 20_000
UNIFORM, NORMAL, GAMMA, BETA = range(4)


@numba.njit
def fill(kind, state, shapes, out):
    first, second = load(shapes, 0), load(shapes, 1)
    if kind == UNIFORM:
        random_lanes.fill_uniform(state, out.reshape(-1, WIDTH))
        return
    for row in range(len(out)):
        if kind == NORMAL:
            pair = random_lanes.normal_pair(state, full(True))
        elif kind == GAMMA:
            pair = random_lanes.gamma_pair(state, first, second)
        else:
            pair = random_lanes.beta(state, first, second), random_lanes.beta(state, first, second)
        store(out, (row, 0), pair[0])
        store(out, (row, 1), pair[1])


def states():
    return np.ascontiguousarray(np.array([stream_state(0, "lane", lane) for lane in range(WIDTH)]).T)


def draw(kind, shapes=(1, 1)):
    out = np.empty((ROWS, 2, WIDTH), np.float32)
    fill(kind, states(), np.broadcast_to(np.reshape(shapes, (2, -1)), (2, WIDTH)).astype(np.float32, order="C"), out)
    return out.astype(float)


def assert_follows(values, distribution):
    assert stats.kstest(values.ravel(), distribution.cdf).pvalue > 1e-3
    for tail in (values < distribution.ppf(1e-3), values > distribution.isf(1e-3)):
        assert stats.binomtest(int(tail.sum()), values.size, 1e-3).pvalue > 1e-4


def test_uniforms_follow_the_published_recurrence():
    s, expected = [int(word) for word in states()[:, 3]], []
    for _ in range(200):
        expected.append((((s[0] + s[3]) % 2**32 >> 9) + 0.5) / 2**23)
        shifted = (s[1] << 9) % 2**32
        s[2] ^= s[0]
        s[3] ^= s[1]
        s[1] ^= s[2]
        s[0] ^= s[3]
        s[2] ^= shifted
        s[3] = (s[3] << 11) % 2**32 | s[3] >> 21
    assert list(draw(UNIFORM)[:100, :, 3].ravel()) == expected


@pytest.mark.parametrize(("kind", "distribution"), [(UNIFORM, stats.uniform()), (NORMAL, stats.norm())])
def test_draws_are_independent_and_have_their_distribution(kind, distribution):
    values = draw(kind)
    assert_follows(values, distribution)
    flat = values.reshape(ROWS, -1)
    for series in (flat, np.abs(flat - distribution.mean())):
        correlations = np.corrcoef(np.hstack([series[1:], series[:-1]]).T) - np.eye(4 * WIDTH)
        assert np.abs(correlations).max() < 5 / np.sqrt(ROWS)


@pytest.mark.parametrize("shapes", [(1, 1.5), (2, 9), (17.5, 600)])
def test_gamma(shapes):
    values = draw(GAMMA, shapes)
    for column, shape in enumerate(shapes):
        assert_follows(values[:, column], stats.gamma(shape))
    assert abs(np.corrcoef(values[:, 0].ravel(), values[:, 1].ravel())[0, 1]) < 4 / np.sqrt(ROWS * WIDTH)


@pytest.mark.parametrize("shapes", [(1, 9), (2, 8), (5, 500)])
def test_beta(shapes):
    assert_follows(draw(BETA, shapes), stats.beta(*shapes))


def test_a_lane_ignores_its_neighbours_rejections():
    often, seldom = np.full((2, WIDTH), 1.0), np.full((2, WIDTH), 500.0)
    often[:, 5] = seldom[:, 5] = 3
    np.testing.assert_array_equal(draw(GAMMA, often)[..., 5], draw(GAMMA, seldom)[..., 5])
