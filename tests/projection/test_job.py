import json

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

import regdist
from regdist.engine.jobs.kinds import example_job
from regdist.errors import InputError
from regdist.projection import explain_spread
from regdist.projection.maths.grid import Cell, Grid
from regdist.projection.variables import declare
from tests.projection.support import (
    PROJECTION,
    TABLES,
    assert_accounting_adds_up,
    assert_identities,
    assert_near,
    assert_no_jump,
    make_job,
    posed,
    solve,
)
from tests.support import ROOT, assert_same_bits, command, run_here

MODEL = {"base_year": 2018, "simulations": 40}
GRID = {
    "employment_rate_limit": [0.7, 0.86, 0.9],
    "capital_share": [0.25, 0.35],
    "tfp_model": ["random-walk", "linear-trend"],
    "population_variant": ["low", "high"],
    "tfp_convergence": ["estimated", 0.05],
}
JOB = make_job(MODEL, GRID)


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return tmp_path_factory.mktemp("projection") / "cube.zarr"


@pytest.fixture(scope="module")
def whole(store):
    return run_here(JOB, store)


@pytest.fixture(scope="module")
def cube(whole):
    """The cells that have a projection."""
    return whole.sel(employment_rate_limit=[0.86, 0.9])


def test_lists_are_dimensions_and_single_values_are_scalars(whole):
    assert whole.gdp.dims == (*GRID, "time", "region")
    assert whole.national_gdp.dims == (*GRID, "time")
    assert whole.tfp_convergence.values.tolist() == ["estimated", "0.05"]
    assert whole.hours_convergence.item() == "estimated"


def test_identities_hold_in_every_cell_and_year(cube):
    assert_identities(cube)
    assert_no_jump(cube)


def test_an_impossible_cell_is_named_and_keeps_its_past(whole, cube):
    failed = whole.sel(employment_rate_limit=0.7)
    assert all("employment_rate_limit = 0.7 is not above" in reason for reason in failed.failure.values.flat)
    for name in ("gdp", "national_tfp", "investment_share", "gdp_quantile"):
        assert failed[name].sel(time=slice("2019", None)).isnull().all()
        assert failed[name].sel(time=slice(None, "2018")).notnull().all()
    assert (cube.failure == "").all()
    assert json.loads(whole.attrs["findings"])[-1].startswith("No projection for 16 cells: employment_rate_limit = 0.7")


def test_a_cell_equals_the_job_with_its_assumptions_alone(cube, tmp_path):
    alone = run_here(make_job(MODEL, {name: values[-1] for name, values in GRID.items()}), tmp_path / "cube.zarr")
    cell = cube.isel(dict.fromkeys(GRID, -1))
    for name in cube.data_vars:
        if "assumption" not in cube[name].dims:
            assert_array_equal(alone[name], cell[name], name)
    assert alone.spread_share.isnull().all()


def test_each_cell_is_estimated_under_its_own_assumptions(cube):
    slopes = cube.estimate.sel(parameter="employment_rate:slope")
    assert (slopes.diff("employment_rate_limit") != 0).all()
    assert (cube.estimated_speed.sel(gap="tfp").diff("capital_share") != 0).all()
    assert (cube.convergence_speed.sel(gap="tfp", tfp_convergence="0.05") == 0.05).all()
    assert_allclose((1 - cube.convergence_speed) ** cube.half_life, 0.5)


def test_shared_fits_are_made_once():
    keys = posed(JOB).fit_keys
    # Limits, three fits that all share, TFP by share and model, three shared gaps, and the TFP gap by share.
    assert len(keys) == len(set(keys)) == 3 + 3 + 4 + 3 + 2


def test_growth_accounting_adds_up_and_matches_the_paths(cube):
    for name in ("accounting", "national_accounting", "group_accounting"):
        assert_accounting_adds_up(cube[name], cube.capital_share)
    assert cube.period.values.tolist() == ["2008-2018", "2018-2023", "2018-2033", "2018-2040"]
    first, last = (cube.sel(time=f"{year}-01-01", drop=True) for year in (2018, 2033))
    for level in ("", "national_"):
        table = cube[f"{level}accounting"].sel(period="2018-2033")
        for item in ("gdp", "tfp", "hours", "employment_rate", "hours_per_worker"):
            assert_near(table.sel(item=item), 100 * np.log(last[level + item] / first[level + item]) / 15, atol=1e-11)
    coast = last[["gdp", "population"]].sel(region=["CAP", "HAR", "RIV", "VAL"]).sum("region")
    relative = 100 * coast.gdp / coast.population / (last.national_gdp / last.population.sum("region"))
    assert_near(
        cube.group_accounting.sel(period="2018-2033", group="zone:coast", item="relative_gdp_per_head"), relative
    )
    assert_near(cube.accounting.isel(period=0), cube.observed_accounting.isel(period=0))
    assert cube.observed_accounting.sel(period="2018-2033").isnull().all()


