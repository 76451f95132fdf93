"""Samples that hold a crash, a break or growth of any size."""

import numba
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import special, stats

import regdist
from benchmarks import sync_robustness
from benchmarks.sync_robustness import by_region, moved_by_2020, read_levels
from regdist.numerics.lanes import WIDTH, load, store
from regdist.sync import estimate_sync
from regdist.sync.maths.kernels import model, parameters, paths
from regdist.sync.maths.packing import pack
from regdist.sync.maths.screening import screen
from regdist.sync.settings import Settings
from tests.support import ROOT, assert_same_bits, run_here

pytestmark = pytest.mark.filterwarnings("ignore::regdist.DataWarning")

SHORT = {"burn": 100, "draws": 500}
METHODS = ["forgetting", "markov-chain", "exact"]
EXAMPLES = ROOT / "regdist" / "data" / "examples"


@pytest.fixture(scope="module")
def levels():
    return regdist.read_panel(EXAMPLES / "simulated_crash.csv")[["North1", "North2", "South1", "South5"]]


@pytest.fixture(scope="module")
def truth(levels):
    return regdist.read_panel(EXAMPLES / "simulated_crash_recessions.csv")[levels.columns][1:]


def rescaled(levels, factor):
    return 100 * (levels / levels.iloc[0]) ** factor


@pytest.mark.parametrize("method", METHODS)
def test_a_crash_hides_no_ordinary_recession(levels, truth, method):
    robust, paper = (estimate_sync(levels, method=method, robust=flag, **SHORT) for flag in (True, False))
    assert ((by_region(robust) - truth) ** 2).mean(axis=None) < 0.03
    assert ((by_region(paper) - truth) ** 2).mean(axis=None) > 0.08
    assert by_region(robust).loc["2020Q2"].min() > 0.95 > 0.05 > by_region(robust).loc["2020Q3"].max()
    assert moved_by_2020(levels, method=method, **SHORT)[1] < 0.02


@pytest.mark.parametrize("method", METHODS)
def test_parameters_are_the_true_ones_in_the_datas_units(levels, method):
    found = estimate_sync(levels, method=method, **SHORT).sel(statistic="mean")
    np.testing.assert_allclose(found.regime_growth, np.broadcast_to([-0.6, 0.7], (6, 2, 2)), atol=0.25)
    np.testing.assert_allclose(found.volatility, 0.4, atol=0.1)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("factor", [0.1, 10])
def test_the_size_of_growth_does_not_matter(levels, method, factor):
    usual, scaled = (estimate_sync(rescaled(levels, size), method=method, **SHORT) for size in (1, factor))
    assert (abs(scaled.sync - usual.sync) <= usual.sync_mcse).all()
    np.testing.assert_allclose(scaled.regime_growth, factor * usual.regime_growth, rtol=0.05)
    np.testing.assert_allclose(scaled.volatility, factor * usual.volatility, rtol=0.05)


def test_the_cube_marks_the_extreme_periods_and_the_run_names_them(levels, tmp_path):
    cube = run_here({"kind": "sync", "data": {"output": levels}, "model": SHORT}, tmp_path / "cube")
    wholly = (cube.extreme & (cube.parameter_weight == 0)).to_series()
    dates = {(code, str(date.to_period("Q"))) for code, date in wholly[wholly].index}
    assert dates == {(code, when) for code in levels for when in ("2020Q2", "2020Q3")} | {("South5", "2006Q1")}
    assert "2020Q2 (all regions), 2020Q3 (all regions)" in cube.attrs["findings"]
    assert "2006Q1 (South5)" in cube.attrs["findings"]


def test_the_papers_model_is_warned_of_extreme_periods(levels, tmp_path):
    job = {"kind": "sync", "data": {"output": levels}, "model": {"robust": False, "burn": 0, "draws": 8}}
    cube = run_here(job, tmp_path / "cube")
    assert not cube.extreme.any()
    assert "With robust = false, such periods can hide every ordinary recession" in cube.attrs["findings"]


@pytest.mark.parametrize("name", list(sync_robustness.DESIGNS))
def test_simulated_recessions_are_found_at_least_as_well_as_by_the_papers_model(name):
    design = sync_robustness.DESIGNS[name]
    robust, paper = (sync_robustness.recession_score(design, 3, robust=r, burn=50, draws=150) for r in (True, False))
    assert robust < paper + (0 if design else 0.005)


def test_a_steady_or_mostly_constant_series_gives_numbers(levels):
    odd = levels.assign(steady=100 * 1.01 ** np.arange(148), steps=np.repeat([100.0, 103.0, 102.0, 108.0], 37))
    found = estimate_sync(odd, **SHORT)
    assert np.isfinite(found.sync).all()
    assert np.isfinite(found.regime_growth).all()


@numba.njit
def fit_and_sums(data, values, drawn):
    precision = model.Precision(load(values, 4), load(values, 5), load(values, 6))
    fit = model.new_rows(len(data), model.FIT_COLUMNS)
    model.fit_states(data, parameters.read_means(values), precision, fit)
    sums = np.empty((13, WIDTH), np.float32)
    for row, value in enumerate(paths.sum_data(data)[:] + paths.sum_paths(data, drawn)[:]):
        store(sums, row, value)
    return fit, sums


