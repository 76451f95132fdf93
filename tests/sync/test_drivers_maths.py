import numpy as np
import pytest
from scipy import stats
from statsmodels.nonparametric.kernel_regression import KernelReg
from statsmodels.tsa.stattools import adfuller

import regdist
from regdist.sync.drivers import fit_curve
from regdist.sync.drivers.maths import unit_roots
from regdist.sync.drivers.maths.curves import Binned

PEER = {"nadaraya-watson": "lc", "local-linear": "ll"}


def scatter(size):
    rng = np.random.default_rng(0)
    x = rng.beta(9, 2, size)
    return x, 0.5 + 0.15 * np.tanh(12 * (x - 0.8)) + rng.normal(0, 0.1, size)


def peer(x, y, estimator, bandwidth):
    return KernelReg(y, x, "c", PEER[estimator], [bandwidth], rng=np.random.default_rng(0))


@pytest.mark.parametrize("estimator", PEER)
@pytest.mark.parametrize("bandwidth", [None, 0.006, 0.2])
def test_curves_match_statsmodels_across_the_whole_range(estimator, bandwidth):
    x, y = scatter(22_578)
    curve = fit_curve(x, y, estimator=estimator, bandwidth=bandwidth)
    assert curve[curve.index > np.quantile(x, 0.001)].notna().all()
    expected = peer(x, y, estimator, curve.attrs["bandwidth"]).fit(curve.dropna().index.to_numpy())[0]
    np.testing.assert_allclose(curve.dropna(), expected, atol=1e-3)


@pytest.mark.parametrize("estimator", PEER)
def test_the_bandwidth_minimises_statsmodels_cross_validation_error(estimator):
    x, y = scatter(400)
    chosen = fit_curve(x, y, estimator=estimator).attrs["bandwidth"]
    model = peer(x, y, estimator, chosen)
    errors = [
        model.cv_loo(np.array([chosen * factor]), model.est[PEER[estimator]]) for factor in (1, 0.5, 0.85, 1.2, 2)
    ]
    assert np.argmin(errors) == 0


def test_a_curve_is_nan_away_from_the_data():
    x = np.concatenate([np.linspace(0, 0.2, 50), np.linspace(0.8, 1, 50), [np.nan]])
    curve = fit_curve(x, x, at=[-0.1, 0.1, 0.5, 0.9, 1.1], bandwidth=0.02)
    assert list(curve.isna()) == [True, False, True, False, True]


@pytest.mark.parametrize(
    ("x", "options", "words"),
    [([1, 1, 1], {}, "does not vary"), ([1, 2], {}, "shapes"), ([1, 2, 3], {"bandwidth": 0}, "too narrow")],
)
def test_bad_curves(x, options, words):
    with pytest.raises(regdist.InputError, match=words):
        fit_curve(x, [1, 2, 3], **options)


def test_density_matches_scipy_and_integrates_to_one():
    x, y = scatter(5000)
    binned, at = Binned(x.min(), x.max()), np.linspace(0, 1, 201)
    binned.add(x, y)
    bandwidth = 0.9 * min(x.std(), stats.iqr(x) / 1.349) * len(x) ** -0.2
    kde = stats.gaussian_kde(x, bandwidth / x.std(ddof=1))
    np.testing.assert_allclose(binned.density(at), kde(at) + kde(2 - at), atol=5e-3)
    assert np.trapezoid(binned.density(at), at) == pytest.approx(1, abs=1e-3)


def autoregressions(root, periods, count=4000):
    from scipy.signal import lfilter

    return 5 + lfilter([1], [1, -root], np.random.default_rng(1).normal(size=(count, periods)))


@pytest.mark.parametrize("lags", [0, 2])
def test_dickey_fuller_matches_statsmodels_on_the_longest_run(lags):
    series = autoregressions(0.6, 40, 30)
    peers = [adfuller(row[6:], maxlag=lags, autolag=None, result_object=True) for row in series]
    np.testing.assert_allclose(unit_roots.dickey_fuller(series[:, 6:], lags), [peer.statistic for peer in peers])
    series[:, 5] = np.nan
    expected = [peer.statistic > peer.critical_values["5%"] for peer in peers]
    np.testing.assert_array_equal(unit_roots.has_unit_root(series, lags)[:, 0], expected)


def test_both_unit_root_tests_have_their_size_and_some_power():
    np.testing.assert_allclose(unit_roots.has_unit_root(autoregressions(1, 1000), 1).mean(axis=0), 0.95, atol=0.012)
    assert (unit_roots.has_unit_root(autoregressions(0.8, 200), 1).mean(axis=0) < 0.05).all()


def test_short_and_constant_series_are_not_tested():
    series = np.vstack(
        [np.ones(30), np.where(np.arange(30) % 8, autoregressions(0, 30, 1), np.nan), np.full(30, np.nan)]
    )
    assert np.isnan(unit_roots.has_unit_root(series, 1)).all()
