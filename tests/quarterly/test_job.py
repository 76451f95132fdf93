import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import regdist
from regdist.engine.jobs.kinds import example_job
from regdist.quarterly import denton, variables
from regdist.quarterly.maths.chain import Chain
from tests.quarterly.small import economy
from tests.support import ROOT, assert_same_bits, command, run_here

SHORT = {"burn": 10, "draws": 24, "lags": 2, "max_iterations": 8}
MODELS = [
    {"method": "mcmc"},
    {"method": "mcmc", "prior": "paper"},
    {"method": "vb"},
    {"method": "vb", "prior": "paper"},
    {"method": "regression"},
    {"method": "regression", "regression": "chow-lin"},
]


def job_of(data, **model):
    if model.get("method") == "regression":
        data = {key: value for key, value in data.items() if key != "macro"}
    return {"kind": "quarterly", "data": data, "model": SHORT | model}


def frame(values):
    return values.to_pandas().to_period("Q")


@pytest.fixture(scope="module", params=MODELS, ids=lambda model: "-".join(model.values()))
def fitted(request, tmp_path_factory):
    """Fiscal years given as sums, with three quarters to nowcast, two to forecast and a gap in the indicator."""
    data = economy(year_end="JUN")
    data["annual"] = 4 * data["annual"].set_axis(range(2001, 2011))
    data["indicators"]["jobs"].iloc[8:15, 1] = np.nan
    job = job_of(data | {"year_end": "JUN", "aggregation": "sum"}, horizon=2, keep_draws=30, **request.param)
    return job, run_here(job, tmp_path_factory.mktemp("fitted") / "cube")


def test_the_level_and_every_draw_give_the_annual_figures(fitted):
    job, cube = fitted
    level = frame(cube.level)
    assert (str(level.index[0]), str(level.index[-1]), cube.sizes["draw"]) == ("2000Q3", "2011Q3", 30)
    np.testing.assert_allclose(level.groupby(level.index.asfreq("Y-JUN")).sum()[:10], job["data"]["annual"], rtol=1e-12)
    np.testing.assert_allclose(
        cube.level_draws[:, :40].values.reshape(30, 10, 4, 4).sum(axis=2) / cube.annual.values, 1
    )


def test_regions_track_the_nation(fitted):
    job, cube = fitted
    given, growth = job["data"]["national"]["N"], frame(cube.growth)
    np.testing.assert_array_equal(cube.national_level[:43], given)
    np.testing.assert_allclose(growth, 100 * np.log(frame(cube.level)).diff())
    annual = job["data"]["annual"].to_numpy()
    np.testing.assert_allclose(cube.weight[[0, 4, 8, -1]], (annual / annual.sum(axis=1)[:, None])[[0, 0, 1, -1]])
    errors = 100 * np.log(given).diff() - (growth * frame(cube.weight)).sum(axis=1)
    np.testing.assert_allclose(cube.cross_sectional_error[1:43], errors[1:43], atol=1e-10)
    assert np.abs(cube.cross_sectional_error).max() < (0.2 if "prior" in job["model"] else 0.04)


def test_the_ragged_edge_is_marked_and_has_wider_bands(fitted):
    _, cube = fitted
    assert list(np.flatnonzero(cube.is_nowcast)) == [40, 41, 42]
    assert list(np.flatnonzero(cube.is_forecast)) == [43, 44]
    assert (cube.growth_quantile[1:].diff("quantile") > 0).all()
    for name in ("growth_quantile", "annualized_growth_quantile", "national_growth_quantile"):
        width = cube[name].isel(quantile=-1) - cube[name].isel(quantile=0)
        assert width[-1].mean() > 1.1 * width[8:40].mean()
    np.testing.assert_allclose(
        cube.annualized_growth[20], np.array([1, 2, 3, 4, 3, 2, 1]) / 4 @ cube.growth[14:21].values
    )


def test_scores_are_what_they_say(fitted):
    job, cube = fitted
    truth = 100 * np.log(job["data"]["truth"]).diff()[1:]
    growth, bands = frame(cube.growth)[1:43], cube.growth_quantile[1:43].values
    own = cube.sel(estimator="model")
    np.testing.assert_allclose(own.truth_error, np.sqrt(((growth - truth) ** 2).mean()))
    np.testing.assert_allclose(own.truth_correlation, growth.corrwith(truth))
    np.testing.assert_allclose(
        own.truth_coverage.sel(band=0.9), ((bands[..., 0] < truth) & (truth < bands[..., 4])).mean()
    )
    baseline = np.sqrt(((frame(cube.baseline_growth) - truth) ** 2).mean(axis=None))
    assert cube.overall_error.sel(estimator="baseline") == pytest.approx(baseline)
    assert baseline < 0.6 * cube.overall_error.sel(estimator="national")