def test_the_kernel_weighs_extreme_periods_as_float64_does():
    rng = np.random.default_rng(0)
    growth = rng.normal(1, 2, (WIDTH, 2, 60))
    growth[:, 0, [10, 30]], growth[:, 1, [30, 45]] = [10, -40], [-9, 25]
    screened = screen(growth, 4, robust=True)
    data = pack(screened, Settings()).data
    means, covariance = np.array([-3, 4, -2, 3]), np.array([[4, 3], [3, 9]])
    values = np.tile(np.float32([*means, *np.linalg.inv(covariance).ravel()[[0, 1, 3]]])[:, None], WIDTH)
    drawn = np.float32(rng.random((60, 3, WIDTH)) < 0.7)
    fit, sums = fit_and_sums(np.ascontiguousarray(np.moveaxis(data, 0, -1)), values, drawn)

    states = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
    errors = data[:, :, None, :2] - (means[[0, 2]] + means[[1, 3]] * states)
    joint, apart = (stats.multivariate_normal(cov=cov).logpdf(errors) for cov in (covariance, np.diag([4, 9])))
    extreme = screened.extremeness.max(axis=1)[..., None]
    assert 0 < extreme[:, 10].mean() < 1 == extreme[:, 30].min()
    log_fit = (1 - extreme) * joint + extreme * apart + np.log(2) * screened.push.transpose(0, 2, 1) @ states.T
    found = fit[:, [model.FIT_00, model.FIT_01, model.FIT_10, model.FIT_11]].transpose(2, 0, 1)
    np.testing.assert_allclose(found / found.sum(-1, keepdims=True), special.softmax(log_fit, axis=-1), atol=1e-4)

    (a, b), (high_a, high_b), weight = data[..., :2].T, drawn[:, :2].transpose(1, 0, 2), screened.weight.min(1).T
    terms = [1, a, b, a * a, a * b, b * b, high_a, high_b, high_a * high_b]
    terms += [a * high_a, b * high_a, a * high_b, b * high_b]
    np.testing.assert_allclose(sums, [(weight * term).sum(axis=0) for term in terms], atol=2e-3)


def test_ignored_growth_rates_count_for_nothing(levels):
    altered = levels.copy()
    altered.loc["2020Q2":] *= [0.5, 3, 1.1, 0.9]
    altered.loc["2006Q1":, "South5"] *= 2
    ignore = ["2020Q2:2020Q3", {"regions": "South5", "periods": "2006"}]
    found, other = (estimate_sync(panel, ignore=ignore, alpha=0, **SHORT) for panel in (levels, altered))
    np.testing.assert_allclose(found.sync, other.sync, atol=1e-3)
    assert found.ignored.sum("time").values.tolist() == [2, 2, 2, 6]
    # With no memory, no evidence means even odds.
    either = found.ignored.sel(region=found.region_a) | found.ignored.sel(region=found.region_b)
    np.testing.assert_allclose(found.sync.values[either], 0.5, atol=1e-5)


def test_a_job_ignores_what_the_function_does(levels, tmp_path):
    job = {"kind": "sync", "data": {"output": levels, "ignore": ["2020Q2", "2020Q3"]}, "model": SHORT}
    cube = run_here(job, tmp_path / "cube")
    np.testing.assert_array_equal(cube.sync, estimate_sync(levels, ignore="2020Q2:2020Q3", **SHORT).sync)
    assert "Treated as missing: 2020Q2 (all regions), 2020Q3 (all regions)." in cube.attrs["findings"]
    run_here(job, tmp_path / "again", stop_after=1)
    assert_same_bits(run_here(job, tmp_path / "again"), cube)


@pytest.mark.parametrize(
    ("ignore", "words"),
    [
        ("2020-04", "the data are quarterly"),
        ({"regions": "Nort1", "periods": "2020"}, "no region 'Nort1'"),
        ("1980:2030", "every pair would be skipped"),
    ],
)
def test_a_wrong_ignore_is_refused(levels, ignore, words):
    with pytest.raises(regdist.InputError, match=words):
        estimate_sync(levels, ignore=ignore)


@pytest.mark.parametrize("name", ["US regions, GDP", "Australian states, hours"])
def test_2020_hardly_moves_the_past(shared, name):
    sync, recession = moved_by_2020(read_levels(shared, name))
    assert sync <= 0.04
    assert recession <= 0.05


def test_the_us_job_finds_the_official_recessions(shared, tmp_path):
    job = regdist.load_job(ROOT / "jobs" / "us-sync.toml", data=shared, settings={"model.surrogates": 20})
    cube = run_here(job, tmp_path / "cube")
    found = cube.recession_probability.mean("region").to_series().to_period("Q")
    official = regdist.read_panel(shared / "us" / "recessions.csv")["US"][found.index]
    assert found["2008Q4"] >= 0.8
    assert found["2020Q2"] >= 0.75
    assert ((found - official) ** 2).mean() <= 0.025


def test_monthly_hours_show_1991_and_2020(shared):
    found = by_region(estimate_sync(read_levels(shared, "Australian states, monthly hours"), **SHORT)).mean(axis=1)
    assert found["1990-07":"1991-09"].max() > 0.6 > 0.3 > found["1993":"2007"].mean()
    assert found["2020-04"] > 0.9


@pytest.mark.slow
def test_european_cohesion_stays_near_the_papers(shared, client, tmp_path):
    job = regdist.load_job(ROOT / "jobs" / "europe-sync.toml", data=shared, settings={"model.robust": True})
    cohesion = regdist.run(job, tmp_path / "cube", client).cohesion
    found = cohesion.sel(time=pd.to_datetime(["1981", "2007", "2009"]))
    xr.testing.assert_allclose(found, found.copy(data=[0.47, 0.52, 0.69]), atol=0.04)
