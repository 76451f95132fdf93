import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.statespace.sarimax import SARIMAX

from regdist.errors import InputError
from regdist.projection import estimate_convergence
from regdist.projection.maths.convergence import fit_convergence
from regdist.projection.maths.fits import make_fit
from scripts.build_projection_example import simulate
from tests.projection.support import make_job, posed


def simulated_gaps(speed, ma, seed=0, years=25):
    rng = np.random.default_rng(seed)
    shocks, gaps = rng.normal(0, 0.01, (years, 16)), [rng.normal(0, 0.25, 16)]
    for year in range(1, years):
        gaps.append((1 - speed) * gaps[-1] + shocks[year] + ma * shocks[year - 1])
    return np.array(gaps)


def estimate(gaps, **options):
    national = pd.Series(np.linspace(40, 60, len(gaps)), range(1990, 1990 + len(gaps)))
    return estimate_convergence(pd.DataFrame(np.exp(gaps), national.index).mul(national, axis=0), national, **options)


def test_independent_errors_give_least_squares():
    gaps = simulated_gaps(0.05, 0)
    peer, fit = OLS(np.diff(gaps, axis=0).ravel(), gaps[:-1].ravel()).fit(), estimate(gaps, errors="independent")
    assert_allclose([fit.speed, fit.standard_error, fit.sd], [-peer.params[0], peer.bse[0], peer.scale**0.5], rtol=1e-6)
    assert (1 - fit.speed) ** fit.half_life == pytest.approx(0.5)


def test_moving_average_errors_agree_with_statsmodels():
    gaps = simulated_gaps(0.05, 0.4)
    # A missing year between two regions makes their MA(1) errors independent.
    change = np.vstack([np.diff(gaps, axis=0), np.full(16, np.nan)]).T.ravel()
    model = SARIMAX(100 * change, 100 * gaps.T.ravel(), order=(0, 0, 1))
    peer = model.fit([-0.03, 0.2, 1], method="nm", maxiter=2000, xtol=1e-8, ftol=1e-12, disp=False, cov_type="approx")
    fit = estimate(gaps)
    assert_allclose([fit.speed, fit.ma], [-peer.params[0], peer.params[1]], atol=1e-5)
    assert fit.standard_error == pytest.approx(peer.bse[0], rel=0.02)


@pytest.mark.parametrize("speed", [0.01, 0.02, 0.05, 0.2])
@pytest.mark.parametrize("panels", [15, pytest.param(400, marks=pytest.mark.slow)])
def test_known_speeds_are_recovered_with_honest_errors(speed, panels):
    found = [fit_convergence(simulated_gaps(speed, 0.4, seed), "ma1") for seed in range(panels)]
    speeds, errors = np.array([(fit.speed, fit.standard_error) for fit in found]).T
    covered = np.mean(abs(speeds - speed) < 1.96 * errors)
    print(f"speed {speed}: mean estimate {speeds.mean():.4f}, 95% intervals cover {covered:.1%}")
    assert speeds.mean() == pytest.approx(speed, abs=3 * speeds.std(ddof=1) / np.sqrt(panels))
    assert covered > 0.95 - 3 * np.sqrt(0.05 * 0.95 / panels)


def test_a_job_recovers_the_speeds_of_a_simulated_economy():
    speeds = {"hours_per_worker": 0.1, "capital_intensity": 0.06, "tfp": 0.02}
    tables = simulate(lead=np.linspace(-1, 1, 40), speeds=speeds)
    problem = posed(make_job({"base_year": 2023}, population_projection=None, regions=None, **tables))
    for key in [("hours_per_worker",), ("capital_intensity",), ("tfp", 0.3)]:
        fit = make_fit(("regional", *key), problem.economy, problem.options)
        assert abs(fit.speed - speeds[key[0]]) < 3 * fit.standard_error < 0.4 * speeds[key[0]]


def test_divergence_has_no_half_life():
    fit = estimate(simulated_gaps(-0.03, 0))
    assert fit.speed == pytest.approx(-0.03, abs=0.005)
    assert fit.half_life == np.inf


def test_regions_without_gaps_have_nothing_to_estimate():
    fit = estimate(np.zeros((10, 3)))
    assert fit.speed == 0
    assert np.isnan(fit.standard_error)


@pytest.mark.parametrize(
    ("gaps", "options", "message"),
    [
        (np.zeros((3, 2)), {}, "3 periods"),
        (np.where(np.eye(6, 2, -2), np.nan, 0.1), {}, "no figure for 0 in 1992"),
        (np.zeros((9, 2)), {"errors": "ar1"}, "errors cannot be 'ar1'"),
    ],
)
def test_bad_arguments_are_named(gaps, options, message):
    with pytest.raises(InputError, match=message):
        estimate(gaps, **options)
