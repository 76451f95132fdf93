import numpy as np
import pytest
import statsmodels.api as sm
import xarray as xr
from scipy import stats

from regdist.cycles import correlate_cycles, date_turning_points, extract_cycle, measure_concordance
from regdist.cycles.maths.concordance import drift_ratio
from regdist.numerics.streams import stream_state
from tests.cycles.support import panel, ragged, walks

LEVELS = ragged(walks(4, 100, drift=0.3, common=1))
PAIR = {"region": "R00", "other": "R01"}


def test_concordance_and_its_regression_test_match_their_definitions():
    phases = date_turning_points(LEVELS).expansion.to_pandas()[["R00", "R01"]].dropna().astype(float)
    a, b = phases["R00"], phases["R01"]
    found = measure_concordance(LEVELS, simulations=19).sel(PAIR)
    assert float(found.concordance) == pytest.approx((a * b + (1 - a) * (1 - b)).mean())
    assert float(found.expected_concordance) == pytest.approx(a.mean() * b.mean() + (1 - a.mean()) * (1 - b.mean()))
    fit = sm.OLS(a / a.std(), sm.add_constant(b / b.std())).fit(cov_type="HAC", cov_kwds={"maxlags": 4})
    assert float(found.phase_correlation) == pytest.approx(a.corr(b))
    assert float(found.phase_correlation_se) == pytest.approx(fit.bse["R01"])
    assert float(found.phase_correlation_p_value) == pytest.approx(stats.norm.sf(fit.tvalues["R01"]))


@pytest.mark.parametrize("rule", ["bry-boschan", "wecker"])
def test_the_simulated_p_value_matches_a_plain_simulation(rule):
    levels = ragged(walks(2, 100, drift=0.3))

    def excess(a, b):
        both = ~np.isnan(a + b).any(axis=1)
        a, b = a[both].astype(float), b[both].astype(float)
        return (a * b).mean(axis=0) - a.mean(axis=0) * b.mean(axis=0)

    simulated = []
    for code, series in levels.items():
        shocks = np.random.default_rng(stream_state(5, "concordance", code)).standard_normal((99, series.count() - 1))
        steps = drift_ratio(100 * np.log(series.to_numpy())) + stats.zscore(shocks, axis=1)
        paths = np.full((100, 99), np.nan)
        paths[series.notna()] = np.vstack([np.zeros(99), steps.T.cumsum(axis=0)])
        simulated.append(date_turning_points(panel(paths), rule=rule, log=False).expansion.values)
    observed = date_turning_points(levels, rule=rule).expansion.values
    expected = (1 + np.sum(excess(*simulated) >= excess(observed[:, :1], observed[:, 1:]) - 1e-12)) / 100
    assert measure_concordance(levels, rule=rule, simulations=99, seed=5).concordance_p_value.sel(PAIR) == expected


def test_a_region_without_recessions_has_a_concordance_but_no_evidence():
    levels = walks(2).assign(R00=100 * 1.01 ** np.arange(80))
    found = measure_concordance(levels, simulations=99).sel(PAIR)
    assert found.concordance == found.expected_concordance < 1
    assert found.concordance_p_value == 1
    assert found.phase_correlation.isnull()
    assert correlate_cycles(levels, simulations=19).correlation_p_value.sel(PAIR).isnull()


def test_correlations_match_pandas():
    cycles, found = extract_cycle(LEVELS), correlate_cycles(LEVELS, lag=2, simulations=19)
    np.testing.assert_allclose(found.correlation, cycles.corr(), atol=1e-12)
    a, b = cycles["R00"], cycles["R01"]
    np.testing.assert_allclose(found.rolling_correlation.sel(PAIR), a.rolling(30).corr(b), atol=1e-6)
    assert float(found.lagged_correlation.sel(PAIR)) == pytest.approx(a.shift(2).corr(b))
    margin = stats.norm.ppf(0.975) * np.sqrt(1 / 77 + 1 / 75)
    assert float(found.lagged_upper.sel(PAIR)) == pytest.approx(np.tanh(np.arctanh(a.corr(b)) + margin))
    assert float(found.lagged_lower.sel(PAIR)) == pytest.approx(np.tanh(np.arctanh(a.corr(b)) - margin))


