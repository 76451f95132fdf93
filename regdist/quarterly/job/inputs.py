"""Reading and checking the inputs of a `quarterly` job."""

import numpy as np
import pandas as pd

from regdist.data.hierarchy import find_total
from regdist.data.levels import check_levels, growth_of, require_positive, warn_of_faults, warn_of_leaps
from regdist.data.periods import frequency_of, parse_period, require_period, within
from regdist.data.prices import warn_of_current_prices, warn_of_drift
from regdist.data.weights import align_weights, refuse_index
from regdist.disaggregation.calendars import on_years, quarters_of, to_quarters
from regdist.engine.jobs.plan import Inputs
from regdist.engine.jobs.sources import Source
from regdist.errors import InputError, listing, suggest, warn
from regdist.quarterly.job import checks
from regdist.quarterly.job.coverage import are_whole_nation
from regdist.quarterly.job.keys import IndicatorSource, MacroSource, QuarterlyData, QuarterlyJob
from regdist.quarterly.maths.sample import Sample

_INDICATOR = "indicator-"


def read_inputs(job: QuarterlyJob) -> Inputs:
    """`annual` as given, `weights` (sizes), `national` and `truth` (levels), and the other series transformed."""
    data, source = job.data, job.data.annual.name("annual")
    table = on_years(data.annual.real_panel("annual"), data.year_end, source)
    data = data.model_copy(update={"year_end": table.index.freqstr[-3:]})
    national = _national(data)
    known = table.columns.union([national.name])
    if table.shape[1] > 1 and national.name not in [*data.exclude, *(data.only or [])]:
        table = table.drop(columns=national.name, errors="ignore")  # the nation is not one of its regions
    annual = _choose(table, data, source)
    weights, sizes = _weights(data, table, annual)
    complete = are_whole_nation(data.whole_nation, sizes, annual.columns, known, national.name)
    national = checks.covering_run(national, annual.index, data.national.name("national"))
    inputs = {"annual": annual, "weights": weights, "national": national.to_frame(), "complete": complete}
    sample = sample_of(job, inputs)
    quarters = sample.quarters[1:]
    checks.warn_of_seasons(sample.national_growth.reindex(quarters).to_frame(), data.national.name("national"))
    checks.check_agreement(sample, data.max_annual_gap, source, data.national.name("national"))
    _check_model(job, sample)
    if data.macro:
        inputs["macro"] = _macro(data, quarters)
    for name, indicator in data.indicators.items():
        inputs[_INDICATOR + name] = _indicator(indicator, f"indicators.{name}", data, sample, known)
    if data.truth:
        inputs["truth"] = _truth(data.truth, data, sample, known)
    if data.national_vintages:
        inputs["national_vintages"] = _releases(data.national_vintages, sample, job.model.first_vintage)
    return inputs | data.describe_regions(annual.columns)


def sample_of(job: QuarterlyJob, inputs: Inputs) -> Sample:
    national = inputs["national"].iloc[:, 0]
    return Sample(
        inputs["annual"] / (4 if job.data.aggregation == "sum" else 1),
        inputs["weights"],
        national,
        inputs.get("macro", pd.DataFrame(index=national.index)),
        {name.removeprefix(_INDICATOR): inputs[name] for name in sorted(inputs) if name.startswith(_INDICATOR)},
        job.model.horizon,
        inputs["complete"],
    )


def _choose(table: pd.DataFrame, data: QuarterlyData, source: str) -> pd.DataFrame:
    annual = data.select(table, source)
    if (end := parse_period(data.end)) is not None and frequency_of(end) != "Y":
        annual = annual.loc[annual.index.asfreq("M", "end") <= end.asfreq("M", "end")]  # whole years only
    annual = annual.loc[annual.first_valid_index() : annual.last_valid_index()]
    checks.check_annual(annual, source)
    check_levels(annual, source)
    return annual


