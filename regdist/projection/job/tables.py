"""Reading a projection's tables one by one. Each comes out indexed by the year, with the regions of `output`."""

from collections.abc import Sequence

import pandas as pd

from regdist.data.hierarchy import find_total
from regdist.data.levels import growth_of, require_positive, warn_of_faults, warn_of_jumps, warn_of_logs
from regdist.data.periods import FREQUENCY_NAMES, frequency_of, parse_period, within
from regdist.data.prices import warn_of_drift, warn_of_no_inflation
from regdist.data.weights import refuse_index
from regdist.engine.jobs.sources import Source
from regdist.errors import InputError, listing, suggest, warn
from regdist.projection.job.keys import ProjectionData
from regdist.projection.job.problem import by_year

PEOPLE = ("working_age", "population")
UNNAMED_VARIANT = "projected"
_OBSERVED = ("employed", "hours", *PEOPLE, "capital", "investment", "investment_nominal", "output_nominal")

# What a column of the national history may be called. The second names are the Penn World Table's.
_HISTORY = {
    "gdp": ("output", "rgdpna", "gdp"),
    "capital": ("capital", "rnna"),
    "employed": ("employed", "emp"),
    "hours_per_worker": ("hours_per_worker", "avh"),
    "hours": ("hours",),
    "working_age": ("working_age",),
    "population": ("population", "pop"),
    "investment_share": ("investment_share",),
}


def source_name(data: ProjectionData, key: str) -> str:
    """The key and the file, since one file may hold several of the inputs."""
    name = getattr(data, key).name(key)
    return name if name == f"data.{key}" else f"data.{key} ({name})"


def read_observed(data: ProjectionData, capital_breaks: Sequence[int]) -> tuple[dict[str, pd.DataFrame], str]:
    """The regional tables that are given, and the frequency of their years."""
    source, whole = source_name(data, "output"), data.output.real_panel("output")
    _require_annual(whole, source)
    output = data.select(whole, source)
    if output.shape[1] < 2:
        raise InputError(f"{source} has one region, {output.columns[0]}, and the model needs two. Add another.")
    refuse_index(whole[output.columns], source, "Regions are added up, so give real GDP in money.")
    if (total := find_total(output)) is not None:
        warn(f'{source}: {total} is the sum of the other regions. If it is a total, set exclude = ["{total}"].')
    panels = {"output": output} | {
        key: _sample(data, _dated(data, key, _read(data, key)), source_name(data, key))
        for key in _OBSERVED
        if getattr(data, key)
    }
    tables = {key: _regional(panel, output.columns, source_name(data, key)) for key, panel in panels.items()}
    for key, panel in panels.items():
        volatile = key.startswith("investment") or key.endswith("nominal")
        breaks = capital_breaks if key == "capital" else ()
        warn_of_faults(panel[output.columns], source_name(data, key), volatile=volatile, breaks=breaks)
    if "output_nominal" in panels:
        warn_of_no_inflation(output, panels["output_nominal"], (source, source_name(data, "output_nominal")))
    return tables, output.index.freqstr


def _read(data: ProjectionData, key: str) -> pd.DataFrame:
    given: Source = getattr(data, key)
    return given.real_panel(key) if key in ("capital", "investment") else given.panel(key)


def read_projections(data: ProjectionData, name: str, codes: pd.Index) -> dict[str, pd.DataFrame]:
    """By variant. Years that a projection skips are interpolated."""
    key = f"{name}_projection"
    given: Source | None = getattr(data, key)
    projections = {}
    for variant, panel in (given.panels(key, by="variant") if given else {}).items():
        source = source_name(data, key) + (f", variant {variant}" if variant else "")
        _require_annual(panel, source)
        table = _regional(_dated(data, name, panel), codes, source)
        empty = table.isna().all(axis=1)
        warn_of_faults(panel[codes].interpolate(limit_area="inside"), source)
        if (empty & (empty.index > empty.idxmin()) & (empty.index < empty[::-1].idxmin())).any():
            warn(f"{source_name(data, key)} skips some years. They are interpolated linearly.")
            table = table.mask(empty, table.interpolate(limit_area="inside"), axis=0)
        projections[variant or UNNAMED_VARIANT] = table
    return projections