def test_units_and_column_order_do_not_matter(fitted, tmp_path):
    job, cube = fitted
    data = dict(job["data"])
    data |= {"annual": 1e6 * data["annual"].iloc[:, ::-1], "national": data["national"] / 77}
    # A log difference, made by hand and in other units.
    data["indicators"] = {"jobs": {"path": 5e4 * np.log(data["indicators"]["jobs"]), "transform": "difference"}}
    if "macro" in data:
        data["macro"] = {"path": 1e-5 * np.log(data["macro"]).diff(), "transform": "none"}
    other = run_here(job | {"data": data}, tmp_path / "cube")
    np.testing.assert_allclose(other.growth, cube.growth, atol=1e-8)
    np.testing.assert_allclose(other.level, 1e6 * cube.level, rtol=1e-9)


@pytest.mark.parametrize("method", ["vb", "regression", pytest.param("mcmc", marks=pytest.mark.slow)])
def test_recovers_a_known_economy_with_honest_bands(method, tmp_path):
    data = economy(regions=10, years=20, extra=4)
    cube = run_here(job_of(data, method=method, burn=500, draws=1500, max_iterations=100), tmp_path / "cube")
    assert cube.overall_error[0] < 0.3  # the noise alone is 0.3, and copying the nation gives 0.64
    np.testing.assert_allclose(cube.overall_coverage[0], [0.68, 0.9], atol=0.05)
    assert cube.indicator_effect.mean() == pytest.approx(0.6 * np.sqrt(0.9), rel=0.1)
    assert cube.volatility.mean() == pytest.approx(0.3, rel=0.15)


def test_the_denton_regression_is_denton_s_method(tmp_path):
    data = economy()
    cube = run_here(job_of(data | {"indicators": {}}, method="regression", regression="denton"), tmp_path / "cube")
    single = denton(data["annual"]["R2"], data["national"]).series
    np.testing.assert_allclose(cube.level.sel(region="R2"), single, rtol=3e-4)


def test_a_part_of_the_nation_is_not_forced_to_be_all_of_it(tmp_path):
    for method in ("regression", "vb"):
        job = job_of(economy(years=25) | {"only": ["R1"], "indicators": {}}, method=method, max_iterations=60)
        assert run_here(job, tmp_path / method).overall_coverage[0, 1] > 0.8


@pytest.mark.parametrize("method", ["regression", "vb", "mcmc"])
def test_a_part_that_outgrows_the_nation_goes_on_doing_so(method, tmp_path):
    data = economy(regions=3, years=20, extra=4)
    truth = data["truth"].mul(np.exp(0.005 * np.arange(84)), axis=0)  # two points a year
    given = {"annual": truth.groupby(truth.index.asfreq("Y")).mean()[:20], "national": data["national"]}
    job = job_of(given | {"whole_nation": False}, method=method, burn=200, draws=400, chains=1, max_iterations=60)
    with pytest.warns(regdist.DataWarning, match="points a year faster"):  # inflation would look the same
        cube = run_here(job, tmp_path / "cube")
    assert (cube.growth - cube.national_growth)[-1].mean() == pytest.approx(0.5, abs=0.15)
    assert "a part of the nation" in cube.attrs["findings"]


@pytest.mark.parametrize("method", ["regression", "vb"])
def test_a_lone_region_profits_from_its_indicator(method, tmp_path):
    data = economy(regions=10, years=25) | {"only": ["R1"]}
    data["indicators"]["jobs"] = data["indicators"]["jobs"].mul(data["national"]["N"], axis=0)
    errors = [
        run_here(job_of(data | changes, method=method, max_iterations=60), tmp_path / name).overall_error[0]
        for name, changes in {"with": {}, "without": {"indicators": {}}}.items()
    ]
    assert errors[0] < 0.7 * errors[1]