def _weights(data: QuarterlyData, table: pd.DataFrame, annual: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The chosen regions' sizes in every year, and the table of all sizes that they come from."""
    if data.weights is None:
        source, sizes, weights = data.annual.name("annual"), table, annual
        fix = 'Add weights under [data]: a file of sizes, such as nominal GDP, or "equal".'
        refuse_index(table[annual.columns], source, fix)
        if annual.shape[1] > 4 and ((annual - 100).abs().max(axis=1) < 15).any():
            warn(f"{source} may be an index, since every region is near 100, yet it serves as the weights. {fix}")
    elif isinstance(data.weights, Source):
        source, sizes = data.weights.name("weights"), data.weights.panel("weights").dropna(how="all")
        if frequency_of(sizes.index) == "Y":
            sizes = on_years(sizes, data.year_end, source)
            if len(sizes):  # the last shares carry forward
                sizes = sizes.reindex(sizes.index.union(annual.index[annual.index > sizes.index[-1]]), method="ffill")
        weights = align_weights(sizes, annual, source)
        if (total := find_total(weights)) is not None and find_total(annual) is None:
            warn(f'{source}: {total} is the sum of the other regions. If it is a total, set exclude = ["{total}"].')
    else:
        sizes, weights = table.notna().astype(float), pd.DataFrame(1.0, annual.index, annual.columns)
    return weights, sizes


def _quarterly(panel: pd.DataFrame, source: str, data: QuarterlyData | None = None) -> pd.DataFrame:
    """A table in calendar quarters, up to `data.end`."""
    table = to_quarters(panel, source)
    if table.index[0].asfreq("M", "end").month % 3:
        raise InputError(f"{source} has quarters of {table.index.freqstr}. Give calendar quarters or months.")
    table = table.set_axis(table.index.asfreq("Q"))
    if data is None or (end := parse_period(data.end)) is None:
        return table
    if frequency_of(end) == "Y":
        end = pd.Period(ordinal=end.ordinal, freq=f"Y-{data.year_end}")
    return table.loc[within(table.index, None, end)]


def _national(data: QuarterlyData) -> pd.Series:
    panel, source = data.national.panel("national"), data.national.name("national")
    table, column = _quarterly(panel, source, data), data.national.column
    if column is None and table.shape[1] > 1:
        raise InputError(
            f"{source} holds several series ({listing(table.columns)}). Choose the nation's, with "
            f'national = {{ path = "...", column = "{table.columns[-1]}" }}.'
        )
    if column is not None and column not in table:
        raise InputError(f"data.national.column: {source} has no series {column!r}. {suggest(column, table.columns)}")
    table = table[[column or table.columns[0]]]
    check_levels(table, source)
    warn_of_current_prices(panel[table.columns], source)
    return table.iloc[:, 0]


def _warn_of_faults(panel: pd.DataFrame, given: IndicatorSource, quarters: pd.PeriodIndex, source: str) -> None:
    """In the figures as given, since a quarter's mean would dilute a month's fault."""
    used = panel.loc[within(panel.index, quarters[0] - 1, quarters[-1])]
    if given.transform == "log_difference":
        warn_of_faults(used, source, volatile=isinstance(given, MacroSource))
    else:
        warn_of_leaps(used, source)


def _transform(table: pd.DataFrame, transform: str, source: str) -> pd.DataFrame:
    if transform != "log_difference":
        return table.diff() if transform == "difference" else table
    if (table <= 0).any(axis=None):
        column = (table <= 0).any().idxmax()
        raise InputError(
            f"{source}: {column} is {table[column].min():g} in {table[column].idxmin()}, so it has no logarithm. "
            'Give it transform = "difference" or "none".'
        )
    return growth_of(table)


def _macro(data: QuarterlyData, quarters: pd.PeriodIndex) -> pd.DataFrame:
    chosen: dict[str, pd.Series] = {}
    for macro in data.macro:
        panel, source = macro.panel("macro"), macro.name("macro")
        table = _quarterly(panel, source, data)
        for column in macro.columns or table.columns:
            if column not in table:
                raise InputError(f"data.macro.columns: {source} has no series {column!r}. {suggest(column, table)}")
            if column in chosen:
                raise InputError(f"data.macro has two series called {column!r}. Choose with columns, or rename one.")
            chosen[column] = _transform(table[[column]], macro.transform, source)[column]
            fix = "Choose the series to use with columns = [...]."
            checks.require_variation(chosen[column].reindex(quarters), f"{source}: {column}", fix)
            checks.warn_of_seasons(chosen[column].reindex(quarters).to_frame(), source)
            _warn_of_faults(panel[[column]], macro, quarters, source)
    return pd.DataFrame(chosen).sort_index().sort_index(axis=1)


def _indicator(given: IndicatorSource, key: str, data: QuarterlyData, sample: Sample, known: pd.Index) -> pd.DataFrame:
    panel, source, regions = given.panel(key), given.name(key), sample.annual.columns
    table = checks.match_regions(_quarterly(panel, source, data), regions, known, source).reindex(
        pd.period_range(sample.quarters[0], sample.quarters[-1])
    )
    table = _transform(table, given.transform, source).reindex(sample.quarters[1:])
    checks.require_variation(table[table.count().idxmax()], source, f"Extend it, or remove data.{key}.")
    if len(absent := regions[table.count() == 0]):
        warn(f"{source} has no figures for {listing(absent)}, which will do without this indicator.")
    _warn_of_faults(panel[regions.difference(absent)], given, sample.quarters[1:], source)
    if given.transform != "log_difference":
        checks.warn_of_scales(table, source)
    alone = len(regions) - len(absent) == 1
    checks.warn_of_seasons(table if alone else table.sub(table.mean(axis=1), axis=0), source)
    return table


def _truth(given: Source, data: QuarterlyData, sample: Sample, known: pd.Index) -> pd.DataFrame:
    """Not cut at `data.end`, so that it can score forecasts too."""
    source = given.name("truth")
    table = checks.match_regions(_quarterly(given.real_panel("truth"), source), sample.annual.columns, known, source)
    table = table.reindex(sample.quarters)
    require_positive(table, source, "level")
    if growth_of(table).isna().all(axis=None):
        raise InputError(
            f"{source} has no two successive quarters from {sample.quarters[0]} to {sample.quarters[-1]}. "
            "Give levels in that span, or remove data.truth."
        )
    warn_of_faults(table, source)
    checks.warn_of_seasons(growth_of(table), source)
    warn_of_drift(table, sample.national, (source, data.national.name("national")))
    return table


def _releases(given: Source, sample: Sample, first: int | None) -> pd.DataFrame:
    """For each vintage, the national series as it stood three months after the year, when regional figures come out."""
    if first is None:
        raise InputError("data.national_vintages is for the stepwise estimates. Set model.first_vintage, or remove it.")
    source = given.name("national_vintages")
    table = _quarterly(given.real_panel("national_vintages"), source)
    require_positive(table, source, "level")
    dates = pd.Series(
        {name: require_period(name, f"{source}, header").asfreq("D", "end") for name in table}
    ).sort_values()
    chosen = {}
    for year in sample.annual.index[sample.annual.index.year >= first]:
        last = quarters_of(pd.PeriodIndex([year]))[-1]
        released = dates.index[dates <= (last + 1).asfreq("D", "end")]
        if not len(released) or np.isnan(table[released[-1]].get(last, np.nan)):
            raise InputError(
                f"{source} has no release by the end of {last + 1} that holds {last}. Add it, or choose vintages that "
                "the file covers with model.first_vintage and data.end."
            )
        chosen[str(year)] = table[released[-1]].loc[:last].reindex(sample.quarters)
    warn_of_faults(pd.DataFrame(chosen).add_prefix("the vintage of "), source)
    return pd.DataFrame(chosen)


def _check_model(job: QuarterlyJob, sample: Sample) -> None:
    model, years = job.model, sample.annual.index.year
    earliest, latest = years[checks.LEAST_YEARS - 1], years[-1] - 1
    if model.first_vintage is not None and not earliest <= model.first_vintage <= latest:
        fix = f"Choose from {earliest} to {latest}." if earliest <= latest else "Give more years."
        raise InputError(
            f"model.first_vintage cannot be {model.first_vintage}: a vintage needs {checks.LEAST_YEARS} years, and "
            f"stability needs two vintages. {fix}"
        )
    if model.method == "regression":
        unused = ["macro"] * bool(job.data.macro)
        unused += ["indicators"] * (model.regression == "denton" and bool(job.data.indicators))
        if unused:
            warn(f"The {model.regression} regression makes no use of data.{' or data.'.join(unused)}.")
    elif model.lags >= (quarters := 4 * int((years <= (model.first_vintage or years[-1])).sum())):
        raise InputError(f"model.lags is {model.lags}, but the annual figures span {quarters} quarters. Ask for fewer.")
    elif model.prior == "paper" and not sample.complete:
        warn('prior = "paper" makes the chosen regions grow as the nation does, though they are only a part of it.')
