"""Each fault gets one message, exit status 2, and leaves no store."""

import numpy as np
import pandas as pd
import pytest

import regdist
from regdist.sync import estimate_sync
from regdist.sync.job.inputs import read_inputs
from tests.support import command, simulated_levels


@pytest.fixture
def refusal(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("regdist.engine.clusters.cluster.local_client", lambda *_: pytest.fail("workers were started"))
    (tmp_path / "regions.csv").write_text("code,country,bloc\nR00,X,X\nR01,X,X\nR02,Y,W\n")

    def refusal(levels=None, toml="", options=()):
        (simulated_levels(3) if levels is None else levels).to_csv("gdp.csv")
        (tmp_path / "job.toml").write_text(f'kind = "sync"\n[data]\noutput = "gdp.csv"\n{toml}')
        result = command("run", "job.toml", *options)
        assert (result.status, result.out, result.err.count("\n")) == (2, "", 1), result.err
        assert not (tmp_path / "job.zarr").exists()
        return result.err

    return refusal


def with_cell(value):
    levels = simulated_levels(3).astype(object)
    levels.iloc[5, 1] = value
    return levels


@pytest.mark.parametrize(
    ("levels", "words"),
    [
        (with_cell(0), "gdp.csv: R01 is 0 in 1985, but a level must be positive. Correct it"),
        (with_cell(-4.5), "R01 is -4.5 in 1985"),
        (with_cell("secret"), "gdp.csv, line 7 (1985), column R01: 'secret' is not a number"),
        (with_cell(np.inf), "'inf' is not a number"),
        (simulated_levels(3).set_axis(["A", "B", "A"], axis=1), "columns 2 and 4 are both called 'A'"),
        (simulated_levels(3).iloc[[*range(20), 4]], "period 1984 appears twice, in line 6 and line 22"),
        (100 * simulated_levels(3).pct_change(), "gdp.csv: these look like growth rates"),
        (simulated_levels(3).pct_change(), "these look like growth rates"),
        (8 + 100 * simulated_levels(3).pct_change(), "these look like growth rates"),
        (simulated_levels(3).assign(R02=7), "R02 is constant, at 7, so it has no cycle. Correct it, or leave it out"),
        (simulated_levels(1), "gdp.csv has one region, R00"),
        (simulated_levels(3, 6), "has 6 periods (1980 to 1985), and a pair needs 11"),
        (100 * simulated_levels(3) / simulated_levels(3).iloc[30], "is an index (2010 = 100)"),
    ],
)
def test_bad_levels(refusal, levels, words):
    assert words in refusal(levels)


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        ("[model]\ndrws = 5", "job.toml: unknown key 'model.drws'. Did you mean 'draws'?"),
        ("draws = 5", "unknown key 'data.draws'. Did you mean 'model.draws'?"),
        ("[modle]", "Did you mean 'model'?"),
        ('regions = { path = "regions.csv", wehre = {} }', "unknown key 'data.regions.wehre'. Did you mean 'where'?"),
        ('[model]\nmethod = "forgeting"', "Did you mean 'forgetting'?"),
        ("[model]\nalpha = 1.5", "model.alpha: 1.5 is not a choice for alpha"),
        ('[model]\nalpha = "metropolos"', "Did you mean 'metropolis'?"),
        ("[model]\ndraws = 0", "model.draws cannot be 0. It should be greater than or equal to 8"),
        ('[model]\nmethod = "exact"\nalpha = 0.9', 'alpha belongs to method = "forgetting"'),
        ("[model.prior]\nrecession_stay = [8]", "model.prior.recession_stay cannot be [8]"),
        ("[model]\nburn = true", "true is not a number"),
        ("[model]\nquantiles = [25, 75]", "model.quantiles cannot be 25"),
        ("[model\n", "not valid TOML"),
        ('end = "soon"', "data.end: 'soon' is not a period"),
        ("start = 2050", "which runs from 1980 to 2015"),
        ('only = ["R00", "R1"]', "data.only: gdp.csv has no region 'R1'. Did you mean 'R01'?"),
        ('regions = "region.csv"', "region.csv: no such file. Did you mean 'regions.csv'?"),
        ('regions = "gdp.csv"', "no column is called 'code'"),
        ('shapes = "gdp.csv"', "not a GeoJSON FeatureCollection"),
        ("weights = 3", "data.weights cannot be 3"),
        ('targets = ["R9"]', "there is no region or group 'R9'"),
        ('regions = "regions.csv"\ntargets = ["X"]', "is a group in several columns (bloc, country)"),
        ('regions = "regions.csv"\ntargets = ["R00", { country = "X" }]', "R00 and X overlap"),
        ('regions = "regions.csv"\ntargets = { contry = "X" }', "Did you mean 'country'?"),
    ],
)
def test_bad_keys(refusal, toml, words):
    assert words in refusal(toml=toml)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--set", "draws"], "write it as NAME=VALUE"),
        (["--set", "kind=synch"], "Did you mean 'sync'?"),
        (["--workers", "0"], "Ask for 1 or more"),
        (["--workers", "1", "--scheduler", "tcp://127.0.0.1:1"], "either workers or a scheduler"),
    ],
)
def test_bad_options(refusal, options, words):
    assert words in refusal(options=options)


@pytest.mark.parametrize(
    ("weights", "words"),
    [
        (simulated_levels(2), "sizes.csv has no weights for R02"),
        (with_cell(np.nan), "no weight for R01 in 1985"),
        (with_cell(-1), "a weight must be positive"),
        (100 * simulated_levels(3) / simulated_levels(3).iloc[0], "sizes.csv is an index"),
    ],
)
def test_bad_weights(refusal, weights, words):
    weights.to_csv("sizes.csv")
    assert words in refusal(toml='weights = "sizes.csv"')


@pytest.mark.parametrize(
    ("levels", "words"),
    [
        (simulated_levels(3).mul(np.where(np.arange(36) < 20, 1, 1.6), axis=0), r"R0\d \+\d\d% in 2000"),
        (simulated_levels(3, 60, "Q").mul(np.tile([1, 1.1, 1.1, 1.1], 15), axis=0), "looks seasonal in R00"),
        (simulated_levels(3).eval("ALL = R00 + R01 + R02"), "ALL is the sum of the other regions"),
        (simulated_levels(3).assign(R02=100 * 1.02 ** np.arange(36)), "growth never varies in R02"),
        (pd.DataFrame(np.random.default_rng(0).normal(102, 2, (30, 3)), range(1990, 2020)), "previous period = 100"),
    ],
)
def test_doubtful_levels_get_a_warning(levels, words):
    with pytest.warns(regdist.DataWarning, match=words):
        estimate_sync(levels, burn=0, draws=8)


def test_small_levels_are_not_taken_for_rates():
    assert estimate_sync(simulated_levels(3) / 1000, burn=0, draws=8).sync.notnull().all()


def test_an_index_whose_base_lies_outside_the_file_gets_a_warning():
    levels = simulated_levels(5)
    job = regdist.load_job({"kind": "sync", "data": {"output": (100 * levels / levels.iloc[-1]).iloc[:-1]}})
    with pytest.warns(regdist.DataWarning, match="may be an index.*Add weights"):
        read_inputs(job)
