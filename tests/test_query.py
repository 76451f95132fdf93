import io
import json
import re
import subprocess
from functools import partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import regdist
from regdist.engine.jobs.sources import Source
from regdist.selection import select
from tests.support import REGDIST, command, run_here, simulated_levels

NAMES = ["Île de France", "Bruxelles, Capitale", "Wien", "Twin", "Twin"]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    out = tmp_path_factory.mktemp("query") / "cube.zarr"
    levels = simulated_levels(5, 40, "Q")
    regions = pd.DataFrame({"code": levels.columns, "name": NAMES, "country": list("XXYYY")})
    run_here({"kind": "sync", "data": {"output": levels, "regions": regions}, "model": {"draws": 40}}, out)
    return out


@pytest.fixture(scope="module")
def cube(store):
    return regdist.open(store)


def table(store, variable, *choices, options=()):
    result = command("query", store, variable, *(f"--sel={choice}" for choice in choices), "--format=csv", *options)
    assert result.status == 0, result.err
    return pd.read_csv(io.StringIO(result.out))


def test_a_pair_by_codes_or_names_in_either_order(cube):
    expected = cube.sync[1].to_numpy()  # the second pair is R00 and R02
    for names in [("R00", "R02"), ("R02", "R00"), ("wien", "Île de France")]:
        np.testing.assert_array_equal(regdist.select_pair(cube, *names).sync, expected)
    np.testing.assert_array_equal(regdist.select_pair(cube.sync, "R02", "R00"), expected)


def test_the_matrix_for_a_date(cube, store):
    matrix = regdist.select_matrix(cube, "1985Q2")
    for a, b, value in zip(
        cube.region_a.values, cube.region_b.values, cube.sync.sel(time="1985-04-01").values, strict=True
    ):
        assert matrix.loc[a, b] == matrix.loc[b, a] == value
    assert np.isnan(np.diag(matrix)).all()
    np.testing.assert_allclose(
        table(store, "sync", "time=1985Q2", options=["--matrix"]).set_index("region"), matrix, rtol=1e-6
    )
    np.testing.assert_array_equal(regdist.select_matrix(cube, cube.time.values[20]), matrix)


@pytest.mark.parametrize(
    "choices", [["pair=R01,R00"], ["region_a=R01", "region_b=R00"], ["pair=Bruxelles, Capitale,R00"]]
)
def test_a_pair_in_the_shell(cube, store, choices):
    found = table(store, "sync", *choices)
    assert list(found.iloc[0, :3]) == ["R00", "R01", "1980Q2"]
    np.testing.assert_allclose(found["sync"], cube.sync[0], rtol=1e-6)


@pytest.mark.parametrize(
    ("variable", "choices", "rows"),
    [
        ("cohesion", ["time=1985"], 4),
        ("cohesion", ["time=1985:Q1"], 1),
        ("cohesion", ["time=1988Q4:"], 5),
        ("cohesion", ["time=:"], 39),
        ("sync", ["region=Wien", "time=1985Q1"], 4),
        ("sync_quantile", ["quantile=0.5", "pair=R00,R01"], 39),
        ("aggregate_sync", ["region=R00,Wien", "time=1981:1982"], 16),
        ("group_cohesion", ["group=Y"], 39),
        ("cohesion", ["time=1985Q1,1987", "time=1989Q4"], 6),
        ("sync", ["region=R00,Wien", "time=1985Q1"], 7),
        ("skip_reason", [], 10),
        ("region_name", [], 5),
    ],
)
def test_selections(store, variable, choices, rows):
    assert len(table(store, variable, *choices)) == rows


def test_formats(cube, store, tmp_path):
    assert command("query", store, "cohesion", "-o", tmp_path / "c.json").out == ""
    assert json.loads((tmp_path / "c.json").read_bytes())[0] == {"time": "1980Q2", "cohesion": float(cube.cohesion[0])}
    assert command("query", store, "cohesion").out.split()[:4] == [
        "time",
        "cohesion",
        "1980Q2",
        f"{float(cube.cohesion[0]):.4f}",
    ]
    assert json.loads(command("query", store, "time", "--format", "json").out)[0]["value"] == "1980Q2"
    assert all(name in command("query", store).out for name in cube.data_vars)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["cohesoin"], "Did you mean 'cohesion'?"),
        (["cohesion", "--sel", "tme=1985"], "Did you mean 'time'?"),
        (["cohesion", "--sel", "time=2050"], "Choose from 1980Q2 to 1989Q4"),
        (["sync", "--sel", "pair=R00,Wein"], "Did you mean 'Wien'?"),
        (["sync", "--sel", "pair=R00,Twin"], "Several regions are called 'Twin': R03, R04"),
        (["sync", "--sel", "pair=R00,R00"], "two different regions"),
        (["sync", "--matrix", "--sel", "time=1985"], "A matrix is for one date"),
        (["sync_quantile", "--sel", "quantile=0.9"], "no quantile '0.9'"),
        (["volatility", "--matrix", "--sel", "side=a", "--sel", "statistic=mean"], "no symmetric matrix"),
        (["cohesion", "--format", "xml"], "no output format 'xml'"),
    ],
)
def test_bad_queries(store, arguments, words):
    result = command("query", store, *arguments)
    assert (result.status, result.out) == (2, "")
    assert words in result.err


