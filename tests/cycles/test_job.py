import json

import numpy as np
import pandas as pd
import pytest

import regdist
from regdist import DataWarning, InputError, cycles
from regdist.cycles.job.inputs import read_inputs
from regdist.cycles.variables import VARIABLES
from regdist.engine.jobs.kinds import example_job
from regdist.engine.jobs.schema import RegionalData
from tests.cycles.support import paper_table, ragged, walks
from tests.support import ROOT, assert_same_bits, command, run_here

LEVELS = ragged(walks(5, 60, drift=0.3, common=1))
SECTORS = pd.DataFrame(np.random.default_rng(0).uniform(1, 9, (3, 5)), columns=LEVELS.columns).assign(
    year=1985, sector=["farms", "mills", "shops"]
)


def job(output=LEVELS, block_size=3, **data):
    keys = {"kind": "cycles", "seed": 3, "run": {"block_size": block_size}, "model": {"simulations": 99}}
    return keys | {"data": {"output": output, **data}}


def inputs_of(keys):
    return read_inputs(regdist.load_job(keys))


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return tmp_path_factory.mktemp("cycles") / "cube.zarr"


@pytest.fixture(scope="module")
def cube(store):
    return run_here(job(sectors=SECTORS), store)


def test_a_recession_of_rises_after_a_crash_is_pointed_out(tmp_path):
    growth = np.random.default_rng(0).uniform(0.3, 0.7, (48, 2))
    growth[37, 0] = -12
    quarters = pd.period_range("2011Q1", periods=48, freq="Q")
    keys = job(pd.DataFrame(900 * np.exp(growth.cumsum(axis=0) / 100), quarters, ["A", "B"]))
    assert "dated as a recession: A from 2020Q2 to 2022Q4" in run_here(keys, tmp_path / "long").attrs["findings"]
    short = run_here(keys | {"model": {"simulations": 99, "min_phase": 1}}, tmp_path / "short")
    assert list(np.flatnonzero(short.expansion.sel(region="A") == 0)) == [37]
    assert "dated as a recession" not in short.attrs["findings"]


def test_the_cube_has_the_plain_functions_numbers(cube):
    simulated = {"simulations": 99, "seed": 3}
    plain = [
        cycles.date_turning_points(LEVELS).drop_dims("turn"),
        cycles.measure_concordance(LEVELS, **simulated),
        cycles.correlate_cycles(LEVELS, **simulated),
        cycles.fit_long_run_trend(LEVELS),
        cycles.run_granger_tests(LEVELS),
        cycles.run_unit_root_tests(LEVELS),
        cycles.measure_dissimilarity(SECTORS, correlation=cube.correlation, **simulated),
    ]
    for result in plain:
        for name, values in result.data_vars.items():
            assert cube[name].dims == values.dims
            np.testing.assert_allclose(cube[name], values, rtol=1e-9, atol=1e-12, err_msg=name)


def test_the_nation_is_compared_like_a_region(cube):
    both = LEVELS.assign(Z=cube.national_level.values)
    np.testing.assert_allclose(cube.national_correlation, cycles.extract_cycle(both).corr()["Z"][:-1])
    np.testing.assert_allclose(cube.national_concordance, cycles.measure_concordance(both).concordance[:-1, -1])
    dated = cycles.date_turning_points(both)
    np.testing.assert_array_equal(cube.turn_time, dated.turn_time)
    np.testing.assert_array_equal(cube.national_phase_duration, dated.phase_duration[-1])


def test_a_regions_entry_is_not_national_growth(cube):
    national = pd.Series(cube.national_level.values, LEVELS.index)
    np.testing.assert_allclose(national[13:-7], LEVELS[13:-7].sum(axis=1))
    others = LEVELS.drop(columns="R00").sum(axis=1)
    np.testing.assert_allclose(national.pct_change()[1:14], others.pct_change()[1:14])


def test_block_size_column_order_and_resuming_change_nothing(cube, tmp_path):
    keys = job(LEVELS[LEVELS.columns[::-1]], block_size=4, sectors=SECTORS)
    run_here(keys, tmp_path / "a.zarr", stop_after=6)
    assert_same_bits(run_here(keys, tmp_path / "a.zarr"), cube)


def test_a_cluster_gives_the_same_bits(cube, client, tmp_path):
    assert_same_bits(regdist.run(job(sectors=SECTORS), tmp_path / "a.zarr", client=client).load(), cube)


def test_the_table_of_turns_can_be_queried(cube, store):
    header, *rows = command("query", store, "turn_amplitude", "--format", "csv").out.splitlines()
    assert {"turn_region", "turn_time", "turn_kind", "turn_amplitude"} <= set(header.split(","))
    assert len(rows) == cube.sizes["turn"]


def test_the_example_job_runs(tmp_path):
    cube = run_here(example_job("cycles"), tmp_path / "a.zarr")
    assert cube.national_expansion.sel(time="1974").item() == 0
    assert cube.correlation.sel(region="MI", other="OH") > 0.9


def test_regions_that_only_rise_are_an_answer(tmp_path):
    cube = run_here(job(walks(3, 30, "Y", drift=6)), tmp_path / "a.zarr")
    assert cube.sizes["turn"] == 0
    assert (cube.concordance == 1).all()
    assert "No recession in R00, R01, R02." in json.loads(cube.attrs["findings"])


def test_a_region_with_too_few_figures_is_empty(tmp_path):
    levels = walks(3, 90, "M")
    levels.iloc[:50, 1] = np.nan
    with pytest.warns(DataWarning, match="fewer than 60 periods for R01"):
        cube = run_here(job(levels), tmp_path / "a.zarr")
    assert cube.correlation.isnull().sum() == 5
    assert "2 pairs without a correlation" in cube.attrs["findings"]


