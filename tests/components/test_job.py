import json

import numpy as np
import pandas as pd
import pytest

import regdist
from regdist import DataWarning, InputError, components
from regdist.components.job.inputs import read_inputs
from regdist.components.variables import VARIABLES
from regdist.engine.jobs.kinds import example_job
from regdist.engine.jobs.schema import RegionalData
from tests.components.support import simulate
from tests.support import ROOT, assert_same_bits, run_here

OUTPUT, HOURS, _ = simulate(80, lag=1)
MODEL = {"lag": 1, "break_after": ["1989Q4"], "starts": 2, "bootstrap": 5, "disconnect": ["B"], "tolerance": 0.05}


def job(block_size=2, model=None, **data):
    keys = {"kind": "components", "seed": 4, "run": {"block_size": block_size}, "model": MODEL | (model or {})}
    return keys | {"data": {"output": OUTPUT, "hours": HOURS} | data}


def inputs_of(keys):
    return read_inputs(regdist.load_job(keys))


@pytest.fixture(scope="module")
def cube(tmp_path_factory):
    return run_here(job(), tmp_path_factory.mktemp("components") / "cube.zarr")


def test_the_cube_has_the_plain_functions_numbers(cube):
    assert set(cube.variables) == set(VARIABLES)
    plain = components.fit_components(OUTPUT, HOURS, **MODEL, seed=4)
    assert set(plain.data_vars) == set(cube.data_vars)
    for name, values in plain.data_vars.items():
        np.testing.assert_array_equal(cube[name], values, err_msg=name)


def test_block_size_column_order_and_resuming_change_nothing(cube, tmp_path):
    keys = job(3, output=OUTPUT[["C", "A", "B"]], hours=HOURS[["B", "C", "A"]])
    run_here(keys, tmp_path / "a.zarr", stop_after=4)
    assert_same_bits(run_here(keys, tmp_path / "a.zarr"), cube)


def test_a_cluster_gives_the_same_bits(cube, client, tmp_path):
    assert_same_bits(regdist.run(job(), tmp_path / "a.zarr", client=client).load(), cube)


def test_the_example_job_runs_and_finds_its_truth(tmp_path):
    keys = regdist.load_job(example_job("components"), settings={"model.bootstrap": 2})  # for speed
    cube = run_here(keys, tmp_path / "a.zarr")
    assert cube.converged
    assert not cube.explosive
    assert cube.common_persistence.item() == pytest.approx(0.9, abs=0.1)


def test_failures_are_in_the_cube_and_the_findings(tmp_path):
    output = OUTPUT.mul(np.exp(1.06 ** np.arange(80) / 100), axis=0)
    model = {"lag": 0, "break_after": [], "bootstrap": 0, "max_iterations": 9, "disconnect": []}
    cube = run_here(job(model=model, output=output, hours=None), tmp_path / "a.zarr")
    assert cube.explosive
    assert not cube.converged
    assert cube.measure.values.tolist() == ["output"]
    lines = json.loads(cube.attrs["findings"])
    assert lines[1].startswith("The fit did not converge in 9 iterations.")
    assert lines[2].startswith("The fit is explosive")


def test_monthly_hours_are_averaged_cut_at_the_end_and_moved_back():
    months = HOURS.resample("M").ffill()
    hours = inputs_of(job(hours=months, end="1995"))["hours"]
    np.testing.assert_allclose(hours[:-1], HOURS[:"1995Q4"])
    assert hours.loc["1995Q4"].isna().all()


def test_fiscal_labels_need_their_year_end():
    quarters = inputs_of(job())["output"]
    years = quarters.groupby(quarters.index.asfreq("Y-JUN")).sum()[1:-1]
    with pytest.raises(regdist.InputError, match="may be fiscal"):
        inputs_of(job(annual=years.set_axis([f"FY{year}" for year in years.index.year])))


@pytest.mark.parametrize(("year_end", "frequency"), [(None, "Y"), ("JUN", "Y-JUN")])
def test_annual_product_is_spread_along_output(year_end, frequency):
    product = 1.2 * OUTPUT * np.exp(np.random.default_rng(0).normal(0, 0.001, OUTPUT.shape).cumsum(axis=0))
    annual = product.groupby(product.index.asfreq(frequency)).sum(min_count=4).dropna()[3:]
    given = annual.set_axis(annual.index.year)
    quarters = inputs_of(job(annual=given, year_end=year_end, end="1998Q3"))["output"]
    years = quarters.groupby(quarters.index.asfreq(frequency)).sum(min_count=4).dropna()[3:]
    np.testing.assert_allclose(years, annual.loc[years.index])
    np.testing.assert_allclose(quarters, product[:"1998Q3"], rtol=0.02)


def test_many_regions_and_few_periods_ask_for_shrinkage():
    wide = pd.concat([simulate(30, seed=seed)[0].add_suffix(str(seed)) for seed in range(3)], axis=1)
    keys = {"kind": "components", "data": {"output": wide}}
    with pytest.warns(DataWarning, match="Set shrinkage"):
        inputs_of(keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (job(only=["B"]), "holds only B"),
        (job(end="1981"), "A has 7 growth rates in the sample"),
        (job(hours=HOURS[["A", "B"]]), "data.hours has no figures for C"),
        (job(hours=HOURS[:8]), "data.hours: A has 7 growth rates"),
        (job(hours=HOURS.groupby(HOURS.index.year).mean()), "data.hours is annual"),
        (job(hours=None), "there are no hours"),
        (job(output=OUTPUT.assign(B=100 * 1.01 ** np.arange(80))), "growth never varies in B"),
        (job(output=100 * OUTPUT / OUTPUT.iloc[0]), "is an index"),
        (job(year_end="JUN"), "data.annual, which is not given"),
        (job(annual=OUTPUT), "Give annual figures as annual"),
        (job(annual=OUTPUT.groupby(OUTPUT.index.year).sum()[:1]), "A cannot be made quarterly"),
        (job(model={"break_after": ["2010"]}), "break_after: 2010 leaves a trend fewer than 4"),
        (job(model={"break_after": ["soon"]}), "'soon' is not a period"),
        (job(model={"reference": "Z"}), "reference: there is no region 'Z'"),
        (job(model={"disconnect": ["Z"]}), "disconnect: there is no region 'Z'"),
        (job(model={"common_order": 3}), "model.common_order cannot be 3"),
    ],
)
def test_bad_input_is_refused_before_any_work(keys, message):
    with pytest.raises(InputError, match=message):
        inputs_of(keys)


def test_australia_resembles_the_paper_once_spillovers_are_shrunk(shared, tmp_path):
    settings = {"model.shrinkage": 1000, "model.starts": 2, "model.bootstrap": 0}
    keys = regdist.load_job(ROOT / "jobs/australia-components.toml", data=shared, settings=settings)
    cube = run_here(keys, tmp_path / "a.zarr")
    assert cube.common_persistence.item() == pytest.approx(0.94, abs=0.03)
    assert cube.common_cycle.sel(time=slice(None, "1995")).idxmax().dt.year == 1989


def test_the_manual_names_every_variable_and_key():
    manual, schema = (ROOT / "docs" / "components.md").read_text("utf-8"), regdist.load_job(job())
    names = [name for name in VARIABLES if not name.endswith("_quantile")]
    own_keys = set(type(schema.data).model_fields) - set(RegionalData.model_fields)
    names += [*type(schema.model).model_fields, *own_keys, *components.__all__]
    assert [name for name in names if f"`{name}`" not in manual] == []
