"""The plan of a `projection` job, and its blocks."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from regdist.data.periods import period_starts
from regdist.engine.jobs.plan import Block, Context, Inputs, Piece, Plan, Stash, slices
from regdist.errors import RunError
from regdist.projection.job.keys import ProjectionJob
from regdist.projection.job.parameters import list_parameters, parameter_labels
from regdist.projection.job.problem import Problem, pose
from regdist.projection.maths import fits
from regdist.projection.maths.accounting import ITEMS, account, sum_regions, year_of
from regdist.projection.maths.economy import NATIONAL
from regdist.projection.maths.fans import Draws, draw_fans, make_draws
from regdist.projection.maths.grid import Cell
from regdist.projection.maths.paths import SPEEDS, Model, once_each, population_choice, project_cells
from regdist.projection.maths.spread import INTERACTIONS, split_variance
from regdist.projection.variables import ASSUMPTIONS, declare

_FITS_A_BLOCK = 64
_VALUES_A_BLOCK = 2**20  # cells x years x regions: some 250 MB in all
_SIMULATED_VALUES_A_BLOCK = 2**24
_VALUES_IN_MEMORY = 2**24


def plan(job: ProjectionJob, inputs: Inputs) -> Plan:
    problem = pose(job, inputs)
    economy, grid, frequency = problem.economy, problem.grid, inputs["output"].index.freqstr
    variables = declare(grid, fans=bool(job.model.simulations), backtest=bool(problem.backtest))
    size = job.run.block_size or _block_size(problem, job.model.simulations)
    history = economy.national[list(NATIONAL)]

    def dates(years: pd.Index) -> np.ndarray:
        return period_starts(pd.period_range(str(years[0]), str(years[-1]), freq=frequency))

    known = _labels(problem, inputs["regions"]) | _population(problem) | _observed(problem)
    known |= {"time": dates(economy.years), "history_time": dates(history.index), "national_history": history}
    known |= {"quantile": job.model.quantiles} if job.model.simulations else {}
    batches = range(math.ceil(len(problem.fit_keys) / _FITS_A_BLOCK))
    stages = [
        [Block(f"fits-{number}", partial(estimate, number=number)) for number in batches],
        [Block(f"cells-{number}", partial(project, box=box)) for number, box in enumerate(grid.boxes(size))],
        [Block("spread", explain)],
    ]
    attrs = {"frequency": frequency, "base_year": economy.base_year, "horizon": economy.horizon}
    attrs |= {"backtest_end": problem.backtest.end} if problem.backtest else {}
    return Plan(variables, known, grid.chunks(size), stages, size, attrs)


def _block_size(problem: Problem, simulations: int) -> int:
    values = len(problem.economy.years) * problem.economy.regional["gdp"].shape[1]
    return max(1, min(_VALUES_A_BLOCK // values, _SIMULATED_VALUES_A_BLOCK // (values * max(simulations, 1))))


def _labels(problem: Problem, regions: pd.DataFrame) -> dict[str, Any]:
    return {name: problem.grid.labels(name) for name in ASSUMPTIONS} | {
        "region": list(regions.index),
        "region_name": list(regions["name"]),
        "group": list(problem.groups),
        "group_member": sum_regions(np.eye(len(regions)), list(problem.groups.values())).T,
        "period": [f"{first}-{last}" for first, last in problem.spans],
        "item": ITEMS,
        "parameter": parameter_labels(problem.options),
        "gap": list(SPEEDS),
        "assumption": [*problem.grid.sizes, INTERACTIONS],
        "series": NATIONAL,
    }


def _population(problem: Problem) -> dict[str, np.ndarray]:
    economy, grid = problem.economy, problem.grid
    variants, drifts = grid.values("population_variant"), grid.values("working_age_drift")
    working_age = np.array([economy.working_age(*choice) for choice in itertools.product(variants, drifts)])
    return {
        "population": _along(problem, ["population_variant"], np.array([economy.population[v] for v in variants])),
        "working_age": _along(problem, ["population_variant", "working_age_drift"], working_age),
    }


def _observed(problem: Problem) -> dict[str, np.ndarray]:
    economy = problem.economy
    last = economy.observed["gdp"].dropna(how="all").index[-1]
    observed = {name: table.loc[:last] for name, table in economy.observed.items()}
    shares, groups = np.array(problem.grid.values("capital_share")), list(problem.groups.values())
    tables = account(lambda name, year: year_of(observed[name], year), economy, problem.spans, groups, shares)
    found = {name: _along(problem, ["capital_share"], values) for name, values in tables.items()}
    found |= {name: observed[name].reindex(economy.years) for name in ("gdp", "capital", "hours", "employed")}
    benchmark = problem.backtest.benchmark() if problem.backtest else {}
    return {f"observed_{name}": values for name, values in found.items()} | benchmark


def _along(problem: Problem, assumptions: list[str], rows: np.ndarray) -> np.ndarray:
    """Rows for all combinations of some assumptions, with a dimension for each of them that is a list."""
    sizes = problem.grid.sizes
    return rows.reshape((*(sizes[name] for name in assumptions if name in sizes), *rows.shape[1:]))


def estimate(context: Context, number: int) -> Iterator[Stash]:
    problem = context.derived(pose)
    keys = problem.fit_keys[number * _FITS_A_BLOCK :][:_FITS_A_BLOCK]
    text = fits.as_text([fits.make_fit(key, problem.economy, problem.options) for key in keys])
    yield Stash(f"fits-{number}", {"text": np.frombuffer(text.encode(), np.uint8)})


def _load_model(context: Context, cells: Sequence[Cell]) -> Model:
    problem, wanted = context.derived(pose), set(fits.keys_of(cells))
    found: dict[fits.Key, fits.Fit] = {}
    for number, part in enumerate(slices(len(problem.fit_keys), _FITS_A_BLOCK)):
        if wanted.intersection(keys := problem.fit_keys[part]):
            stash = context.stashed(f"fits-{number}")
            if stash is None:
                raise RunError("the store has lost its fits; start again with --overwrite")
            found |= zip(keys, fits.from_text(stash["text"].tobytes()), strict=True)
    return Model(problem.economy, found, problem.options)


def project(context: Context, box: Mapping[str, slice]) -> Iterator[Piece]:
    problem = context.derived(pose)
    cells = problem.grid.cells(box)
    model = _load_model(context, cells)
    results = project_cells(model, cells)
    results |= list_parameters(model, cells) | _account(problem, cells, results) | {"final_gdp": results["gdp"][:, -1]}
    if problem.backtest:
        results |= problem.backtest.score(results["gdp"][:, problem.economy.years.get_loc(problem.backtest.end)])
    if context.job.model.simulations:
        draws, quantiles, groups = context.derived(_draws), context.job.model.quantiles, list(problem.groups.values())
        fans = [
            draw_fans(model, cell, None if failure else draws, quantiles, groups)
            for cell, failure in zip(cells, results["failure"], strict=True)
        ]
        results |= {name: np.stack([fan[name] for fan in fans]) for name in fans[0]}
    shape = [side.stop - side.start for side in box.values()]
    for name, values in results.items():
        yield Piece(name, values.reshape((*shape, *values.shape[1:])), box)


def _draws(job: ProjectionJob, inputs: Inputs) -> Draws:
    return make_draws(pose(job, inputs).economy, job.model.simulations, job.seed)


def _account(problem: Problem, cells: Sequence[Cell], paths: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    economy = problem.economy

    def level_in(name: str, year: int) -> np.ndarray:
        if year <= economy.base_year:
            return year_of(economy.regional[name], year)
        at = economy.years.get_loc(year)
        if name == "population":
            return once_each((cell.population_variant for cell in cells), lambda v: economy.population[v][at])
        if name == "working_age":
            return once_each(map(population_choice, cells), lambda choice: economy.working_age(*choice)[at])
        return paths[name][:, at]

    shares = np.array([cell.capital_share for cell in cells])
    return account(level_in, economy, problem.spans, list(problem.groups.values()), shares)


def explain(context: Context) -> Iterator[Piece]:
    problem = context.derived(pose)
    regions, total, found = problem.economy.regional["gdp"].shape[1], 0.0, []
    for part in slices(regions, max(1, _VALUES_IN_MEMORY // len(problem.grid))):
        for final in np.moveaxis(context.read("final_gdp", region=part), -1, 0):
            total = total + final
            found.append(split_variance(100 * np.log(np.array(final))))
    shares, ranges = np.transpose(found, (1, 2, 0))
    national_shares, national_ranges = split_variance(100 * np.log(np.array(total)))
    yield Piece("spread_share", shares)
    yield Piece("spread_range", ranges)
    yield Piece("national_spread_share", national_shares)
    yield Piece("national_spread_range", national_ranges)
