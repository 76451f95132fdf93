"""Jobs on a simulated country, a way to solve them without a store, and the identities that every cube obeys."""

from types import SimpleNamespace

import numpy as np
from numpy.testing import assert_allclose

import regdist
from regdist.projection.job.inputs import read_inputs
from regdist.projection.job.problem import pose
from regdist.projection.maths import fits
from regdist.projection.maths.paths import Model, project_cells
from scripts.build_projection_example import REGIONS, project_population, simulate

TABLES = simulate()
PROJECTION = project_population(TABLES["population"], horizon=2040)


def make_job(model=None, grid=None, **data):
    """An input set to None is left out."""
    data = TABLES | {"population_projection": PROJECTION, "regions": REGIONS} | data
    data = {key: table for key, table in data.items() if table is not None}
    return {"kind": "projection", "data": data, "model": model or {}, "grid": grid or {}}


def posed(job):
    job = regdist.load_job(job)
    return pose(job, read_inputs(job))


def solve(job):
    problem = posed(job)
    found = {key: fits.make_fit(key, problem.economy, problem.options) for key in problem.fit_keys}
    model, cells = Model(problem.economy, found, problem.options), problem.grid.cells({})
    return SimpleNamespace(economy=problem.economy, model=model, cells=cells, **project_cells(model, cells))


def assert_near(actual, expected, **tolerance):
    """Labelled arrays, broadcast against each other. NaN is never near."""
    difference = actual - expected
    actual, expected = (side.broadcast_like(difference).transpose(*difference.dims) for side in (actual, expected))
    assert_allclose(actual, expected, equal_nan=False, **tolerance)


def assert_identities(cube):
    alpha, later = cube.capital_share, {"time": slice(1, None)}
    for name in ("gdp", "hours", "employed", "capital"):
        assert_near(cube[name].sum("region", skipna=False), cube[f"national_{name}"], rtol=1e-13)
    for level in ("", "national_"):
        gdp, tfp, hours, capital = (cube[level + name] for name in ("gdp", "tfp", "hours", "capital"))
        assert_near((tfp * hours ** (1 - alpha) * capital.shift(time=1) ** alpha)[later], gdp[later], rtol=1e-13)
    assert_near(cube.hours_per_worker * cube.employment_rate * cube.working_age, cube.hours, rtol=1e-13)
    past = {"time": slice(None, str(cube.attrs["base_year"]))}
    assert_near(cube.gdp.sel(past), cube.observed_gdp.sel(past), rtol=0)
    stock = (1 - cube.depreciation_rate) * cube.national_capital + cube.investment_share * cube.national_gdp
    assert_near(stock.shift(time=1)[later], cube.national_capital[later], rtol=1e-13)


def assert_accounting_adds_up(table, alpha):
    row = table.to_dataset("item")
    sums = [
        (row.gdp, row.tfp + alpha * row.capital + (1 - alpha) * row.hours),
        (row.gdp, row.tfp + row.capital_contribution + row.hours_contribution),
        (row.hours, row.working_age + row.employment_rate + row.hours_per_worker),
        (row.gdp, row.gdp_per_hour + row.hours),
        (row.gdp_per_worker, row.gdp_per_hour + row.hours_per_worker),
        (row.gdp, row.gdp_per_head + row.population),
    ]
    for total, parts in sums:
        assert_near(total, parts, rtol=0, atol=1e-12)


def assert_no_jump(cube):
    """A jump would set the first year's growth apart from the second's, and from all past growth."""
    base = cube.attrs["base_year"]
    fitted = ["national_capital", "depreciation_rate"]
    fitted += [level + name for level in ("", "national_") for name in ("employment_rate", "hours_per_worker", "tfp")]
    for name in fitted:
        growth = 100 * np.log(cube[name].sel(time=slice(str(base), str(base + 2)))).diff("time")
        assert abs(growth.diff("time")).max() < 0.5, name
    # These move with the given population, or with the last shock to investment.
    for name in ("gdp", "capital", "hours", "employed", "national_gdp", "national_hours", "investment_share"):
        change = abs(np.log(cube[name]).diff("time"))
        assert change.sel(time=str(base + 1)).max() < change.sel(time=slice(None, str(base))).max(), name
