"""Absurd numbers, in every numeric key of every kind and in the plain functions."""

import gzip
import inspect
import re
import sys
import typing

import pandas as pd
import pytest
from pydantic import BaseModel

import regdist
from regdist import components, cycles, sync
from regdist.engine.jobs.kinds import KINDS, example_job, find_study
from tests.support import command, simulated_levels

#: Where a huge number does no harm, and programs written for the first release may hold one.
HARMLESS = {"seed", "max_gigabytes", "max_annual_gap", "longest", "trend_years", "mean_variance", "shrinkage"}


def numeric_keys(annotation, name=""):
    if annotation in (int, float):
        yield name
    elif typing.get_origin(annotation) is None and inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        for key, field in annotation.model_fields.items():
            yield from numeric_keys(field.annotation, f"{name}.{key}".lstrip("."))
    elif not name.endswith((".where", ".period", ".region", ".header")):  # labels, and places in a file
        for member in typing.get_args(annotation):
            yield from numeric_keys(member, name)


def load(kind, key, number):
    pair = key.endswith(("_stay", ".means"))
    value = [number, number] if pair else [number] if key.endswith(("quantiles", "capital_breaks")) else number
    return regdist.load_job(example_job(kind), settings={key: value})


def refusal(kind, key, number):
    try:
        load(kind, key, number)
    except regdist.InputError as error:
        return str(error)
    return ""


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("number", [1e20, 10**20, "1" + 20 * "0", -1e300, 10**400], ids=lambda number: repr(number)[:8])
def test_every_key_refuses_an_absurd_number(kind, number):
    keys = [key for key in numeric_keys(find_study(kind).schema) if key.split(".")[-1] not in HARMLESS]
    assert len(keys) > 3
    assert [key for key in keys if not re.search(f"{key}: .* too large", refusal(kind, key, number))] == []


@pytest.mark.parametrize("key", list(find_study("projection").schema.model_fields["grid"].annotation.model_fields))
@pytest.mark.parametrize("number", [1e20, 10**400], ids=["float", "integer"])
def test_the_grid_refuses_one(key, number):
    assert key == "population_variant" or f"grid.{key}: " in refusal("projection", f"grid.{key}", number)


@pytest.mark.parametrize("option", ["period", "region", "header"])
@pytest.mark.parametrize("number", [10**20, -(10**20)])
def test_a_place_beyond_the_file_is_refused(option, number, tmp_path):
    simulated_levels().to_csv(tmp_path / "gdp.csv")
    with pytest.raises(regdist.InputError, match=option):
        regdist.read_panel(tmp_path / "gdp.csv", **{option: number})


def test_alpha_refuses_one():
    assert "model.alpha: " in refusal("sync", "model.alpha", 10**20)


@pytest.mark.parametrize(
    ("kind", "key"),
    [
        *(("components", key) for key in ("starts", "bootstrap", "horizon", "cumulative_periods")),
        *(("cycles", key) for key in ("truncation", "simulations")),
        *(("quarterly", key) for key in ("chains", "keep_draws")),
        ("sync-simulation", "length"),
    ],
)
def test_a_size_that_no_memory_holds(kind, key):
    assert "too large" in refusal(kind, f"model.{key}", 10**9)


@pytest.mark.parametrize("text", ["1e20", "100000000000000000000"])
def test_one_line_on_the_command_line(tmp_path, text):
    result = command("run", example_job("sync"), "--set", f"model.draws={text}", "--out", tmp_path / "cube.zarr")
    assert (result.status, list(tmp_path.iterdir())) == (2, [])
    assert result.err.endswith("sync.toml: model.draws: 1e+20 is too large. No count is beyond 1,000,000,000.\n")


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (sync.estimate_sync, {"burn": 10**20}),
        (sync.estimate_sync, {"burn": 0, "draws": 8, "prior": {"error_scale": 1e20}}),
        (cycles.date_turning_points, {"window": 10**20}),
        (cycles.extract_cycle, {"filter": "hodrick-prescott", "smoothing": 1e20}),
        (components.fit_components, {"starts": 1, "horizon": 10**20}),
    ],
)
def test_plain_functions_refuse_one(function, options):
    with pytest.raises(regdist.InputError, match="too large"):
        function(simulated_levels(2), **options)


def test_responses_refuse_one():
    with pytest.raises(regdist.InputError, match=r"horizon: .* too large"):
        components.trace_responses(pd.DataFrame([[0.5]], ["a"], ["a"]), horizon=10**20)


@pytest.mark.parametrize(
    ("kind", "key", "number"),
    [
        ("sync", "seed", 2**128),
        ("sync", "model.draws", 1e8),
        ("sync", "model.prior.mean_variance", 1e20),
        ("sync", "run.max_gigabytes", 1e99),
        ("sync", "run.max_regions", sys.maxsize),
        ("sync", "run.block_size", 10**12),
        ("quarterly", "model.max_iterations", sys.maxsize),
        ("quarterly", "data.max_annual_gap", 1e99),
        ("cycles", "model.longest", 1e99),
        ("components", "model.max_iterations", sys.maxsize),
        ("components", "model.shrinkage", 1e20),
    ],
)
def test_a_large_number_that_makes_sense_is_kept(kind, key, number):
    load(kind, key, number)


def test_keeping_all_of_a_chains_draws():
    regdist.load_job(example_job("quarterly"), settings={"model.method": "mcmc", "model.keep_draws": sys.maxsize})


@pytest.mark.parametrize("limit", ["1e20", "inf"])
def test_no_limit_on_a_files_size(tmp_path, monkeypatch, limit):
    (tmp_path / "gdp.csv.gz").write_bytes(gzip.compress(simulated_levels(2).to_csv().encode()))
    monkeypatch.setenv("REGDIST_MAX_FILE_MB", limit)
    assert regdist.read_panel(tmp_path / "gdp.csv.gz").shape == (36, 2)