def test_an_index_with_weights_equals_levels_and_the_nation_s_column_is_no_region(tmp_path):
    data = economy()
    levels = run_here(job_of(data, method="regression"), tmp_path / "levels")
    annual = data["annual"].assign(N=data["annual"].sum(axis=1))
    index = run_here(
        job_of(data | {"annual": 100 * annual / annual.iloc[3], "weights": annual[:-1]}, method="regression"),
        tmp_path / "index",
    )
    np.testing.assert_allclose(index.growth[:40], levels.growth[:40], atol=5e-3)
    np.testing.assert_array_equal(index.weight[-1], index.weight[39])


@pytest.mark.parametrize("method", ["mcmc", "vb", "regression"])
def test_degenerate_data_do_no_harm(method, tmp_path):
    """Every region is a fixed share of the nation, and the macro series and the indicator are copies of it."""
    national = economy()["national"]
    truth = pd.DataFrame({"A": 0.2 * national["N"], "B": 0.35 * national["N"], "C": 0.45 * national["N"]})
    data = {"annual": truth.groupby(truth.index.asfreq("Y")).mean()[:10], "national": national, "truth": truth}
    data |= {"macro": national, "indicators": {"copy": truth}, "weights": truth}
    cube = run_here(job_of(data, method=method, keep_draws=0, chains=1), tmp_path / "cube")
    assert cube.overall_error[0] < 0.01
    assert cube.sizes["draw"] == 0


def test_a_chain_resumes_from_its_checkpoint_bit_for_bit(tmp_path, monkeypatch, client):
    job = job_of(economy())
    whole = run_here(job, tmp_path / "whole")
    job, advance, begun = job | {"run": {"block_size": 7}}, Chain.advance, []

    def interrupted(chain, sweeps):
        begun.append(chain.done)
        if len(begun) == 4:
            raise KeyboardInterrupt
        advance(chain, sweeps)

    monkeypatch.setattr(Chain, "advance", interrupted)
    with pytest.raises(KeyboardInterrupt):
        run_here(job, tmp_path / "resumed")
    run_here(job, tmp_path / "resumed", stop_after=1)
    assert begun == [0, 7, 14, 21, 21, 28]
    assert_same_bits(whole, run_here(job, tmp_path / "resumed"))
    assert_same_bits(whole, regdist.run(job, tmp_path / "cluster", client).load())


def test_a_vintage_sees_only_its_own_data(tmp_path):
    data = economy()
    cube = run_here(job_of(data, first_vintage=2008, chains=1), tmp_path / "all")
    cut = {name: data[name][:"2009Q4"] for name in ("national", "macro")} | {"annual": data["annual"][:"2008"]}
    alone = run_here(
        job_of(cut | {"indicators": {"jobs": data["indicators"]["jobs"][:"2009Q4"]}}, chains=1), tmp_path / "one"
    )
    np.testing.assert_array_equal(cube.vintage_level.sel(vintage=2008).dropna("time"), alone.level)
    np.testing.assert_array_equal(cube.vintage_level.sel(vintage=2010), cube.level)
    nowcast = 100 * np.log(frame(alone.level).loc["2009"].mean() / data["annual"].loc["2008"])
    published = 100 * np.log(data["annual"]).diff().loc["2009"]
    np.testing.assert_allclose(cube.nowcast_error.sel(vintage=2008), nowcast - published)
    national = 100 * np.log(data["annual"].sum(axis=1)).diff().loc["2009"]
    np.testing.assert_allclose(cube.naive_nowcast_error.sel(vintage=2008), national - published)
    assert cube.nowcast.sel(vintage=2010).isnull().all()  # the data end before 2011 does


def test_stability_follows_the_paper_s_definitions(tmp_path):
    data, rng = economy(), np.random.default_rng(0)
    dates = ["2009-02-14", "2009-05-15", "2010-01-30", "2010-02-14", "2011-02-14"]
    releases = pd.DataFrame({date: data["national"]["N"] * rng.normal(1, 0.002, 43) for date in dates})
    cube = run_here(
        job_of(data | {"national_vintages": releases}, method="regression", first_vintage=2008), tmp_path / "cube"
    )

    def by_hand(growth):
        table = pd.DataFrame({year: series[: f"{year}Q4"] for year, series in growth.items()})
        annualized = table.rolling(7).apply(lambda terms: terms @ [0.25, 0.5, 0.75, 1, 0.75, 0.5, 0.25])
        both = [rates.dropna(thresh=2) for rates in (table, annualized)]
        sds = [rates.std(axis=1).mean() for rates in both]
        return [*((rates.max(axis=1) - rates.min(axis=1)).mean() for rates in both), *sds, sds[0] / table[2010].std()]

    regional = {year: frame(cube.vintage_growth.sel(vintage=year))["R1"] for year in (2008, 2009, 2010)}
    np.testing.assert_allclose(cube.stability.sel(region="R1"), by_hand(regional))
    national = {2008 + number: 100 * np.log(releases[dates[at]]).diff() for number, at in enumerate([0, 3, 4])}
    np.testing.assert_allclose(cube.national_stability, by_hand(national))