def read_history(data: ProjectionData, output: pd.DataFrame) -> pd.DataFrame | None:
    if data.national_history is None:
        return None
    source = source_name(data, "national_history")
    panel = _sample(data, data.national_history.panel("national_history"), source)
    by_folded = {column.casefold(): column for column in panel}
    found = {
        name: panel[by_folded[spelling]]
        for name, spellings in _HISTORY.items()
        for spelling in reversed(spellings)
        if spelling in by_folded
    }
    if not found:
        choices = [spellings[0] for spellings in _HISTORY.values()]
        raise InputError(f"{source}: no column names a series ({listing(panel)}). {suggest(panel.columns[0], choices)}")
    if "hours_per_worker" in found and "employed" not in found:
        raise InputError(f"{source} has hours per worker but not employed, which they need. Add it, or give hours.")
    series = pd.DataFrame(found)
    history = by_year(series)
    require_positive(history, source, "level")
    warn_of_jumps(growth_of(series), source)
    if "gdp" in series:
        warn_of_logs(series[["gdp"]], source)
        warn_of_drift(output, series["gdp"], (source_name(data, "output"), source))
    return history.drop(columns="hours", errors="ignore") if "hours_per_worker" in history else history


def unbroken(table: pd.DataFrame, until: int, source: str) -> pd.DataFrame:
    """The table from its first complete year, after checking that nothing is missing from then to `until`."""
    complete = table.dropna().index
    if complete.empty or complete[0] > until:
        raise InputError(
            f"{source} has no year up to {until} with figures for all of {listing(table)}. Add earlier years."
        )
    require_years(table, complete[0], until, source, "Fill it in, or choose other years with start and base_year.")
    partial = table.loc[: complete[0] - 1].dropna(how="all")
    if len(partial):
        late = listing(table.columns[table.loc[complete[0] - 1].isna()])
        warn(f"{source} is used from {complete[0]}, since it lacks the year before for {late}.")
    return table.loc[complete[0] :]


def require_years(table: pd.DataFrame, first: int, last: int, source: str, fix: str) -> None:
    missing = table.reindex(range(first, last + 1)).isna().stack()
    if missing.any():
        year, column = missing.idxmax()
        raise InputError(f"{source} has no figure for {column} in {year}. {fix}")


def _require_annual(panel: pd.DataFrame, source: str) -> None:
    if (frequency := frequency_of(panel.index)) != "Y":
        raise InputError(f"{source} is {FREQUENCY_NAMES[frequency]}, and the model is annual. Give annual figures.")


def _sample(data: ProjectionData, panel: pd.DataFrame, source: str) -> pd.DataFrame:
    _require_annual(panel, source)
    keep = within(panel.index, parse_period(data.start), parse_period(data.end))
    if not keep.any():
        raise InputError(f"data.start and data.end leave no year of {source}. Widen them, or remove that input.")
    return panel[keep]


def _dated(data: ProjectionData, key: str, panel: pd.DataFrame) -> pd.DataFrame:
    """The count on 1 January is that at the end of the year before."""
    return panel.set_axis(panel.index - 1) if key in PEOPLE and data.population_date == "year-start" else panel


def _regional(panel: pd.DataFrame, codes: pd.Index, source: str) -> pd.DataFrame:
    if len(absent := codes.difference(panel.columns)):
        raise InputError(
            f"{source} has no figures for {listing(absent)}. Add them, or leave those regions out with "
            f'exclude = ["{absent[0]}"].'
        )
    table = by_year(panel[codes])
    require_positive(table, source, "level")
    if table.dropna().empty:
        fewest = table.count().idxmin()
        raise InputError(f"{source} has no year with figures for every region. Fill in {fewest}, or exclude it.")
    return table
