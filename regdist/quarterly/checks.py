"""Whether a job's tables can be used together."""

import numpy as np
import pandas as pd

from regdist.data.levels import growth_of
from regdist.errors import InputError, counted, listing, warn
from regdist.quarterly.calendars import quarters_of
from regdist.quarterly.sample import Sample

LEAST_YEARS = 6
LEAST_FIGURES = 12  # of a macro series or an indicator


def check_annual(annual: pd.DataFrame, source: str) -> None:
    if len(annual) < LEAST_YEARS:
        raise InputError(
            f"{source} has too few years: {len(annual)} in the sample. Give at least {LEAST_YEARS}, or widen "
            "data.start and data.end."
        )
    if annual.isna().any(axis=None):
        region = annual.isna().any().idxmax()
        raise InputError(
            f"{source}: {region} has no figure for {listing(annual.index[annual[region].isna()])}. Fill it in, "
            f'shorten the sample with data.start or data.end, or set exclude = ["{region}"].'
        )


def covering_run(national: pd.Series, years: pd.PeriodIndex, source: str) -> pd.Series:
    """The national figures that run without a gap through the years, and on to the last one."""
    needed, known = quarters_of(years), national.dropna().index
    if len(needed.difference(known)):
        span = f"runs from {known[0]} to {known[-1]}" if len(known) else "has no figures"
        raise InputError(
            f"{source} does not cover the annual figures, which need {needed[0]} to {needed[-1]}: it {span} and lacks "
            f"{listing(needed.difference(known), 4)}. Extend it, or shorten the sample with data.start or data.end."
        )
    gaps = pd.period_range(known[0], known[-1]).difference(known)
    if (gaps > needed[-1]).any():
        raise InputError(f"{source} has no figure for {gaps[gaps > needed[-1]][0]}. Fill it in, or set data.end.")
    return national.loc[gaps[-1] + 1 if len(gaps) else known[0] : known[-1]]


def match_regions(table: pd.DataFrame, regions: pd.Index, known: pd.Index, source: str) -> pd.DataFrame:
    """The table's columns for `regions`, empty where it has none. Codes outside `known` suggest a misspelling."""
    absent, unknown = regions.difference(table.columns), table.columns.difference(known)
    sizes = table.abs().mean()
    unknown = unknown[sizes[unknown] < 0.8 * (sizes.sum() - sizes[unknown])]  # a total is no stranger
    if len(absent) == len(regions) or (len(absent) and len(unknown)):
        others = unknown if len(unknown) else table.columns
        raise InputError(
            f"{source}: its regions differ from those of data.annual. It lacks {listing(absent)} and has "
            f"{listing(others)}. Use the same codes in both."
        )
    return table.reindex(columns=regions)


def require_variation(series: pd.Series, source: str, fix: str) -> None:
    if series.count() < LEAST_FIGURES:
        raise InputError(f"{source} has {counted(series.count(), 'quarter')} in the sample, too few to use. {fix}")
    if series.std() <= 1e-9 * series.abs().max():
        raise InputError(f"{source} does not vary in the sample, once transformed. {fix}")


def warn_of_seasons(changes: pd.DataFrame, source: str) -> None:
    """The model would copy a seasonal pattern into the regions' quarters."""
    changes = changes.loc[:, changes.count() >= 16]
    seasonal = changes.groupby(changes.index.quarter).transform("mean").where(changes.notna())
    if len(found := changes.columns[seasonal.var() > 0.6 * changes.var()]):
        warn(f"{source} looks seasonal in {listing(found)}. Give seasonally adjusted figures.")


def check_agreement(sample: Sample, limit: float, annual: str, national: str) -> None:
    """The regions' weighted annual growth must be close to the nation's. Their levels may be in any unit."""
    weighted = (growth_of(sample.annual) * sample.shares[4 : 4 * len(sample.annual) : 4]).sum(axis=1)
    gaps = weighted - growth_of(sample.national_annual.to_frame()).iloc[:, 0]
    size, worst = float(np.sqrt((gaps**2).mean())), gaps.abs().idxmax()
    if size <= limit / 2 or not sample.complete:
        return
    message = (
        f"The annual growth of {annual} is far from that of {national}: weighted, it differs by {size:.2f} points "
        f"(root mean square), and by {gaps[worst]:+.1f} in {worst}. Check that both are real, cover the same area and "
        "end their years in the same month (data.year_end)."
    )
    if size > limit:
        raise InputError(f"{message} If they do, raise data.max_annual_gap above {limit:g}.")
    warn(message)
