import warnings

import numpy as np
import pandas as pd
import pytest

from regdist import DataWarning, InputError
from regdist.components import fit_components, trace_responses
from regdist.components.maths.results import _band
from regdist.data.levels import growth_of
from tests.components.support import TRUTH, simulate, state_space

OUTPUT, HOURS, _ = simulate(120, lag=2)
OPTIONS = {"lag": 2, "break_after": "1994Q4", "starts": 1, "tolerance": 0.01, "common_order": 2}


@pytest.fixture(scope="module")
def fit():
    return fit_components(OUTPUT, HOURS, **OPTIONS, disconnect="A", bootstrap=10)


@pytest.mark.parametrize("rho", [(0.9,), (1.2, -0.4)])
def test_simulated_parameters_are_recovered(rho):
    output, hours, common = simulate(4000, rho)
    found = fit_components(output, hours, break_after=output.index[1999], common_order=len(rho), starts=1)
    for name, truth in (TRUTH | {"common_persistence": rho}).items():
        np.testing.assert_allclose(found[name], truth, atol=0.15 if name == "trend_growth" else 0.07, err_msg=name)
    assert np.corrcoef(np.diff(found.common_cycle), np.diff(common))[0, 1] > 0.85


def test_the_published_parameters_give_the_published_likelihood_and_cycles(fit):
    drift = fit.trend_growth.values.reshape(6, 2).T[(OUTPUT.index[1:] > "1994Q4").astype(int)] / 4
    peer = state_space(
        np.hstack([growth_of(OUTPUT), growth_of(HOURS)]) - drift,
        np.column_stack([fit.loading.values.ravel(), fit.own_loading.values.ravel()]),
        fit.noise_sd.values.ravel(),
        fit.common_persistence.values,
        fit.spillover.values,
        np.r_[fit.common_shock_sd, fit.own_shock_sd],
    ).smooth()
    assert float(fit.log_likelihood) == pytest.approx(peer.llf, rel=1e-10)
    np.testing.assert_allclose(fit.common_cycle[1:], peer.smoothed_state[0], atol=1e-7)
    np.testing.assert_allclose(fit.own_cycle[:-1], peer.smoothed_state[5:8].T, atol=1e-7)
    assert fit.regime.values.tolist() == ["1980Q2 to 1994Q4", "1995Q1 to 2009Q4"]


def test_the_components_add_up(fit):
    common, own = fit.loading * fit.common_cycle, fit.own_loading * fit.own_cycle
    assert abs(common + own - fit.cycle).max() < 1e-10
    np.testing.assert_allclose(100 * np.log(fit.level / fit.trend), fit.cycle, atol=1e-10)
    for name, part in (("common", common), ("own", own)):
        np.testing.assert_allclose(
            fit.variance_share.sel(component=name), 100 * part.var("time") / fit.cycle.var("time")
        )
    np.testing.assert_allclose(fit.weighted_common_cycle, (common[0] * fit.weight).sum("region"))


def test_responses_follow_the_dynamics(fit):
    cubed = np.linalg.matrix_power(fit.spillover.values, 3)
    np.testing.assert_allclose(fit.impulse_response[1, ..., 3], fit.own_loading.values[1][:, None] * cubed)
    first, second = fit.common_persistence.values
    national = (fit.common_impulse_response[0] * fit.weight).sum("region")
    np.testing.assert_allclose(national[:3], [1, first, first**2 + second])
    np.testing.assert_allclose(fit.cumulative_response, fit.impulse_response[..., :8].sum("horizon"))
    cut = fit.disconnected_impulse_response[0]
    assert (cut.sel(region="A", other=["B", "C"]) == 0).all()
    np.testing.assert_allclose(cut.sel(region="C", horizon=1), fit.spillover.sel(region="C"))


def test_the_reference_region_only_sets_the_units(fit):
    other = fit_components(OUTPUT, HOURS, **OPTIONS, reference="C")
    assert (fit.attrs["reference"], float(other.loading[0, 2])) == ("A", 1)
    for name in ("log_likelihood", "cycle", "common_cumulative_response", "weighted_common_cycle"):
        np.testing.assert_allclose(other[name], fit[name], rtol=1e-10)


def test_the_right_lag_fits_best(fit):
    hours = HOURS.set_axis(HOURS.index - 2)
    assert fit_components(OUTPUT, hours, **OPTIONS | {"lag": 0}).log_likelihood == fit.log_likelihood
    wrong = fit_components(OUTPUT, hours, **OPTIONS | {"lag": 1}, shrinkage=10)
    assert wrong.log_likelihood < fit.log_likelihood - 20


def test_shrinkage_removes_spillovers_but_not_persistence():
    spillover = fit_components(OUTPUT, HOURS, **OPTIONS, shrinkage=1e7).spillover.values
    assert np.abs(spillover - np.diag(spillover.diagonal())).max() < 1e-3
    assert spillover.diagonal().mean() == pytest.approx(TRUTH["spillover"].diagonal().mean(), abs=0.15)