@pytest.mark.filterwarnings("ignore:.*points a year faster")
def test_the_nation_may_be_given():
    levels, nation = walks(3), walks(1, 300, "M", seed=1)["R00"].rename("all")
    quarters = nation.groupby(nation.index.asfreq("Q")).mean()[:80]
    for keys in (
        job(levels, national=nation),
        job(levels, national=levels.assign(all=quarters), national_code="all"),
        job(levels.assign(all=quarters), national_code="all"),
    ):
        inputs = inputs_of(keys)
        np.testing.assert_allclose(inputs["national"].iloc[:, 0], quarters)
        assert list(inputs["output"]) == list(levels)


def test_months_are_averaged_into_whole_quarters():
    months = walks(2, 95, "M")[1:]
    output = inputs_of(job(months, frequency="quarterly"))["output"]
    assert (str(output.index[0]), str(output.index[-1])) == ("1980Q2", "1987Q3")
    np.testing.assert_allclose(output.iloc[0], months["1980-04":"1980-06"].mean())


def test_an_index_needs_weights_to_be_summed():
    levels = walks(3)
    index = 100 * levels / levels.iloc[0]
    total = levels.sum(axis=1)
    np.testing.assert_allclose(
        inputs_of(job(index, weights=levels))["national"].iloc[:, 0], 100 * total / total.iloc[0]
    )
    with pytest.raises(InputError, match=r"is an index .* Add weights"):
        inputs_of(job(index))
    with pytest.warns(DataWarning, match="tests against the rest of the nation are empty"):
        inputs_of(job(index, national=total.rename("all")))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (job(only=["R01"]), "holds only R01"),
        (job(end="1982"), "at most 12 periods in a series, and 20 are needed"),
        (job(national=LEVELS), "several series .* national_code"),
        (job(national_code="R9"), "has no column 'R9'"),
        (job(national=walks(1, 30, "Y")), "is annual"),
        (job(national=walks(1, 8)), "has the nation in 8 of the periods"),
        (job(walks(3, 30, "Y"), frequency="quarterly"), "cannot be averaged into quarterly"),
        (job(LEVELS.drop(LEVELS.index[30])), "R00 has no figure in 1987Q3"),
        (job(sectors=SECTORS.drop(columns="sector")), "in a column called 'sector'"),
        (job(sectors=SECTORS.assign(year=2020)), "in any period of the sample"),
        (job(sectors=SECTORS.rename(columns=str.lower)), "covers fewer than two of the regions"),
        (job() | {"model": {"filter": "baxter"}}, "Did you mean 'baxter-king'"),
        (job() | {"model": {"granger_lags": True}}, "model.granger_lags: true is not a number"),
    ],
)
def test_bad_input_is_refused_before_any_work(keys, message):
    with pytest.raises(InputError, match=message):
        inputs_of(keys)


TABLE_1 = {
    "final_demand": paper_table(
        [0.68], [0.74, 0.77], [0.43, 0.70, 0.67], [0.64, 0.46, 0.50, 0.43], [0.44, 0.64, 0.63, 0.56, 0.57]
    ),
    "hours": paper_table(
        [0.68], [0.65, 0.77], [0.59, 0.71, 0.70], [0.53, 0.65, 0.61, 0.53], [0.73, 0.68, 0.64, 0.58, 0.62]
    ),
}


@pytest.mark.parametrize(("measure", "start"), [("final_demand", "1985Q3"), ("hours", "1984Q4")])
def test_australian_correlations_are_near_table_1(shared, measure, start):
    settings = {"data.output": f"australia/{measure}.csv"}
    output = read_inputs(regdist.load_job(ROOT / "jobs/australia-cycles.toml", data=shared, settings=settings))[
        "output"
    ]
    assert (str(output.index[0]), str(output.index[-1])) == (start, "2003Q4")
    correlation = cycles.correlate_cycles(output, simulations=19).correlation.to_pandas()
    assert np.mean([abs(correlation.loc[pair] - value) for pair, value in TABLE_1[measure].items()]) < 0.09


def test_a_quarterly_cube_has_its_draws_dated(tmp_path):
    quarters = walks(3, 48, drift=0.2, common=1)
    data = {
        "annual": quarters[:44].groupby(quarters.index.year[:44]).mean(),
        "national": quarters.sum(axis=1).rename("all"),
    }
    keys = {"kind": "quarterly", "data": data, "model": {"method": "regression", "horizon": 2}}
    estimated = run_here(keys, tmp_path / "quarterly.zarr")
    assert estimated.is_forecast.sum() == 2
    estimated = estimated.isel(time=slice(4, -2), region=[0, 2])
    start = str(pd.Period(estimated.time.values[0], "Q"))
    cube = run_here(job(tmp_path / "quarterly.zarr", block_size=1, exclude=["R01"], start=start), tmp_path / "a.zarr")
    np.testing.assert_array_equal(cube.level, estimated.level)
    np.testing.assert_array_equal(cube.national_level, estimated.national_level)
    for name, values in cycles.date_draws(estimated.level_draws).items():
        np.testing.assert_array_equal(cube[name], values)
    assert ((cube.recession_probability > 0) & (cube.recession_probability < 1)).any()
    assert "posterior draws" in cube.attrs["findings"]


def test_the_manual_names_every_variable_and_key():
    manual = (ROOT / "docs" / "cycles.md").read_text("utf-8")
    schema = regdist.load_job(job())
    names = [name for name in VARIABLES if not name.startswith("national_")]
    own_keys = set(type(schema.data).model_fields) - set(RegionalData.model_fields)
    names += [*type(schema.model).model_fields, *own_keys, *cycles.__all__]
    assert [name for name in names if f"`{name}`" not in manual] == []
