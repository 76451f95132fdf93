"""Reading a `projection` job's inputs, and settling what the job leaves to the data."""

from collections.abc import Mapping

import pandas as pd

from regdist.engine.jobs.plan import Inputs
from regdist.errors import InputError, suggest
from regdist.projection.job.checks import check_problem, check_ratios
from regdist.projection.job.keys import ProjectionJob
from regdist.projection.job.problem import pose
from regdist.projection.job.tables import (
    PEOPLE,
    read_history,
    read_observed,
    read_projections,
    require_years,
    source_name,
    unbroken,
)
from regdist.projection.maths.population import last_year, thousands_apart

Tables = dict[str, pd.DataFrame]

_NEEDED_IN_BASE_YEAR = ("output", "employed", "hours", *PEOPLE)
_NO_PROJECTION = "observed"
_TYPICAL_PER_WORKER = {"working_age": 1.4, "population": 2.2}


def read_inputs(job: ProjectionJob) -> Inputs:
    """Annual panels, with population in the units of `employed`; `regions`; and the `settings` that the data fix."""
    data = job.data
    tables, frequency = read_observed(data, job.model.capital_breaks)
    codes = tables["output"].columns
    base_year = job.model.base_year or min(last_year(tables[key]) for key in _NEEDED_IN_BASE_YEAR)
    for key, table in tables.items():
        tables[key] = unbroken(table, _needed_until(job, key, table, base_year), source_name(data, key))
    units = {key: _persons_per_unit(tables, key, base_year) for key in PEOPLE}
    tables |= {key: tables[key] / units[key] for key in PEOPLE}
    check_ratios(job, tables, base_year)
    projections = {key: read_projections(data, key, codes) for key in PEOPLE}
    variants = _choose_variants(job, projections)
    horizon = _find_horizon(job, tables, [projections["population"].get(name) for name in variants], base_year)
    for key in PEOPLE:
        for number, variant in enumerate(variants if projections[key] else []):
            _check_projection(job, key, variant, tables[key], projections[key][variant], horizon)
            tables[f"{key}_projection_{number + 1}"] = projections[key][variant]
    inputs = {key: _as_panel(table, frequency) for key, table in tables.items()} | data.describe_regions(codes)
    inputs["settings"] = {"base_year": base_year, "horizon": horizon, "variants": variants, "divided_by": units}
    if (history := read_history(data, inputs["output"])) is not None:
        _check_history(job, history, pose(job, inputs).economy.national)
        inputs["national_history"] = _as_panel(history, frequency)
    check_problem(job, pose(job, inputs))
    return inputs


def _as_panel(table: pd.DataFrame, frequency: str) -> pd.DataFrame:
    return table.set_axis(pd.PeriodIndex([str(year) for year in table.index], freq=frequency))


def _needed_until(job: ProjectionJob, key: str, table: pd.DataFrame, base_year: int) -> int:
    """Capital and investment may end early. Observed population is used for as long as it lasts."""
    last = last_year(table)
    if key in _NEEDED_IN_BASE_YEAR and table.dropna(how="all").index[-1] < base_year:
        raise InputError(f"model.base_year is {base_year}, but {source_name(job.data, key)} ends in {last}. Lower it.")
    if key in PEOPLE:
        return max(last, base_year)
    return base_year if key in _NEEDED_IN_BASE_YEAR else min(last, base_year)


def _persons_per_unit(tables: Tables, key: str, base_year: int) -> float:
    ratio = tables[key].loc[base_year].sum() / tables["employed"].loc[base_year].sum()
    return thousands_apart(ratio, _TYPICAL_PER_WORKER[key])


def _choose_variants(job: ProjectionJob, projections: Mapping[str, Tables]) -> list[str]:
    wanted, total, of_working_age = job.grid.population_variant, projections["population"], projections["working_age"]
    if not total and (wanted or of_working_age):
        key = "grid.population_variant" if wanted else "data.working_age_projection"
        raise InputError(f"{key} needs data.population_projection. Add that, or remove this.")
    if of_working_age and job.grid.working_age_drift != 0:
        raise InputError("grid.working_age_drift stands in for data.working_age_projection. Keep one of them.")
    variants = list(total) if wanted is None else wanted if isinstance(wanted, list) else [wanted]
    for key, found in projections.items():
        for variant in variants if found else []:
            if variant not in found:
                source = source_name(job.data, f"{key}_projection")
                raise InputError(f"grid.population_variant: {source} has no {variant!r}. {suggest(variant, found)}")
    return variants or [_NO_PROJECTION]


def _find_horizon(job: ProjectionJob, tables: Tables, projections: list[pd.DataFrame | None], base_year: int) -> int:
    observed = last_year(tables["population"])
    reach = min(observed if table is None else max(observed, last_year(table)) for table in projections)
    horizon = job.model.horizon or reach
    if job.model.horizon and horizon <= base_year:
        raise InputError(f"model.horizon is {horizon}, and the base year is {base_year}. Choose a later horizon.")
    if not base_year < horizon <= reach:
        fix = "Lower model.horizon, or give a longer" if reach > base_year else "Lower model.base_year, or give a"
        raise InputError(
            f"Population is known or projected up to {reach} only, so nothing can be projected for {reach + 1}. "
            f"{fix} data.population_projection."
        )
    return horizon


def _check_projection(
    job: ProjectionJob, key: str, variant: str, observed: pd.DataFrame, projected: pd.DataFrame, horizon: int
) -> None:
    last, source = last_year(observed), f"{source_name(job.data, f'{key}_projection')}, variant {variant},"
    require_years(projected, last + 1, horizon, source, f"It must run from {last} or {last + 1} to the horizon.")
    if horizon <= last:
        return
    year = last if projected.reindex([last]).notna().all(axis=None) else last + 1
    ratios = projected.loc[year] / observed.loc[last]
    ratios /= thousands_apart(ratios.median(), 1)
    if len(wrong := ratios[~ratios.between(0.75, 1.33)]):
        raise InputError(
            f"{source} gives {wrong.index[0]} {wrong.iloc[0]:.2f} times the observed {key} of {last}, apart from "
            "units. Project the same people in the same regions."
        )


def _check_history(job: ProjectionJob, history: pd.DataFrame, sums: pd.DataFrame) -> None:
    """Each series must run unbroken into the first year of the regions' sum, where it is linked."""
    sums = sums.assign(hours_per_worker=sums["hours"] / sums["employed"])
    for name, series in history.dropna(axis=1, how="all").items():
        first, link = series.first_valid_index(), sums[name].first_valid_index()
        if link is not None:
            fix = f"It is linked to the regions' data in {link}, so fill it in up to that year, or remove the column."
            require_years(series.to_frame(), first, link, source_name(job.data, "national_history"), fix)