def test_the_spread_agrees_with_an_analysis_of_variance(whole, cube):
    final = np.log(cube.gdp.isel(time=-1))
    frame = final.sel(region="HIG").to_dataframe("final").reset_index()
    squares = anova_lm(ols("final ~ " + " + ".join(f"C({name})" for name in GRID), frame).fit())["sum_sq"]
    assert_allclose(whole.spread_share.sel(region="HIG"), squares / squares.sum(), atol=1e-10)
    assert_near(explain_spread(final, list(GRID)), whole.spread_share, atol=1e-12)
    assert whole.national_spread_share.sel(assumption="tfp_convergence") == pytest.approx(0, abs=1e-12)
    apart = 100 * abs(final.diff("population_variant").mean(list(GRID)))
    assert_near(whole.spread_range.sel(assumption="population_variant"), apart)


def test_explain_spread_names_a_wrong_dimension():
    with pytest.raises(InputError, match="Did you mean 'alpha'"):
        explain_spread(xr.DataArray([1.0, 2.0], dims="alpha"), ["alfa"])


def test_the_backtest_scores_against_what_happened(cube):
    output = np.log(TABLES["output"])
    happened, before = 100 * (output.loc[2024] - output.loc[2018]) / 6, 10 * (output.loc[2018] - output.loc[2008])
    projected = 100 * np.log(cube.gdp.sel(time="2024-01-01") / cube.gdp.sel(time="2018-01-01")) / 6
    assert_near(cube.backtest_rmse, np.sqrt(((projected - happened.to_numpy()) ** 2).mean("region")))
    assert cube.trend_rmse == pytest.approx(np.sqrt(((before - happened) ** 2).mean()))
    assert cube.attrs["backtest_end"] == 2024


def test_nothing_but_population_is_seen_past_the_base_year(cube):
    cut = {name: table.loc[:2018] for name, table in TABLES.items() if name not in ("population", "working_age")}
    result = solve(make_job(MODEL, {name: values[-1] for name, values in GRID.items()}, **cut))
    assert_array_equal(result.gdp[0], cube.gdp.isel(dict.fromkeys(GRID, -1)))


def test_fans_open_from_the_base_year(cube):
    for name in ("gdp_quantile", "national_gdp_quantile", "group_gdp_quantile"):
        width = np.log(cube[name].sel(quantile=0.95) / cube[name].sel(quantile=0.05))
        assert (width.sel(time="2018") == 0).all()
        assert (width.sel(time="2040-01-01") > width.sel(time="2019-01-01")).all()
        assert (cube[name].sel(time=slice("2019", None)).diff("quantile") > 0).all()
    assert (cube.simulations_used == 40).all()


def test_resuming_with_other_blocks_and_column_order_changes_no_bit(whole, tmp_path):
    turned = {name: table.iloc[:, ::-1] for name, table in TABLES.items()}
    job = make_job(MODEL, GRID, population_projection=PROJECTION[::-1], **turned) | {"run": {"block_size": 14}}
    run_here(job, tmp_path / "cube.zarr", stop_after=2)
    assert_same_bits(run_here(job, tmp_path / "cube.zarr"), whole)


def test_a_cluster_gives_the_same_bits(whole, client, tmp_path):
    assert_same_bits(regdist.run(JOB | {"run": {"block_size": 32}}, tmp_path / "cube.zarr", client).load(), whole)


def test_a_cell_can_be_queried(whole, store):
    choices = {name: values[-1] for name, values in GRID.items()} | {"region": "Lakes"}
    shown = command("query", store, "final_gdp", "--format", "csv", *(f"--sel={k}={v}" for k, v in choices.items()))
    expected = whole.final_gdp.isel(dict.fromkeys(GRID, -1)).sel(region="LAK")
    assert float(shown.out.strip().rsplit(",")[-1]) == pytest.approx(float(expected), rel=1e-5)


def test_the_smallest_job_runs(tmp_path):
    """Two regions in no group, one year ahead, and the national hours per worker for both."""
    hours = TABLES["employed"] * 1500
    job = make_job({"horizon": 2025, "simulations": 20}, {"population_variant": ["low"]}, regions=None, hours=hours)
    job["data"]["only"] = ["CAP", "HIG"]
    cube = run_here(job, tmp_path / "cube.zarr")
    assert_identities(cube)
    assert_allclose(cube.hours_per_worker, 1500)
    assert cube.gdp_quantile.notnull().all()
    assert (cube.sizes["group"], cube.sizes["population_variant"]) == (0, 1)


def test_the_init_job_runs_with_nothing_doubtful(tmp_path):
    cube = run_here(example_job("projection"), tmp_path / "cube.zarr")
    assert_identities(cube)
    assert (cube.caution == "").all()
    assert "backtest_rmse" not in cube


@pytest.mark.parametrize("most", [1, 4, 7, 30, 1000])
def test_boxes_cover_every_cell_once(most):
    grid = Grid(dict.fromkeys(Cell._fields, 0) | {name: list(range(3 + n)) for n, name in enumerate(Cell._fields[:3])})
    boxes = [grid.cells(box) for box in grid.boxes(most)]
    assert max(map(len, boxes)) <= most
    assert sorted(cell for box in boxes for cell in box) == grid.cells({})


def test_the_manual_names_every_variable():
    manual = (ROOT / "docs" / "projection.md").read_text("utf-8")
    declared = declare(Grid(dict.fromkeys(Cell._fields, 0)), fans=True, backtest=True)
    assert [name for name in declared if f"`{name}`" not in manual] == []