@pytest.mark.parametrize(
    ("variable", "choices"),
    [
        *(("cohesion", [f"time={text}"]) for text in ("", "1985,", ",1985", "1985, ,1986")),
        ("cohesion", ["time=1985", "time="]),
        *(("sync", [choice]) for choice in ("region=", "region=R00,", "pair=", "pair=R00,", "pair=,", "region_a=")),
        ("aggregate_sync", ["region=Wien,"]),
        ("group_cohesion", ["group="]),
        ("sync_quantile", ["quantile=0.5,"]),
        ("volatility", ["side="]),
    ],
)
def test_an_empty_item_is_refused(store, variable, choices):
    result = command("query", store, variable, *(f"--sel={choice}" for choice in choices))
    assert (result.status, result.out) == (2, "")
    assert re.match(f"error: {choices[0].partition('=')[0]}=.* an empty item", result.err)


def test_an_empty_item_is_not_the_only_label(cube):
    with pytest.raises(regdist.InputError, match="an empty item"):
        select(cube.isel(side=[0]), "volatility", {"side": ""})


@pytest.mark.parametrize("key", ["prefix", "only", "exclude"])
def test_an_empty_code_in_a_job_is_refused(key):
    with pytest.raises(regdist.InputError, match=f"data.{key}: .* empty"):
        regdist.load_job({"kind": "sync", "data": {"output": "gdp.csv", key: ["DE", ""]}})


@pytest.mark.parametrize("where", [{"time": ""}, {"time": "1985,"}, {"region": ""}])
def test_an_empty_item_in_a_cube_input_is_refused(store, where):
    with pytest.raises(regdist.InputError, match="an empty item"):
        Source.model_validate({"path": store, "variable": "weight", "where": where}).panel("output")


@pytest.mark.parametrize("suffix", ["xlsx", "parquet", "dta", "nc"])
def test_files(cube, store, tmp_path, suffix):
    file = tmp_path / f"pair.{suffix}"
    assert command("query", store, "sync", "--sel", "region=Wien", "-o", file).status == 0
    readers = {"xlsx": partial(pd.read_excel, engine="openpyxl"), "parquet": pd.read_parquet, "dta": pd.read_stata}
    found = (
        readers[suffix](file)
        if suffix in readers
        else xr.load_dataset(file, engine="scipy").to_dataframe(["pair", "time"])
    )
    np.testing.assert_allclose(found["sync"], cube.sync[[1, 4, 7, 8]].values.ravel(), rtol=1e-6)
    assert list(found["region_a"].unique()) == ["R00", "R01", "R02"]


def test_a_query_reads_only_the_chunks_that_it_needs(tmp_path):
    job = {"kind": "sync", "data": {"output": simulated_levels(3)}, "model": {"draws": 8}, "run": {"block_size": 1}}
    run_here(job, tmp_path / "cube")
    for chunk in (0, 2):
        (tmp_path / "cube" / "sync" / "c" / str(chunk) / "0").write_text("this would not decode")
    assert len(table(tmp_path / "cube", "sync", "pair=R00,R02")) == 35


def test_status(store, tmp_path):
    assert json.loads(command("status", store, "--json").out)["finished"] is True
    assert "10 pairs of 5 regions, 1980Q2 to 1989Q4" in command("status", store).out
    assert "is not a regdist store" in command("status", tmp_path).err


def test_a_query_in_a_process_of_its_own(cube, store):
    """Only there has nothing imported Dask already."""
    line = [*REGDIST, "query", store, "cohesion", "--sel", "time=1980Q2", "--format", "csv"]
    result = subprocess.run(line, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    assert float(result.stdout.split(",")[-1]) == pytest.approx(float(cube.cohesion[0]))
