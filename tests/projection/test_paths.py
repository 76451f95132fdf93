"""The kernel against the paper's equations, and cells that cannot be projected."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from regdist.projection.maths import fits
from regdist.projection.maths.fans import _quantiles, draw_fans, make_draws, simulate_gdp
from regdist.projection.maths.likelihood import FitError
from regdist.projection.maths.paths import project_cells
from scripts.build_projection_example import SPEEDS, project_population, simulate
from tests.projection.support import TABLES, make_job, solve

ONE_VARIANT = {"population_variant": "middle"}


@pytest.fixture(scope="module")
def solved():
    return solve(make_job(grid=ONE_VARIANT | {"tfp_convergence": [0.0, "estimated", 1.0]}))


def test_the_kernel_follows_the_papers_equations(solved):
    economy, model, alpha = solved.economy, solved.model, 0.3
    rate, per_worker, share, depreciation, tfp = model.arguments(solved.cells)["drivers"][1]
    people = economy.working_age("middle", 0.0)[-17:]
    gdp, capital, hours, employed = (
        TABLES[name].loc[2024].to_numpy() for name in ("output", "capital", "hours", "employed")
    )
    in_use = TABLES["capital"].loc[2023].to_numpy()
    rate_gap = employed / people[0] - employed.sum() / people[0].sum()
    regional = np.array([hours / employed, capital / hours, gdp / hours ** (1 - alpha) / in_use**alpha])
    national = np.array([[per_worker[0]], [capital.sum() / hours.sum()], [tfp[0]]])
    keys = [("hours_per_worker",), ("capital_intensity",), ("tfp", alpha)]
    found = [model.fits[("regional", *key)] for key in keys]
    gamma, pushes = np.array([[-fit.speed] for fit in found]), np.array([fit.ma * fit.last_shock for fit in found])
    for year in range(1, 17):
        workers = rate[year] * people[year].sum()
        labour = per_worker[year] * workers
        output = tfp[year] * labour ** (1 - alpha) * capital.sum() ** alpha
        stock = (1 - depreciation[year - 1]) * capital.sum() + share[year - 1] * gdp.sum()
        before, national = national, np.array([[per_worker[year]], [stock / labour], [tfp[year]]])
        regional = regional * national / before * np.exp(gamma * np.log(regional / before) + pushes * (year == 1))
        employed = (rate[year] + rate_gap) * people[year]
        employed *= workers / employed.sum()
        hours = regional[0] * employed * labour / (regional[0] * employed).sum()
        gdp = regional[2] * hours ** (1 - alpha) * capital**alpha
        gdp *= output / gdp.sum()
        capital = regional[1] * hours * stock / (regional[1] * hours).sum()
        for name, expected in {"gdp": gdp, "capital": capital, "hours": hours, "employed": employed}.items():
            assert_allclose(getattr(solved, name)[1, year - 17], expected, rtol=1e-12)


def test_the_random_walk_drifts_at_the_mean_solow_residual(solved):
    y, k, hours = (np.log(TABLES[name].sum(axis=1)).diff() for name in ("output", "capital", "hours"))
    assert_allclose(np.diff(np.log(solved.national_tfp[0, -17:])), (y - 0.3 * k.shift() - 0.7 * hours).mean())


def test_assumed_speeds_hold_or_close_the_gaps(solved):
    relative = solved.tfp / solved.tfp[..., :1]
    assert_allclose(relative[0, -1], relative[0, -17])
    assert_allclose(relative[2, -16], 1)
    assert_array_equal(solved.national_gdp[0], solved.national_gdp[2])


@pytest.mark.parametrize("policy", ["hold", "fail"])
def test_a_divergent_error_correction_is_named(policy):
    tables = simulate(speeds=SPEEDS | {"capital_intensity": -0.02})
    grid = ONE_VARIANT | {"capital_convergence": ["estimated", 0.0]}
    result = solve(make_job({"on_divergence": policy}, grid, **tables))
    remarks = result.caution if policy == "hold" else result.failure
    assert "capital_intensity error correction diverges (speed -0.02" in remarks[0]
    assert remarks[1] == ""
    assert np.isfinite(result.gdp[1]).all()
    assert_array_equal(result.gdp[0, -16:], result.gdp[1, -16:] * (1 if policy == "hold" else np.nan))


def test_a_failed_fit_stops_only_the_cells_that_need_it(monkeypatch):
    def refuse(*arguments):
        raise FitError("it was told to")

    monkeypatch.setattr(fits.curves, "line", refuse)
    monkeypatch.setattr(fits, "fit_convergence", refuse)
    assumed = {"hours_convergence": 0.02, "capital_convergence": 0.02, "tfp_convergence": [0.02, "estimated"]}
    result = solve(make_job(grid=ONE_VARIANT | assumed | {"tfp_model": ["random-walk", "linear-trend"]}))
    assert np.isfinite(result.gdp).all(axis=(1, 2)).tolist() == [True, False, False, False]
    assert result.failure[1].startswith("The tfp error correction failed: it was told to.")
    assert "tfp fit" in result.failure[2]
    assert "linear-trend" in result.failure[2]


def test_impossible_paths_are_named():
    shrinking = TABLES["output"].mul(np.exp(-0.04 * np.arange(35)), axis=0)
    grid = ONE_VARIANT | {"tfp_model": ["random-walk", "linear-trend"], "working_age_drift": [0.0, -2.0]}
    projection = project_population(TABLES["population"])
    result = solve(make_job(grid=grid, output=shrinking, investment=None, population_projection=projection))
    assert result.failure[0] == ""
    assert "working_age_drift = -2.0 takes CAP's working-age share out of 0 to 1 by 2054" in result.failure[1]
    assert "national tfp" in result.failure[2]
    assert "impossible" in result.failure[2]
    assert np.isnan(result.national_gdp[1:, -1]).all()


def test_a_region_without_workers_is_named(solved):
    key = ("regional", "employment_rate")
    broken = type(solved.model.fits[key])(0.0, 0.0, 0.0, 0.0, 0.0, 1, -np.eye(8)[3], np.zeros(8))
    model = type(solved.model)(solved.economy, solved.model.fits | {key: broken}, solved.model.options)
    assert project_cells(model, solved.cells)["failure"][0].startswith("LAK's employment is not positive in 2025")


def test_simulated_regions_add_up_and_centre_on_the_projection(solved):
    national, regional = simulate_gdp(solved.model, solved.cells[1], make_draws(solved.economy, 4000, 0))
    assert_allclose(regional.sum(axis=-1), national, rtol=1e-13)
    assert_allclose(np.median(regional, axis=0), solved.gdp[1, -16:], rtol=0.006)
    # TFP alone, with the doubt about its drift, is a floor to the spread.
    tfp, ahead = solved.model.fits["national", "tfp", 0.3, "random-walk"], np.arange(1, 17)
    floor = tfp.sd * np.sqrt(ahead + ahead**2 / len(tfp.innovations))
    assert ((ratio := np.log(national).std(axis=0) / floor) > 0.95).all()
    assert (ratio < 1.5).all()


def test_quantiles_agree_with_numpy():
    paths, levels = np.random.default_rng(0).normal(size=(101, 3, 2)), [0.033, 0.5, 0.9]
    assert_allclose(_quantiles(paths, levels), np.moveaxis(np.quantile(paths, levels, axis=0), 0, -1))


@pytest.mark.slow
def test_fans_cover_the_truth_as_often_as_they_say():
    inside = []
    for seed in range(100):
        tables = simulate(seed)
        result = solve(
            make_job({"base_year": 2014}, {"employment_rate_limit": 0.86}, population_projection=None, **tables)
        )
        draws = make_draws(result.economy, 400, seed)
        fan = draw_fans(result.model, result.cells[0], draws, [0.05, 0.25, 0.75, 0.95], [])["gdp_quantile"][-1].T
        truth = tables["output"].loc[2024].to_numpy()
        inside.append([(fan[0] < truth) & (truth < fan[3]), (fan[1] < truth) & (truth < fan[2])])
    wide, narrow = np.mean(inside, axis=(0, 2))
    print(f"ten years ahead, 90% bands cover {wide:.1%} and 50% bands {narrow:.1%}")
    assert 0.83 < wide < 0.97
    assert 0.4 < narrow < 0.6
