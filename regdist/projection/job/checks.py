"""Checks that a projection's inputs fit together, and fit the job."""

from collections.abc import Mapping

import pandas as pd

from regdist.errors import InputError, warn
from regdist.projection.job.keys import ProjectionJob
from regdist.projection.job.problem import Problem
from regdist.projection.job.tables import source_name
from regdist.projection.maths.fits import limit_problem

LEAST_YEARS = 8
_MOST_SIMULATED_VALUES = 2**24
_MOST_CELLS = 10**7
_WIDEST_HOURS = 2.5

# A numerator, its denominator, what any economy's ratio lies between, and what to do otherwise.
_RATIOS = [
    ("working_age", "population", 0.2, 0.95, "Give persons of working age, and the whole population."),
    ("employed", "working_age", 0.1, 1.5, "Count both in persons, thousands or millions."),
    ("capital", "output", 0.2, 20, "Give both in the same units and prices."),
    ("investment", "output", 0.02, 0.9, "Give both in the same units and prices."),
    ("investment_nominal", "output_nominal", 0.02, 0.9, "Give both in the same units."),
]


def check_ratios(job: ProjectionJob, tables: Mapping[str, pd.DataFrame], base_year: int) -> None:
    """Catch inputs that are in other units, or are not what their key says."""
    for top, bottom, low, high, fix in _RATIOS:
        if top not in tables:
            continue
        above, below = (tables[name].loc[:base_year].sum(axis=1, skipna=False) for name in (top, bottom))
        ratios, names = (above / below).dropna(), [source_name(job.data, name) for name in (top, bottom)]
        if ratios.empty:
            raise InputError(f"{names[0]} and {names[1]} have no year in common up to {base_year}. Add such years.")
        if len(wrong := ratios[~ratios.between(low, high)]):
            raise InputError(
                f"{names[0]} is {wrong.iloc[-1]:.3g} times {names[1]} in {wrong.index[-1]}, not between {low} and "
                f"{high} times. {fix}"
            )
    if "investment_nominal" in tables:
        real = tables["investment_nominal"] / tables["output_nominal"] * tables["output"]
        if real.loc[:base_year].dropna().empty:
            raise InputError("data.investment_nominal and data.output_nominal end before output begins. Extend them.")
    hours = tables["hours"].loc[base_year] / tables["employed"].loc[base_year]
    if hours.max() > _WIDEST_HOURS * hours.min():
        raise InputError(
            f"{source_name(job.data, 'hours')} gives {hours.idxmax()} {hours.max() / hours.min():.1f} times the hours "
            f"per worker of {hours.idxmin()} in {base_year}. Give each region's total hours, not hours per worker."
        )


def check_problem(job: ProjectionJob, problem: Problem) -> None:
    _check_sample(job, problem)
    _check_depreciation(job, problem)
    economy, grid = problem.economy, problem.grid
    reasons = [limit_problem(economy, limit) for limit in grid.values("employment_rate_limit")]
    if all(reasons):
        raise InputError(f"grid.{reasons[-1]}.")
    for first, last in problem.spans:
        earliest = economy.national["gdp"].first_valid_index()
        if first < earliest or last > economy.horizon:
            raise InputError(f"model.periods: {first}-{last} is not within {earliest}-{economy.horizon}. Change it.")
    if len(grid) > _MOST_CELLS:
        raise InputError(f"[grid] has {len(grid):,} cells, and {_MOST_CELLS:,} is the most. Shorten its lists.")
    most = _MOST_SIMULATED_VALUES // (economy.ahead * max(economy.regional["gdp"].shape[1], 16))
    if job.model.simulations > most:
        raise InputError(
            f"model.simulations: a worker holds all of a cell's draws, and with these regions and years {most:,} is "
            "the most that fit in 1 GB. Lower it, or shorten the horizon."
        )


def _check_sample(job: ProjectionJob, problem: Problem) -> None:
    economy = problem.economy
    base = economy.base_year
    if economy.regional["capital"].loc[base].isna().any():
        known = economy.regional["capital"].dropna().index[-1]
        raise InputError(
            f"The capital stock reaches {known} only, and model.base_year is {base}. Give capital up to {base}, or "
            f"investment from {known} to {base - 1} to carry it forward, or an earlier base_year."
        )
    samples = {
        "Output, employment, hours, mid-year population and the capital of the year before": base
        + 1
        - economy.years[0],
        "Investment and output": economy.national["investment_share"].count() + 1,
    }
    for what, years in samples.items():
        if years < LEAST_YEARS:
            raise InputError(
                f"{what} have too few years in common up to {base}: the model needs about {LEAST_YEARS}, and at least "
                f"{LEAST_YEARS - years} more. Give longer series, or a later model.base_year."
            )


def _check_depreciation(job: ProjectionJob, problem: Problem) -> None:
    economy = problem.economy
    until = economy.capital_measured_until
    rates = economy.national["depreciation_rate"].dropna().loc[: until - 1] if until else pd.Series()
    if len(rates) and not 0 < rates.median() < 0.5:
        raise InputError(
            f"data.capital and investment imply a depreciation rate of {rates.median():.3f}, not between 0 and 0.5. "
            "Give gross investment and the net stock, in the same units, or only one of them."
        )
    for year in job.model.capital_breaks:
        if year - 1 not in rates.index or len(job.model.capital_breaks) == len(rates):
            span = f"from {rates.index[0] + 1} to {rates.index[-1] + 1}" if len(rates) else "in no year"
            raise InputError(
                f"model.capital_breaks: {year} cannot be a break, since capital and investment measure depreciation "
                f"{span}. Remove it."
            )
        if year == economy.base_year:
            warn(f"The stock's break in {year}, the base year, passes into projected GDP. Choose another base year.")