def test_diagnostics_tell_chains_that_mix_from_chains_that_do_not():
    from regdist.quarterly.maths.model import Estimate
    from regdist.quarterly.maths.summaries import diagnose_chains, quantiles_of

    draws = stats.norm.rvs(size=(2, 500, 1, 3), random_state=0)
    draws[0, ..., 2] += 2
    found = diagnose_chains(Estimate(None, draws, None, None), draws[:, :, 0])
    assert found["r_hat"][1, 0] < 1.01 < 1.3 < found["r_hat"][1, 1]
    assert found["effective_sample_size"][1, 1] < 20 < 800 < found["effective_sample_size"][1, 0]
    np.testing.assert_allclose(quantiles_of(draws[0, :, 0]), np.quantile(draws[0, :, 0], variables.QUANTILES, axis=0).T)


def test_the_init_job_runs_and_its_cube_feeds_other_jobs(tmp_path):
    assert command("init", "quarterly").out.strip() == example_job("quarterly").read_text().strip()
    cube = run_here(example_job("quarterly"), tmp_path / "cube.zarr")
    assert "Variational Bayes converged" in json.loads(cube.attrs["findings"])[2]
    assert cube.overall_error[0] < 0.7 * cube.overall_error[2]
    source = {"path": tmp_path / "cube.zarr", "variable": "level"}
    read = regdist.load_job({"kind": "sync", "data": {"output": source}}).data.output.panel("output")
    np.testing.assert_array_equal(read, cube.level)
    assert "2020Q4" in command("query", tmp_path / "cube.zarr", "growth", "--sel", "time=2020").out


def test_the_manual_lists_every_variable():
    manual = (ROOT / "docs" / "quarterly.md").read_text("utf-8")
    groups = [
        variables.ESTIMATES,
        variables.INDICATORS,
        variables.TRUTH,
        variables.VINTAGES,
        variables.NATIONAL_VINTAGES,
    ]
    groups += [*variables.DIAGNOSTICS.values(), *variables.VINTAGE_DIAGNOSTICS.values()]
    assert [name for group in groups for name in group if f"`{name}`" not in manual] == []


@pytest.mark.filterwarnings("ignore:.*no figures for ACT, NT", "ignore:.*makes no use of data.macro")
@pytest.mark.filterwarnings("ignore:.*unemployment_rate.csv has 5 suspicious jumps. LA")  # a hurricane
@pytest.mark.parametrize("name", ["germany-quarterly", "germany-vintages", "australia-quarterly", "us-quarterly"])
def test_the_job_files_fit_the_real_data(shared, name, tmp_path):
    settings = {"model.method": "regression"} | ({"model.first_vintage": 2020} if "vintages" in name else {})
    job = regdist.load_job(ROOT / "jobs" / f"{name}.toml", data=shared, settings=settings)
    assert np.sqrt((run_here(job, tmp_path / "cube").cross_sectional_error ** 2).mean()) < 0.15


@pytest.mark.parametrize("method", ["vb", pytest.param("mcmc", marks=pytest.mark.slow)])
@pytest.mark.parametrize(("end", "income", "most"), [("2019", False, 0.485), ("2022", True, 0.44)])
def test_accuracy_on_the_bea_regions(shared, tmp_path, method, end, income, most):
    truth = regdist.read_panel(shared / "us/region_gdp_quarterly.csv").drop(columns="US")[:"2022Q4"]
    data = {"annual": truth.groupby(truth.index.asfreq("Y")).mean(), "national": truth.sum(axis=1), "truth": truth}
    data |= {"end": end, "indicators": {"income": shared / "us/region_income.csv"} if income else {}}
    cube = run_here({"kind": "quarterly", "data": data, "model": {"method": method}}, tmp_path / "cube")
    assert cube.overall_error[0] < most
    assert 0.85 < cube.overall_coverage[0, 1] < 0.95