def test_the_leading_region_is_above_figure_fives_line():
    series = walks(1, 122)["R00"].to_numpy()
    found = correlate_cycles(panel(np.column_stack([series[2:], series[:-2]])), lag=2, simulations=19)
    assert found.lagged_correlation.sel(PAIR) > found.lagged_upper.sel(PAIR)
    assert found.lagged_correlation.sel(region="R01", other="R00") < found.lagged_lower.sel(PAIR)


def test_fishers_z_is_footnote_sevens():
    found = correlate_cycles(walks(2, 74), significance=0.01, simulations=99).sel(PAIR)
    r = float(found.correlation)
    assert float(found.correlation_z_critical_value) == pytest.approx(0.29, abs=0.01)
    z = np.sqrt(71) / 2 * np.log((1 + r) / (1 - r))
    assert float(found.correlation_z_p_value) == pytest.approx(2 * stats.norm.sf(abs(z)))


def test_p_values_agree_with_critical_values_and_are_symmetric():
    found = correlate_cycles(ragged(walks(12, common=0.8)), simulations=199)
    rejected = found.correlation_p_value <= 0.05
    assert 0 < rejected.mean() < 0.9
    assert (rejected == (abs(found.correlation) > found.correlation_critical_value)).all()
    np.testing.assert_array_equal(found.correlation_p_value, found.correlation_p_value.T)


def test_adding_a_region_leaves_the_other_pairs_alone():
    for method in (measure_concordance, correlate_cycles):
        few, all_ = method(LEVELS[["R03", "R01"]], simulations=99), method(LEVELS, simulations=99)
        xr.testing.assert_allclose(few, all_.sel(region=few.region, other=few.other), rtol=1e-6)


def test_too_short_an_overlap_is_empty():
    levels = walks(3, 60)
    levels.iloc[:25, 0], levels.iloc[35:, 1] = np.nan, np.nan
    assert measure_concordance(levels, simulations=19).concordance.isnull().sum() == 2
    assert correlate_cycles(levels, simulations=19).correlation.sel(PAIR).isnull()


def rejections(method, name, panels, **options):
    """The share of pairs of independent random walks that a 5% test rejects."""
    p_values = []
    for seed in range(panels):
        levels = walks(30, 74, drift=np.linspace(0, 0.8, 30), seed=seed)
        levels.iloc[:10, :10] = np.nan
        p_values += [*method(levels, simulations=199, seed=seed, **options)[name].values[np.triu_indices(30, 1)]]
    return np.mean(np.array(p_values) <= 0.05)


def test_the_simulated_tests_have_about_their_size_and_fishers_z_has_not():
    assert rejections(measure_concordance, "concordance_p_value", 4) == pytest.approx(0.05, abs=0.02)
    assert rejections(correlate_cycles, "correlation_p_value", 6) == pytest.approx(0.05, abs=0.025)
    assert rejections(correlate_cycles, "correlation_z_p_value", 1) > 0.25


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "name", "options"),
    [(measure_concordance, "concordance_p_value", {"rule": rule}) for rule in ("bry-boschan", "wecker")]
    + [
        (correlate_cycles, "correlation_p_value", {"filter": name})
        for name in ("baxter-king", "hodrick-prescott", "christiano-fitzgerald", "hamilton")
    ],
)
def test_the_simulated_tests_have_their_nominal_size(method, name, options):
    size = rejections(method, name, 50, **options)
    print(f"{name}, {options}: {size:.4f}")
    assert size == pytest.approx(0.05, abs=0.007)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "name"),
    [(measure_concordance, "phase_correlation_p_value"), (correlate_cycles, "correlation_z_p_value")],
)
def test_the_asymptotic_tests_reject_too_often(method, name):
    size = rejections(method, name, 20)
    print(f"{name}: {size:.4f}")
    assert size > 0.06