def test_a_late_start_leaves_an_unseen_trend_empty():
    output, hours = OUTPUT.copy(), HOURS.copy()
    hours.iloc[:70, 1], output.iloc[30, 0] = np.nan, np.nan
    found = fit_components(output, hours, **OPTIONS, bootstrap=2)
    assert np.argwhere(found.trend_growth.isnull().values).tolist() == [[1, 1, 0]]
    assert found.cycle.notnull().all()
    assert found.variance_share_quantile.notnull().all()


def test_a_fit_that_does_not_converge_says_so():
    with pytest.warns(DataWarning, match="did not converge in 3 iterations"):
        assert not fit_components(OUTPUT, starts=1, max_iterations=3).converged


def test_an_explosive_fit_says_so():
    bubble = np.exp(1.04 ** np.arange(120) / 100)
    with pytest.warns(DataWarning, match="explosive: its largest root is 1.0"):
        found = fit_components(OUTPUT.mul(bubble, axis=0), starts=2, shrinkage=100, bootstrap=2, tolerance=0.01)
    assert found.explosive
    assert found.loading_quantile.notnull().all()


def test_bands_surround_the_estimates(fit):
    for name in ("common_cycle", "loading", "spillover", "cumulative_response", "disconnected_cumulative_response"):
        low, high = fit[f"{name}_quantile"].transpose("quantile", ...).values
        assert ((low <= fit[name]) & (fit[name] <= high)).mean() > 0.7, name
        assert (high > low).mean() > 0.7, name


def test_a_band_undoes_the_replications_bias_twice_over():
    draws = list(np.arange(1.0, 100))  # their median is 50
    np.testing.assert_allclose(_band("loading", draws, np.array(53.0), [0.05, 0.95]), [11, 101])
    np.testing.assert_allclose(_band("noise_sd", draws, np.array(40.0), [0.05, 0.95]), [0, 75])
    np.testing.assert_allclose(_band("own_cycle", draws, np.array(53.0), [0.05, 0.95]), [5, 95])


@pytest.mark.slow
def test_bands_cover_the_truth():
    covered = {name: [] for name in ("common_cycle", "loading", "spillover", "common_persistence")}
    for seed in range(20):
        output, hours, common = simulate(160, seed=seed)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DataWarning)
            found = fit_components(
                output, hours, break_after="1999Q4", starts=1, tolerance=0.005, bootstrap=39, seed=seed
            )
        for name, hits in covered.items():
            low, high = np.moveaxis(found[f"{name}_quantile"].values, -1, 0)
            truth = (TRUTH | {"common_cycle": common, "common_persistence": 0.9})[name]
            hits.append(((low <= truth) & (truth <= high))[high > low].mean())
    coverage = {name: round(float(np.mean(hits)), 2) for name, hits in covered.items()}
    print(coverage)
    assert all(0.7 <= share <= 0.97 for share in coverage.values())


STATES = ["NSW", "VIC", "QLD", "WA", "SA", "TAS"]
TABLE_D3 = [
    [0.83, -0.08, -0.10, -0.07, -0.07, -0.11],
    [0.20, 0.58, -0.11, -0.02, -0.35, 0.05],
    [0.69, 0.41, 0.95, 0.65, 0.59, 0.45],
    [-0.63, -0.53, -0.52, 0.46, -0.61, -0.14],
    [-0.10, -0.08, -0.11, -0.25, 0.56, 0.00],
    [-0.34, 0.14, 0.27, -0.28, 0.32, 0.37],
]
TABLE_5 = [
    [4.5, -1.0, -1.1, -0.6, -1.1, -1.2, 5.9],
    [1.1, 1.8, -1.0, 0.1, -2.8, -0.6, 6.3],
    [1.7, 0.3, 2.5, 1.6, 1.3, 1.1, 7.1],
    [-8.6, -2.7, -1.8, 2.2, -2.7, -0.8, 8.0],
    [1.8, 1.0, 0.7, -1.3, 3.8, 0.5, 6.8],
    [2.2, 2.4, 2.4, -0.4, 3.3, 3.1, 7.1],
]


def test_table_d3_gives_table_5():
    loading = pd.Series([1, 1.06, 1.19, 1.36, 1.15, 1.19], STATES)
    sizes = pd.Series([35, 26, 18, 11, 7.5, 2.5], STATES)  # round shares, whose mean loading is the paper's 1.10
    spillover = pd.DataFrame(TABLE_D3, STATES, STATES)[sorted(STATES)]
    found = trace_responses(spillover, loading=loading, weight=sizes, common_persistence=0.94)
    errors = np.column_stack([found.cumulative_response, found.common_cumulative_response]) - TABLE_5
    print(f"largest difference from Table 5: {np.abs(errors).max():.3f}")
    assert np.abs(errors).max() < 0.15


def test_bad_coefficients_are_named():
    spillover = pd.DataFrame(TABLE_D3, STATES, STATES)
    with pytest.raises(InputError, match="not a full square table"):
        trace_responses(spillover[:-1])
    with pytest.raises(InputError, match="has no region NT"):
        trace_responses(spillover, disconnect=["NT"])
    with pytest.raises(InputError, match="common responses lack a figure"):
        trace_responses(spillover, common_persistence=0.9)
